import { describe, expect, it } from "vitest";
import { HOUR, MINUTE } from "../../planner/builders.js";
import { mainTf } from "../../sandbox/stage.js";
import { MERGE_REQUEST } from "../safety/installation.js";
import { Site } from "./site.js";

const UNINDEXED = { nodeIndex: undefined };
const POOLS = [
  { kind: "with a nodeIndex", pool: {} },
  { kind: "without one", pool: UNINDEXED },
];

describe("five nodes that a person applied at a count of 2", () => {
  it.each([
    { flags: [], isScaleDownOn: false },
    { flags: [], isScaleDownOn: true },
    { flags: [MERGE_REQUEST], isScaleDownOn: false },
  ])("are kept by the next raise: %j", async (options) => {
    const site = new Site({ count: 2, workers: 5, ...options });
    site.pend();
    await site.settle();
    expect([site.count(), site.evictions()]).toEqual([6, []]);
  });

  it("are kept without a nodeIndex too, and the pod gets its node once that apply has brought none", async () => {
    const site = new Site({ count: 2, workers: 5, pool: UNINDEXED });
    site.pend();
    await site.settle();
    expect(site.count()).toBe(5);
    site.endApplies();
    await site.settle();
    await site.settle(HOUR);
    expect([site.count(), site.logged("Pool is stalled")]).toEqual([6, []]);
  });

  it("hold a pool whose maximum is lower", async () => {
    const site = new Site({ count: 2, workers: 5, pool: { maxSize: 4 } });
    site.pend();
    await site.settle();
    expect(site.count()).toBe(2);
    expect(site.logged("No node will come for these pods")[0].reason).toMatch(/needs a count of 5/);
  });

  it.each(POOLS)("are not confused with other machines that match the selector, $kind", async ({ pool }) => {
    const site = new Site({ count: 2, pool });
    for (const name of ["db-a", "db-b", "db-c"]) {
      site.addNode(name);
      site.addBigPod(name);
    }
    site.pend();
    await site.settle();
    expect(site.count()).toBe(3);
  });
});

describe.each(POOLS)("a pool $kind", ({ pool }) => {
  it("orders nothing while a person's apply replaces every worker", async () => {
    const site = new Site({ pool });
    await site.settle();
    const rollout = site.pushWithApply({ "image.tf": "# new" }, "running");
    site.destroy(0, 1, 2);
    await site.settle();
    await site.settle(HOUR);
    site.setApply(rollout, "success");
    await site.settle();
    expect(site.count()).toBe(3);
  });

  it("says to run the newest pipeline when an old one has destroyed nodes", async () => {
    const site = new Site({ count: 2, pool });
    const old = site.lastPipeline;
    const pods = site.pend(4);
    await site.settle();
    site.endApplies();
    pods.forEach((pod, step) => site.join(2 + step, pod));
    await site.settle(HOUR);

    site.setApply(old, "running");
    site.destroy(2, 3, 4, 5);
    await site.settle();
    site.setApply(old, "success");
    await site.settle();
    await site.settle(2 * HOUR);
    expect(site.count()).toBe(6);
    expect(site.logged("Pool is stalled").at(-1).reason).toMatch(/run the newest/);
  });

  it("does not stall when an old node is lost just before the ordered one joins", async () => {
    const site = new Site({ pool });
    const [pod] = site.pend();
    await site.settle();
    site.endApplies();
    site.destroy(0);
    await site.settle();
    site.join(3, pod);
    await site.settle();
    await site.settle(HOUR);
    expect([site.count(), site.logged("Pool is stalled")]).toEqual([5, []]);
  });

  it("orders at once after a lowering that was never applied, and a raise that was", async () => {
    const site = new Site({ count: 6, busy: 4, pool, flags: ["--on-unapplied-change=proceed"] });
    site.pushWithApply({ "main.tf": mainTf(2) }, "manual");
    await site.settle();
    site.pushWithApply({ "main.tf": mainTf(4) }, "success");
    site.destroy(4, 5);
    site.pend();
    await site.settle();
    expect(site.count()).toBe(5);
  });

  it.each([
    { silentMs: 8 * MINUTE, count: 3 },
    { silentMs: 11 * MINUTE, count: 4 },
  ])(
    "has a count of $count when a young node that was Ready is silent for $silentMs ms",
    async ({ silentMs, count }) => {
      const site = new Site({ count: 2, pool });
      const [pod] = site.pend();
      await site.settle();
      site.endApplies();
      site.removePod(pod);
      site.join(2);
      await site.settle();
      await site.settle(6 * MINUTE);
      site.report("worker-2", "Unknown");
      site.pend();
      await site.settle(silentMs - MINUTE);
      expect(site.count()).toBe(count);
    },
  );
});
