import { describe, expect, it } from "vitest";
import {
  aChange,
  afterCommitting,
  aFullNode,
  aNode,
  aPool,
  fullNodes,
  GI,
  MINUTE,
  NOW,
  planFor,
  raises,
  replicas,
  spreadOver,
  verdictKinds,
  ZONE,
} from "./builders.js";

const GPU = "nvidia.com/gpu";
const WEB = { app: "web" };
const inZone = (zone) => ({ spec: { nodeSelector: { [ZONE]: zone } } });

describe("expanders", () => {
  const pools = [
    aPool({ name: "small", cpu: 2, memoryGi: 8, pricePerHour: 0.3 }),
    aPool({ name: "large", cpu: 16, memoryGi: 64, pricePerHour: 1, priority: 5 }),
    aPool({ name: "cheap", cpu: 5, memoryGi: 20, pricePerHour: 0.1, priority: 5 }),
  ];
  const objects = replicas(4, { cpu: 2, memory: "8Gi" });

  it.each([
    { expanders: ["least-waste"], expected: { small: 4 } },
    { expanders: ["least-nodes"], expected: { large: 1 } },
    { expanders: ["price"], expected: { cheap: 2 } },
    { expanders: ["priority"], expected: { large: 1 } },
    { expanders: ["priority", "least-waste"], expected: { cheap: 2 } },
    { expanders: ["most-pods"], expected: { small: 4 } },
  ])("$expanders chooses $expected", ({ expanders, expected }) => {
    expect(raises(planFor({ objects, pools, policy: { expanders } }))).toEqual(expected);
  });

  it("most-pods prefers the pool that serves all", () => {
    const mixed = [objects, replicas(1, { name: "big", cpu: 8 })];
    expect(raises(planFor({ objects: mixed, pools, policy: { expanders: ["most-pods"] } }))).toEqual({
      large: 1,
    });
  });

  it("random varies with the pods, and not from check to check", () => {
    const choose = (name) =>
      Object.keys(
        raises(planFor({ objects: replicas(1, { name }), pools, policy: { expanders: ["random"] } })),
      )[0];
    const names = Array.from({ length: 30 }, (_, index) => `app-${index}`);
    expect(new Set(names.map(choose)).size).toBe(3);
    expect(names.map(choose)).toEqual(names.map(choose));
  });

  it("counts an idle GPU as waste, and says why each pool won or lost", () => {
    const plan = planFor({
      objects: replicas(1, { cpu: 4, memory: "16Gi" }),
      pools: [aPool({ name: "gpu", resources: { [GPU]: 1 } }), aPool({ name: "plain", cpu: 5 })],
    });
    const gpu = "leaves 0% of cpu, 0% of memory, 100% of nvidia.com/gpu idle";
    const plain = "leaves 20% of cpu, 0% of memory idle";
    expect(plan.choices).toEqual([
      [
        {
          pools: ["gpu"],
          won: false,
          reason: `1 node for 1 pod; by least-waste, it ${gpu} while plain ${plain}`,
        },
        {
          pools: ["plain"],
          won: true,
          reason: `1 node for 1 pod; by least-waste, it ${plain} while gpu ${gpu}`,
        },
      ],
    ]);
  });

  it("passes the rest to the next pool when the best is full", () => {
    const limited = [aPool({ name: "best", priority: 1, maxSize: 1 }), aPool({ name: "next" })];
    expect(
      raises(
        planFor({ objects: replicas(3, { cpu: 3 }), pools: limited, policy: { expanders: ["priority"] } }),
      ),
    ).toEqual({ best: 1, next: 2 });
  });

  it("says why a pool that cannot grow took no part", () => {
    const plan = planFor({
      objects: replicas(1),
      pools: [
        aPool({ name: "full", maxSize: 0, cpu: 2 }),
        aPool({ name: "tiny", memoryGi: 0.0625 }),
        aPool({ name: "next" }),
      ],
    });
    expect(plan.choices.flat().filter(({ won }) => !won)).toEqual([
      { pools: ["full"], won: false, reason: "pool full is at its maximum of 0" },
      { pools: ["tiny"], won: false, reason: "none of the pods that are left fits its new node" },
    ]);
  });

  it("uses the slack of a node that another pod needs anyway", () => {
    const mixed = [
      replicas(1, { cpu: 1 }),
      replicas(1, { name: "arm", cpu: 1, spec: { nodeSelector: { "kubernetes.io/arch": "arm64" } } }),
    ];
    const two = [aPool({ name: "amd", priority: 1 }), aPool({ name: "arm", template: { arch: "arm64" } })];
    expect(raises(planFor({ objects: mixed, pools: two, policy: { expanders: ["priority"] } }))).toEqual({
      arm: 1,
    });
  });
});

