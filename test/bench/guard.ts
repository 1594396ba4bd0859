// The guard's one file on a large plan, in a runner's checkout.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Repository } from "../program/guard/repository.js";
import { counted, planJson, resize } from "../src/commands/guard/plans.js";
import { scriptPath } from "./rig.js";

const PLAN_BYTES = 50e6;
const ORDERS = 100;
const RUNS = 3;

/** A lowering of a counted module that has a machine, a card and two disks, beside as many other resources. */
function planOf(machines: number): string {
  const parts = ["vm.this", "nic.this[0]", "disk.data[0]", "disk.data[1]"];
  const changes = [
    ...parts.flatMap((part) => resize((index) => `module.worker[${index}].${part}`, machines, machines - 1)),
    ...Array.from({ length: machines }, (_, id) => resize(counted(`rule.service_${id}`), 4, 4)).flat(),
  ];
  const values = ({ address }) => ({
    name: address,
    ...Object.fromEntries(Array.from({ length: 25 }, (_, id) => [`attribute_${id}`, { id: `value-${id}` }])),
  });
  const resources = changes.map((each) => ({ address: each.address, values: values(each) }));
  const filled = changes.map((each) => ({
    ...each,
    change: { ...each.change, before: values(each), after: values(each) },
  }));
  const module = { root_module: { resources } };
  return JSON.stringify({ ...planJson(filled), planned_values: module, prior_state: { values: module } });
}

export function measureGuard() {
  const machines = Math.ceil((100 * PLAN_BYTES) / planOf(100).length);
  const plan = planOf(machines);
  const repository = new Repository(() => undefined);
  try {
    for (let count = machines - ORDERS; count < machines; count++) repository.order(count, count + 1, {});
    repository.order(machines, machines - 1, { [machines]: "worker" });
    const file = join(repository.folder, "plan.json");
    writeFileSync(file, plan);
    const runs = Array.from({ length: RUNS }, () => timeGuard(repository, file));
    return {
      bytes: plan.length,
      resources: 8 * machines,
      ms: runs.map(({ ms }) => ms).sort((a, b) => a - b)[RUNS >> 1],
      peakMiB: Math.max(...runs.map(({ peakMiB }) => peakMiB)),
    };
  } finally {
    repository.remove();
  }
}

function timeGuard(repository: Repository, file: string) {
  const args = ["--import", scriptPath("peak-probe.js"), ...repository.program, file];
  const [cwd, env] = [repository.checkOut(), { ...repository.env, CI_COMMIT_BRANCH: "main" }];
  const startedAt = performance.now();
  const { stdout, stderr } = spawnSync(process.execPath, args, { cwd, env, encoding: "utf8" });
  const ms = performance.now() - startedAt;
  if (!/passed: .* destroys 4 /.test(stdout))
    throw new Error(`The guard misjudged the plan\n${stdout}${stderr}`);
  return { ms, peakMiB: Number(stderr) / 1024 };
}
