import { describe, expect, it } from "vitest";
import { EXPANDERS, sum } from "../../planner/index.js";
import { Random } from "../sandbox/random.js";
import {
  afterCommitting,
  aPool,
  GI,
  HOSTNAME,
  planFor,
  podAffinity,
  raises,
  replicas,
  spreadOver,
  verdictKinds,
  ZONE,
} from "./builders.js";
import { lowestPrice, type Machine, type Workload } from "./cheapest-mix-solver.js";

const FIRST_SEED = Number(process.env.FIRST_SEED ?? 1);
const BURSTS = Number(process.env.RUNS ?? 60);
const SEEDS = Array.from({ length: BURSTS }, (_, index) => FIRST_SEED + index);
const BY_PRICE = { expanders: ["price"], packing: "tight" };

/** Sizes are in quarters, which floating point adds up exactly. */
function aBurst(seed: number, kind: string) {
  const random = new Random(seed);
  const machines = [random.pick([2, 4]), random.pick([4, 8]), random.pick([8, 16])].map((cpu, index) => {
    const memoryGi = cpu * random.pick(index === 2 ? [4, 8] : [2, 4, 8]);
    const pricePerHour = ((cpu * 3 + memoryGi * 0.4) * random.integer(75, 125)) / 10_000;
    const maxSize = kind === "rules and maximums" && index < 2 ? random.integer(1, 4) : undefined;
    return { name: `pool-${index}`, cpu, memoryGi, pricePerHour, ...(maxSize && { maxSize }) };
  });
  const size = () => ({ cpu: random.integer(1, 16) / 4, memoryGi: random.integer(1, 48) / 4 });
  const workloads: Workload[] =
    kind === "unlike pods"
      ? random.several(4, 9, () => ({ ...size(), count: 1 }))
      : random.several(2, 4, () => ({
          ...size(),
          count: random.integer(1, 6),
          ...(kind === "rules and maximums" && random.pick([{}, { isApart: true }, { pool: "pool-2" }])),
        }));
  return { machines, workloads };
}

function podsOf(workloads: Workload[]) {
  return workloads.map(({ count, cpu, memoryGi, isApart, pool }, index) => {
    const labels = { app: `app-${index}` };
    const spec = {
      ...(isApart && podAffinity("podAntiAffinity", HOSTNAME, labels)),
      ...(pool && { nodeSelector: { pool } }),
    };
    return replicas(count, { name: labels.app, labels, cpu, memory: `${memoryGi * 1024}Mi`, spec });
  });
}

/** The order, after checking that it serves every pod and that the next check adds nothing to it. */
function orderFor(objects, pools, policy) {
  const plan = planFor({ objects, pools, policy });
  const next = planFor({ objects, pools: afterCommitting(plan, pools), policy });
  expect([verdictKinds(plan), verdictKinds(next), raises(next)]).toEqual([
    ["new-node"],
    ["node-on-order"],
    {},
  ]);
  return raises(plan);
}

describe("the exact solver", () => {
  const machines: Machine[] = [
    { name: "small", cpu: 4, memoryGi: 16, pricePerHour: 2 },
    { name: "large", cpu: 16, memoryGi: 64, pricePerHour: 7 },
  ];
  it.each([
    { workload: { count: 6 }, price: 9 },
    { workload: { count: 6, isApart: true }, price: 12 },
    { workload: { count: 6, pool: "large" }, price: 14 },
    { workload: { count: 1, memoryGi: 65 }, price: Infinity },
  ])("prices $workload at $price", ({ workload, price }) => {
    expect(lowestPrice([{ cpu: 3, memoryGi: 1, ...workload }], machines)).toBe(price);
  });
});

describe.each(["replicas", "unlike pods", "rules and maximums"])("on bursts of %s", (kind) => {
  it("price costs within 2% of the optimum on average, and 1.15 times at worst", () => {
    const ratios = SEEDS.map((seed) => {
      const { machines, workloads } = aBurst(seed, kind);
      const order = orderFor(podsOf(workloads), machines.map(aPool), BY_PRICE);
      const price = sum(machines, ({ name, pricePerHour }) => (order[name] ?? 0) * pricePerHour);
      return price / lowestPrice(workloads, machines);
    });
    const [mean, worst] = [sum(ratios, Number) / BURSTS, Math.max(...ratios)];
    if (process.env.RUNS) console.log(`${kind}: ${mean.toFixed(4)} on average, ${worst.toFixed(3)} at worst`);
    expect(Math.min(...ratios)).toBeGreaterThan(1 - 1e-9);
    expect(mean).toBeLessThanOrEqual(1.02);
    expect(worst).toBeLessThanOrEqual(1.15);
  });

  it("no expander orders a node that the rest of the order makes needless", () => {
    const needless = SEEDS.flatMap((seed) => {
      const { machines, workloads } = aBurst(seed, kind);
      const expander = EXPANDERS[seed % EXPANDERS.length];
      const pools = machines.map((machine, index) => aPool({ ...machine, priority: -index }));
      const order = orderFor(podsOf(workloads), pools, { expanders: [expander], packing: "tight" });
      const without = (dropped: string) =>
        machines.map((each) => ({
          ...each,
          maxSize: (order[each.name] ?? 0) - Number(each.name === dropped),
        }));
      return Object.keys(order)
        .filter((pool) => lowestPrice(workloads, without(pool)) < Infinity)
        .map((pool) => ({ seed, expander, pool }));
    });
    expect(needless).toEqual([]);
  });
});