describe("limits", () => {
  const foreign = aFullNode("foreign", { cpu: 30, memory: "100Gi", resources: { [GPU]: 2 } });
  const pool = { name: "big", cpu: 8, resources: { [GPU]: 1 } };
  const limit = (resource, max) => ({ limits: [{ resource, min: 0, max }] });

  it.each([
    { policy: limit("cpu", 64_000), added: 4 },
    { policy: limit("cpu", 62_000), added: 4 },
    { policy: limit("cpu", 16_000), added: 0 },
    { policy: limit("memory", 140 * GI), added: 2 },
    { policy: limit("nodes", 4), added: 3 },
    { policy: limit(GPU, 3), added: 1 },
    { policy: limit("amd.com/gpu", 0), added: 10 },
  ])("$policy.limits.0.resource of $policy.limits.0.max allows $added", ({ policy, added }) => {
    const plan = planFor({ objects: [foreign, replicas(10, { cpu: 8 })], pools: [aPool(pool)], policy });
    expect([plan.pools[0].desired, verdictKinds(plan).includes("at-limit")]).toEqual([added, added < 10]);
  });

  describe("that the favourite pool would use up", () => {
    const pools = [
      aPool({ name: "small", priority: 1, pricePerHour: 0.1 }),
      aPool({ name: "large", cpu: 16, memory: "64Gi", pricePerHour: 0.7 }),
    ];

    it.each([
      { expander: "priority", pods: 5, policy: limit("nodes", 3), raised: { large: 1 } },
      { expander: "price", pods: 7, policy: limit("nodes", 3), raised: { small: 2, large: 1 } },
      { expander: "price", pods: 6, policy: limit("cpu", 20_000), raised: { small: 1, large: 1 } },
      { expander: "priority", pods: 16, policy: limit("nodes", 4), raised: { small: 1, large: 3 } },
    ])("still serve $pods pods with $expander", ({ expander, pods, policy, raised }) => {
      for (const packing of ["tight", "scheduler"]) {
        const objects = replicas(pods, { cpu: 3 });
        const plan = planFor({ objects, pools, policy: { ...policy, packing, expanders: [expander] } });
        expect([raises(plan), verdictKinds(plan)]).toEqual([raised, ["new-node"]]);
      }
    });

    it.each(["priority", "least-waste", "price"])(
      "pass over a pool that is larger than need be, with %s",
      (expander) => {
        const huge = aPool({ name: "huge", cpu: 64, memory: "256Gi", priority: -1, pricePerHour: 9 });
        const policy = { ...limit("nodes", 3), expanders: [expander] };
        const plan = planFor({ objects: replicas(5, { cpu: 3 }), pools: [huge, ...pools], policy });
        expect(raises(plan)).toEqual({ large: 1 });
      },
    );

    it("keep the room for another pool's minimum", () => {
      const pools = [aPool({ name: "a", cpu: 8 }), aPool({ name: "b", priority: 1, minSize: 1, maxSize: 1 })];
      const policy = { ...limit("nodes", 2), expanders: ["priority"] };
      expect(raises(planFor({ objects: replicas(4, { cpu: 3 }), pools, policy }))).toEqual({ a: 1, b: 1 });
    });

    it("leave the choice to the expanders when no order serves all pods", () => {
      const policy = { ...limit("nodes", 3), expanders: ["priority"] };
      expect(raises(planFor({ objects: replicas(40, { cpu: 3 }), pools, policy }))).toEqual({ small: 3 });
    });
  });

  it("count nodes on order", () => {
    const pools = [aPool({ ...pool, count: 3, changes: [aChange(0, 3, MINUTE)] })];
    expect(
      raises(planFor({ objects: [foreign, replicas(10, { cpu: 8 })], pools, policy: limit("cpu", 64_000) })),
    ).toEqual({ big: 1 });
  });
});

