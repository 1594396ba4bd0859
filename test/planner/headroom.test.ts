import { describe, expect, it } from "vitest";
import {
  afterCommitting,
  aPool,
  MINUTE,
  NOW,
  planFor,
  raises,
  replicas,
  spreadOver,
  ZONE,
} from "./builders.js";

const EARLIER = NOW - 2 * MINUTE;

function ordersFor(situation) {
  const plan = planFor(situation);
  expect(raises(planFor({ ...situation, pools: afterCommitting(plan, situation.pools) }))).toEqual({});
  const tight = planFor({ ...situation, policy: { ...situation.policy, packing: "tight" } });
  return { tight: raises(tight), scheduler: raises(plan) };
}

describe("a pod that only one pool suits", () => {
  const general = { name: "general", priority: 1 };
  const ssd = { name: "ssd", template: { labels: { disk: "ssd" } } };
  const web = (count) => replicas(count, { cpu: 3, createdAt: EARLIER });
  const database = (spec = {}) =>
    replicas(1, { name: "db", cpu: 3, spec: { nodeSelector: { disk: "ssd" }, ...spec } });
  const pools = [aPool(general), aPool(ssd)];

  it("gets enough of that pool that earlier pods cannot take its node", () => {
    expect(ordersFor({ objects: [web(2), database()], pools })).toEqual({
      tight: { general: 2, ssd: 1 },
      scheduler: { ssd: 3 },
    });
  });

  it("is reported with parts that add up, and with the pool that lost its nodes", () => {
    const plan = planFor({ objects: [web(2), database()], pools, policy: { expanders: ["priority"] } });
    expect(plan.pools.map(({ raise }) => raise)).toEqual([
      { minimum: 0, pods: 0, scheduler: 0, spare: 0, existing: 0 },
      { minimum: 0, pods: 1, scheduler: 2, spare: 0, existing: 0 },
    ]);
    expect(plan.choices[0][0]).toEqual({
      pools: ["general"],
      won: false,
      reason: expect.stringMatching(/but the rest of the order makes 2 nodes of it needless$/),
    });
  });

  it("needs nothing more when a taint keeps the others out", () => {
    const taints = [{ key: "disk", value: "ssd", effect: "NoSchedule" }];
    const tainted = [aPool(general), aPool({ ...ssd, template: { ...ssd.template, taints } })];
    const objects = [web(2), database({ tolerations: [{ key: "disk", operator: "Exists" }] })];
    expect(ordersFor({ objects, pools: tainted }).scheduler).toEqual({ general: 2, ssd: 1 });
  });

  it("does not move a large order to a pool that costs far more", () => {
    const priced = [aPool({ ...general, pricePerHour: 0.1 }), aPool({ ...ssd, pricePerHour: 5 })];
    const situation = { objects: [web(60), database()], pools: priced, policy: { expanders: ["price"] } };
    expect(ordersFor(situation).scheduler.ssd).toBe(1);
  });

  it("keeps to the pool's maximum", () => {
    const capped = [aPool(general), aPool({ ...ssd, maxSize: 2 })];
    expect(ordersFor({ objects: [web(2), database()], pools: capped }).scheduler.ssd).toBe(2);
  });
});

describe("pods that are spread over zones", () => {
  const labels = { app: "spread" };
  const pools = [aPool({ zones: ["a", "b", "c"] })];

  it("need no more than the tight order when they are alone", () => {
    const objects = replicas(6, { cpu: 2, labels, spec: spreadOver(ZONE, labels, { minDomains: 3 }) });
    expect(ordersFor({ objects, pools })).toEqual({ tight: { default: 3 }, scheduler: { default: 3 } });
  });

  it("get more when earlier pods may fill one zone", () => {
    const objects = [
      replicas(3, { cpu: 3, createdAt: EARLIER }),
      replicas(3, { name: "spread", cpu: 3, labels, spec: spreadOver(ZONE, labels, { minDomains: 3 }) }),
    ];
    const { tight, scheduler } = ordersFor({ objects, pools });
    expect(tight.default).toBe(6);
    expect(scheduler.default).toBeGreaterThan(6);
  });
});

describe("a long queue", () => {
  const pools = [aPool({ maxSize: 5000 })];
  const smallThen = (count, cpu) => [
    replicas(2000, { name: "small", cpu: 0.5, memory: "64Mi", createdAt: EARLIER }),
    replicas(count, { name: "large", cpu, memory: "64Mi" }),
  ];

  it("gets the nodes that spreading the earlier pods takes", () => {
    const { tight, scheduler } = ordersFor({ objects: smallThen(200, 1.5), pools });
    expect(tight.default).toBe(325);
    // From 367 nodes on, 200 of them get only five small pods, which leaves room for a large one.
    expect(scheduler.default).toBeGreaterThanOrEqual(367);
    expect(scheduler.default).toBeLessThanOrEqual(375);
  });

  it("gets the tight order when more nodes would not help", () => {
    expect(ordersFor({ objects: smallThen(200, 4), pools }).scheduler).toEqual({ default: 450 });
  });
});