describe("a needless node", () => {
  const pools = [
    aPool({ name: "small", priority: 1, maxSize: 2 }),
    aPool({ name: "large", cpu: 16, memoryGi: 64, maxSize: 5000 }),
  ];

  it.each([
    { pods: 5, packing: "tight", order: { large: 1 } },
    { pods: 5, packing: "scheduler", order: { large: 1 } },
    { pods: 6, packing: "scheduler", order: { small: 1, large: 1 } },
    { pods: 7, packing: "scheduler", order: { small: 2, large: 1 } },
    { pods: 500, packing: "scheduler", order: { large: 100 } },
    { pods: 10_000, packing: "tight", order: { large: 2000 } },
  ])("is left out for $pods pods with $packing packing", ({ pods, packing, order }) => {
    expect(orderFor(replicas(pods, { cpu: 3 }), pools, { expanders: ["priority"], packing })).toEqual(order);
  });

  it("is not reported as a pool that won", () => {
    const plan = planFor({ objects: replicas(5, { cpu: 3 }), pools, policy: { expanders: ["priority"] } });
    expect(plan.choices.flat().filter(({ pools }) => pools.includes("small"))).toEqual([
      {
        pools: ["small"],
        won: false,
        reason:
          "2 nodes for 2 pods; by priority, it has priority 1 while large has priority 0; " +
          "but the rest of the order makes 2 nodes of it needless",
      },
    ]);
  });

  it("stays when it is for the pool's minimum", () => {
    const withMinimum = [aPool({ name: "small", priority: 1, minSize: 1, maxSize: 2 }), pools[1]];
    expect(orderFor(replicas(5, { cpu: 3 }), withMinimum, { expanders: ["priority"] })).toEqual({
      small: 1,
      large: 1,
    });
  });
});

describe("the cheapest mix", () => {
  const small = { name: "small", pricePerHour: 0.2 };
  const large = { name: "large", cpu: 16, memoryGi: 64, pricePerHour: 0.7 };
  const objects = replicas(6, { cpu: 3 });

  it("says what it costs, and what one pool at a time would", () => {
    const plan = planFor({ objects, pools: [aPool(small), aPool(large)], policy: BY_PRICE });
    const mix = "the cheapest mix found, which costs 0.9 an hour while choosing one pool at a time costs 1.2";
    expect(plan.choices).toEqual([
      [
        { pools: ["small"], won: true, reason: `1 node for 1 pod; by price, it is part of ${mix}` },
        { pools: ["large"], won: true, reason: `1 node for 5 pods; by price, it is part of ${mix}` },
      ],
    ]);
  });

  it("is sought among the pools of one priority when priority comes first", () => {
    const pools = [
      aPool({ ...small, priority: 1 }),
      aPool({ ...large, priority: 1 }),
      aPool({ name: "cheap", pricePerHour: 0.01 }),
    ];
    expect(orderFor(objects, pools, { expanders: ["priority", "price"] })).toEqual({ small: 1, large: 1 });
  });

  it("keeps to the cluster's limits", () => {
    // The mix would have 176Gi, and two large nodes 64Gi.
    const policy = { ...BY_PRICE, limits: [{ resource: "memory", min: 0, max: 150 * GI }] };
    const pools = [aPool({ ...small, pricePerHour: 0.3, memoryGi: 144 }), aPool({ ...large, memoryGi: 32 })];
    expect(orderFor(objects, pools, policy)).toEqual({ large: 2 });
  });

  it("has a node in each zone that spread pods need", () => {
    const labels = { app: "web" };
    const spread = replicas(6, { cpu: 3, labels, spec: spreadOver(ZONE, labels, { minDomains: 3 }) });
    const pools = [small, large].map((pool) => aPool({ ...pool, zones: ["a", "b", "c"] }));
    expect(orderFor(spread, pools, BY_PRICE)).toEqual({ small: 6 });
  });
});
