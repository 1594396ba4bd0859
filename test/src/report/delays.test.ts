import { describe, expect, it } from "vitest";
import { HOUR, MINUTE } from "../../planner/builders.js";
import { Site } from "../places/site.js";

const SLOW = "An apply takes too long";
const DEAD = "Dead nodes are still paid for";
const OVERDUE = "Pods have waited too long";

async function gauge(site, name) {
  const { values } = await site.metrics.registry.getSingleMetric(`terrascaler_${name}`).get();
  return values.map(({ value }) => value);
}

async function ordered(options) {
  const site = new Site(options);
  site.pend();
  await site.until(() => site.count() === 4);
  return site;
}

describe("an apply", () => {
  it.each(["pending", "waiting_for_resource", "running"])(
    "that stays %s is warned of once",
    async (status) => {
      const site = await ordered();
      site.setApply(site.lastPipeline, status);
      const since = Date.now() / 1000;
      await site.settle(55 * MINUTE);
      expect(site.logged(SLOW)).toEqual([]);
      await site.settle(5 * MINUTE);
      await site.settle(5 * MINUTE);
      expect(site.logged(SLOW)).toMatchObject([
        { level: "warn", pool: "workers", reason: expect.stringMatching(/over 1h \(.*\/pipelines\/\d+\)$/) },
      ]);
      expect(await gauge(site, "pool_slow_apply_timestamp_seconds")).toEqual([expect.closeTo(since, -1)]);

      site.setApply(site.lastPipeline, "success");
      await site.settle();
      expect(await gauge(site, "pool_slow_apply_timestamp_seconds")).toEqual([]);
    },
  );

  it.each([
    { flags: ["--max-apply-time=10m"], warnings: 1 },
    { flags: ["--max-apply-time=10m"], pool: { maxApplyTime: "20m" }, warnings: 0 },
  ])("has the time that $flags and $pool give", async ({ warnings, ...options }) => {
    const site = await ordered(options);
    await site.settle(15 * MINUTE);
    expect(site.logged(SLOW)).toHaveLength(warnings);
  });

  it("of a person's commit is warned of too, by a process that has just started", async () => {
    const site = new Site();
    site.pushWithApply({ "README.md": "Hello" }, "running");
    await site.settle(2 * HOUR);
    expect(site.logged(SLOW)).toHaveLength(1);
  });

  it.each(["manual", "failed"])("is not blamed for the time in which it was %s", async (status) => {
    const site = await ordered();
    site.setApply(site.lastPipeline, status);
    await site.settle(5 * HOUR);
    site.setApply(site.lastPipeline, "running");
    await site.settle(10 * MINUTE);
    expect(site.logged(SLOW)).toEqual([]);
  });
});

describe("a pending pod", () => {
  it.each([
    { verdict: "node-on-order" },
    { verdict: "new-node", flags: ["--gitlab-merge-request"] },
    { verdict: "at-maximum", pool: { maxSize: 3 } },
    { verdict: "pool-unavailable", pool: { enabled: false } },
  ])("is overdue after 90 minutes as $verdict", async ({ verdict, ...options }) => {
    const site = new Site(options);
    site.pend();
    await site.settle();
    await site.settle(85 * MINUTE);
    expect(await gauge(site, "overdue_pods")).toEqual([0]);
    site.pend();
    await site.settle(5 * MINUTE);
    expect(await gauge(site, "overdue_pods")).toEqual([1]);
    expect(site.logged(OVERDUE)).toMatchObject([{ level: "warn", verdict, longerThan: "1h30m" }]);
  });

  it("that no node could take is never overdue", async () => {
    const site = new Site();
    site.addBigPod(undefined, { cpu: 64 });
    await site.settle(5 * HOUR);
    expect(await gauge(site, "overdue_pods")).toEqual([0]);
  });

  it("begins to wait when its gate opens", async () => {
    const site = new Site();
    const pod = site.kube.get("Pod", site.addBigPod(), "default");
    site.kube.apply({ ...pod, spec: { ...pod.spec, schedulingGates: [{ name: "queue" }] } });
    await site.settle(5 * HOUR);
    site.kube.apply(pod);
    await site.settle();
    expect(site.count()).toBe(4);
    expect(await gauge(site, "overdue_pods")).toEqual([0]);
    await site.settle(2 * HOUR);
    expect(await gauge(site, "overdue_pods")).toEqual([1]);
  });
});

describe.each([{}, { nodeIndex: undefined }])("in a pool with %o, a silent node", (pool) => {
  it("is dead after unreadyTime, until it is back", async () => {
    const site = new Site({ busy: 0, pool });
    site.report("worker-1", "Unknown");
    await site.settle(15 * MINUTE);
    expect(await gauge(site, "pool_dead_nodes")).toEqual([0]);
    await site.settle(HOUR);
    expect(await gauge(site, "pool_dead_nodes")).toEqual([1]);
    expect(site.logged(DEAD)).toMatchObject([{ reason: "the count pays for 1 dead node: worker-1" }]);
    site.report("worker-1", "True");
    await site.settle();
    expect(await gauge(site, "pool_dead_nodes")).toEqual([0]);
  });

  it("is not paid for when the count has no place for it, even while an order is open", async () => {
    const site = new Site({ workers: 4, busy: 3, pool });
    site.report("worker-3", "Unknown");
    await site.settle(HOUR);
    site.pend();
    await site.until(() => site.count() === 4);
    await site.settle();
    expect(site.logged(DEAD)).toEqual([]);
  });
});

describe("a pause", () => {
  const PAUSED = "Pods wait for a paused pool";
  const pausing = (scope) => ({ pauses: [{ scope, since: Date.now() }], minimums: [] });

  it.each([
    { how: "the command", scope: "all", cure: /resume/ },
    { how: "the flag", flags: ["--paused"], cure: /--paused/ },
  ])("by $how is warned of once pods wait for it", async ({ scope, flags, cure }) => {
    const site = new Site({ flags });
    if (scope) site.controls = pausing(scope);
    else site.isLeader = false;
    site.addBigPod(undefined, { cpu: 64 });
    await site.settle();
    expect(site.logged(PAUSED)).toEqual([]);
    const pods = site.pend(2);
    await site.settle();
    expect(site.logged(PAUSED)).toMatchObject([
      { level: "warn", pods: 2, cure: expect.stringMatching(cure) },
    ]);
    expect(await gauge(site, "pool_pods_awaiting_resume")).toEqual([2]);
    for (const pod of pods) site.removePod(pod);
    await site.settle();
    expect(await gauge(site, "pool_pods_awaiting_resume")).toEqual([]);
  });

  it("of scale-down keeps no pod waiting, and neither does a standby", async () => {
    const site = new Site();
    site.controls = pausing("scale-down");
    site.isLeader = false;
    site.pend();
    await site.settle();
    expect(site.logged(PAUSED)).toEqual([]);
  });
});
