// The lines of one plan must not contradict each other.
import { expect, it } from "vitest";
import { REMOVAL_ANNOTATION, UNNEEDED_TAINT } from "../../planner/index.js";
import { rawNode } from "../sandbox/kubernetes/objects.js";
import { POOL_FLAGS } from "../sandbox/stage.js";
import { aStage } from "./setup.js";

const HOUR_AGO = Date.now() - 3600_000;

/** Three workers with these loads, in CPUs of their four. `last` adds to `worker-2`. */
async function planOf({ loads, pending = [], last = {}, pool = {}, isScaleDownOn = true }) {
  const stage = await aStage({ pods: 0 });
  for (const [index, cpu] of loads.entries()) {
    stage.kube.remove("Pod", `database-${index}`, "default");
    if (cpu > 0) stage.addPods(1, { name: `app${index}`, cpu, nodeName: `worker-${index}` });
  }
  stage.kube.apply(rawNode({ name: "worker-2", createdAt: HOUR_AGO, ...last }));
  for (const [index, cpu] of pending.entries()) stage.addPods(1, { name: `waiting${index}`, cpu });
  const pools = [{ name: "w", nodeIndex: { namePattern: "-(\\d+)$" }, ...pool }];
  const config = stage.write("config.json", JSON.stringify({ scaleDown: { enabled: isScaleDownOn }, pools }));
  return (await stage.run(["plan", ...POOL_FLAGS, `--config=${config}`])).stdout;
}

const draining = {
  annotations: {
    [REMOVAL_ANNOTATION]: JSON.stringify({
      v: 1,
      phase: "draining",
      since: Date.now() - 60_000,
      count: 3,
      cordoned: true,
    }),
  },
  spec: { unschedulable: true },
};

it("lets no node go while a pod waits for the pool", async () => {
  const text = await planOf({ loads: [1, 1, 1], pending: [3.5], pool: { maxSize: 3 } });
  expect(text).toContain("Nodes that could go: 0 of 3");
  expect(text).not.toMatch(/could go(,|$)|can go/m);
});

it("says how a pod comes to hold an empty node, and that marking a node is a change", async () => {
  const text = await planOf({ loads: [4, 0, 1] });
  expect(text).toContain(
    "worker-1 (w, 0% used): held, as pod default/app2-0 would move to worker-1 when worker-2 goes",
  );
  expect(text).toContain("No count would change now, but the steps of scale-down would be taken.");
});

it("names no pool for a step that has none", async () => {
  const text = await planOf({
    loads: [4, 4, 4],
    last: { spec: { taints: [UNNEEDED_TAINT] } },
    isScaleDownOn: false,
  });
  expect(text).toContain("\n  [forget] scale-down no longer covers it (worker-2)\n");
});

it("announces no raise that has to wait for a node to be given back", async () => {
  const text = await planOf({ loads: [4, 4, 0], pending: [4, 4, 4], last: draining });
  expect(text).toMatch(/^Pool w: stays at 3 for now, and may then need \d$/m);
  expect(text).toMatch(/\[give-back\].*The order has to wait/s);
});

it("announces a lower count", async () => {
  const text = await planOf({ loads: [4, 4, 0], last: draining });
  expect(text).toMatch(/^Pool w: 3 -> 2$.*This change would be made/ms);
});
