import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { judge, readPlan } from "../../../src/commands/guard/verdict/index.js";
import { parseRecords } from "../../../src/trailers/order.js";
import { complaints, openSite } from "./site.js";

const MACHINES = "machines.auto.tfvars";
const CONTROL_PLANE = "node-role.kubernetes.io/control-plane";
const read = (name: string) =>
  readFileSync(new URL(`../../../examples/terraform/machine-map/${name}`, import.meta.url), "utf8");

it("takes the machine-map example through a burst, the removal of a middle node and the exchange of a dead one", async () => {
  const config = parse(read("terrascaler.yaml"));
  Object.assign(config.scaleDown, {
    unneededTime: "1s",
    unreadyTime: "5s",
    delayAfterAdd: "0s",
    delayAfterDelete: "0s",
  });
  const verdicts: string[] = [];
  const { plane, gitlab, pipeline, release, apps, letItCheck } = await openSite({
    stack: {
      files: { "main.tf": read("main.tf"), [MACHINES]: read(MACHINES) },
      nodeOf: (_, { attributes }) => {
        const { name, role } = attributes.input.value;
        if (role === "worker") return { name };
        return {
          name,
          labels: { [CONTROL_PLANE]: "" },
          taints: [{ key: "dedicated", effect: "NoSchedule" }],
        };
      },
      onPlan(plan, { sha, message }) {
        const orders = parseRecords(message);
        if (orders.length > 0)
          verdicts.push(judge(readPlan(plan), { head: { sha, orders }, earlier: [], newer: [] }).kind);
      },
    },
    values: {
      terraform: {},
      config,
      scaling: { cooldown: "0s", debounce: "2s", nodeReturnTime: "1s", maxNodeProvisionTime: "1m" },
    },
  });
  const switches = (sha?: string) =>
    gitlab
      .file(MACHINES, sha)
      .match(/(?<=active = )\d(?= })/g)
      .join("");
  const operator = release.start();
  await operator.untilLogged("Leading");

  const names = ["a", "b", "c"];
  await Promise.all(names.map((name) => apps.deploy(name, 1, "3")));
  const appOn = new Map<string | undefined, string>();
  for (const name of names) appOn.set((await apps.untilRunning(name, 1))[0], name);
  expect(switches()).toBe("1110");
  expect(gitlab.commits()[0].message).toContain("Pool workers switches on w2, w3.");
  const check = release.start("check");
  await check.exited;
  expect(check.stdout).toMatch(/^ok +pool workers .*scale-down can remove any of them/m);

  await apps.scale(appOn.get("k8s-w2"), 0);
  await operator.until("the middle node to go", () => pipeline.destroyed.length === 1);
  await pipeline.release();
  await letItCheck(operator);
  expect(await operator.metrics()).toMatchObject({ evictions_total: 0 });
  expect(complaints(operator)).toEqual([]);

  // As the node lifecycle controller would, when the machine stops reporting.
  const silent = { type: "Ready", status: "Unknown", lastTransitionTime: new Date().toISOString() };
  const taints = [{ key: "node.kubernetes.io/unreachable", effect: "NoSchedule" }];
  await plane.api.request("PATCH", "/api/v1/nodes/k8s-w1/status", { status: { conditions: [silent] } });
  await plane.api.request("PATCH", "/api/v1/nodes/k8s-w1", { spec: { taints } });
  for (const pod of await apps.pods(appOn.get("k8s-w1"))) await plane.api.removePod(pod);
  expect(await apps.untilRunning(appOn.get("k8s-w1"), 1)).toEqual(["k8s-w2"]);
  await operator.until("the dead node to go", () => pipeline.destroyed.length === 2);
  await pipeline.release();
  await letItCheck(operator);

  const history = gitlab.commits().map(({ sha }) => switches(sha));
  expect(history.reverse()).toEqual(["1000", "1110", "1010", "1110", "0110"]);
  expect(pipeline.destroyed).toEqual([
    { node: "k8s-w2", workloads: [] },
    { node: "k8s-w1", workloads: [] },
  ]);
  expect(verdicts).toEqual(["passed", "passed", "passed", "passed"]);
});
