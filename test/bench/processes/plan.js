// The built planner alone on a live cluster. Plain JavaScript, so that no loader rewrites what is measured.
import { writeFileSync } from "node:fs";
import { Session } from "node:inspector/promises";
import { performance } from "node:perf_hooks";
import process from "node:process";
import { connect, listSnapshot } from "../../../dist/informers/index.js";
import { finish, planScaling } from "../../../dist/planner/index.js";
import { parseCommand } from "../../../dist/src/settings/index.js";

const [kubeconfig, config, countsFile, profilePath] = process.argv.slice(2);
const { scaling } = parseCommand(["plan", `--config=${config}`, `--local-file=${countsFile}`], {}).settings;
const api = await connect({ kubeconfig });
const { snapshot } = await listSnapshot(api);
api.close();
const pools = scaling.pools.map((spec) => ({
  spec,
  count: snapshot.nodes.filter(({ labels }) => labels.pool === spec.name).length,
  changes: [],
}));

function measure() {
  let longestStepMs = 0;
  function* timed(work) {
    for (;;) {
      const stepAt = performance.now();
      const step = work.next();
      longestStepMs = Math.max(longestStepMs, performance.now() - stepAt);
      if (step.done) return step.value;
      yield;
    }
  }
  const startedAt = performance.now();
  const inputs = { snapshot, pools, policy: scaling.policy, now: Date.now(), ordersAtOnce: () => true };
  const plan = finish(timed(planScaling(inputs)));
  const ms = performance.now() - startedAt;
  const verdicts = {};
  for (const { verdict } of plan.pods) verdicts[verdict.kind] = (verdicts[verdict.kind] ?? 0) + 1;
  const ordered = plan.pools.reduce((sum, { current, desired }) => sum + desired - current, 0);
  return { ms, longestStepMs, pods: plan.pods.length, verdicts, ordered };
}

/** Without the burst, since a pool that grows is not scaled down. */
function measureScaleDown() {
  const inputs = {
    snapshot: { ...snapshot, pods: snapshot.pods.filter(({ nodeName }) => nodeName !== undefined) },
    pools,
    policy: {
      ...scaling.policy,
      scaleDown: { ...scaling.policy.scaleDown, enabled: true },
    },
    now: Date.now(),
  };
  const startedAt = performance.now();
  const { steps } = finish(planScaling(inputs));
  const unneeded = steps.flatMap(({ kind, nodes }) => (kind === "note-unneeded" ? nodes : [])).length;
  return { scaleDownMs: performance.now() - startedAt, unneeded };
}

/** Node's own --cpu-prof would bury the plan under the listing. */
async function profile() {
  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.start");
  const result = measure();
  writeFileSync(profilePath, JSON.stringify((await session.post("Profiler.stop")).profile));
  return result;
}

// The first run is the figure, as a burst finds most of the planner not yet compiled.
const first = profilePath ? await profile() : measure();
process.stdout.write(JSON.stringify({ ...first, againMs: measure().ms, ...measureScaleDown() }));