it.each([
  {
    why: "a needless node has held the room under a limit",
    pools: [aPool({ name: "a", cpu: 8, pricePerHour: 0.29 }), aPool({ name: "b", pricePerHour: 0.09 })],
    objects: [replicas(2, { cpu: 1.5 }), replicas(7, { name: "large", cpu: 5 })],
    limits: [{ resource: "cpu", min: 0, max: 18_000 }],
  },
  ...[0, 1].map((spareNodes) => ({
    why: `the pod would fit the spare node of another pool, and its own keeps ${spareNodes}`,
    pools: [
      aPool({ name: "a", cpu: 16, pricePerHour: 0.7, spareNodes: 1 }),
      aPool({ name: "b", pricePerHour: 0.17, spareNodes }),
    ],
    objects: replicas(1, { cpu: 3 }),
    limits: [],
  })),
])("orders once when $why", ({ pools, objects, limits }) => {
  const policy = { limits, expanders: ["price"], packing: "tight" };
  const first = planFor({ objects, pools, policy });
  expect(raises(first)).not.toEqual({});
  expect(raises(planFor({ objects, pools: afterCommitting(first, pools), policy }))).toEqual({});
});

describe("zones", () => {
  const zonal = (counts) =>
    Object.entries(counts).map(([name, count]) =>
      aPool({ name, count, template: { labels: { [ZONE]: name } } }),
    );
  const nodesOf = (counts) =>
    Object.entries(counts).map(([pool, count]) => fullNodes(count, { labels: { pool, [ZONE]: pool } }, pool));
  const counts = { a: 3, b: 1, c: 1 };

  it.each([
    { why: "levels similar pools", pods: replicas(5, { cpu: 3 }), expected: { a: 1, b: 2, c: 2 } },
    {
      why: "unless the pods need one zone",
      pods: replicas(2, { cpu: 3, ...inZone("a") }),
      expected: { a: 2 },
    },
    {
      why: "or balancing is off",
      pods: replicas(5, { cpu: 3 }),
      policy: { balanceSimilarPools: false },
      expected: { a: 5 },
    },
    {
      why: "gives spread pods a node in each zone",
      pods: replicas(3, { labels: WEB, spec: spreadOver(ZONE, WEB) }),
      expected: { a: 1, b: 1, c: 1 },
    },
  ])("$why", ({ pods, policy, expected }) => {
    expect(raises(planFor({ objects: [nodesOf(counts), pods], pools: zonal(counts), policy }))).toEqual(
      expected,
    );
  });

  const zones = ["a", "b", "c"];
  const first = aFullNode("first", { labels: { [ZONE]: "a" } });

  it.each([
    { zone: "b", added: 1 },
    { zone: "c", added: 2 },
    { zone: "a", added: 3 },
    { zone: "d", added: 0 },
  ])("counts up by $added to reach zone $zone", ({ zone, added }) => {
    expect(
      planFor({ objects: [first, replicas(1, inZone(zone))], pools: [aPool({ count: 1, zones })] }).pools[0]
        .desired,
    ).toBe(1 + added);
  });

  it("orders nothing when the maximum comes before the zone", () => {
    const plan = planFor({
      objects: [first, replicas(1, inZone("c"))],
      pools: [aPool({ count: 1, zones, maxSize: 2 })],
    });
    expect([raises(plan), verdictKinds(plan)]).toEqual([{}, ["at-maximum"]]);
  });

  it("knows which zone is still to come when nodes join out of order", () => {
    const third = aNode("third", { labels: { [ZONE]: "c" }, createdAt: NOW - MINUTE });
    const pools = [aPool({ count: 3, zones, changes: [aChange(1, 3, 5 * MINUTE)] })];
    expect(verdictKinds(planFor({ objects: [first, third, replicas(1, inZone("b"))], pools }))).toEqual([
      "node-on-order",
    ]);
  });

  it("takes one unit of a count per zone for a node in each", () => {
    const plan = planFor({ objects: replicas(4, { cpu: 3 }), pools: [aPool({ zones, countPerZone: true })] });
    expect([plan.pools[0].desired, plan.pools[0].baseline.expected - plan.pools[0].baseline.nodes]).toEqual([
      2, 6,
    ]);
  });
});
