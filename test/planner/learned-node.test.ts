import { describe, expect, it } from "vitest";
import {
  aFullNode,
  aNode,
  aPool,
  fullNodes,
  GI,
  HOUR,
  MINUTE,
  NOW,
  planFor,
  raises,
  replicas,
  verdictKinds,
} from "./builders.js";
import { aCordonedNode, afterChecking, anUndeclaredPool, silentNodes } from "./workers.js";

const LARGE = { cpu: 32, memory: "128Gi" };
const web = replicas(20, { cpu: 1.5 });

describe("what the template does not declare comes from the workers", () => {
  it.each([
    { what: "cores", workers: LARGE, pods: web, added: 1 },
    { what: "the pod limit", workers: { pods: 30 }, pods: replicas(80, { cpu: "10m" }), added: 3 },
    {
      what: "a pod limit above 110",
      workers: { ...LARGE, pods: 250 },
      pods: replicas(240, { cpu: "10m" }),
      added: 1,
    },
    { what: "memory", workers: { memory: "4Gi" }, pods: replicas(4, { memory: "3Gi" }), added: 4 },
    {
      what: "memory beside declared cores",
      workers: LARGE,
      resources: { cpu: 32_000 },
      pods: replicas(4, { memory: "30Gi" }),
      added: 1,
    },
  ])("$what", ({ workers, resources, pods, added }) => {
    const plan = planFor({
      objects: [fullNodes(2, workers), pods],
      pools: [anUndeclaredPool({ count: 2, resources })],
    });
    expect(plan.pools).toMatchObject([{ desired: 2 + added, doubts: [], corrections: [] }]);
  });

  it("of its own pool", () => {
    const objects = [
      fullNodes(2, { ...LARGE, labels: { pool: "large" } }),
      fullNodes(3, { labels: { pool: "small" } }, "small"),
    ];
    const pools = [
      anUndeclaredPool({ name: "large", count: 2 }),
      anUndeclaredPool({ name: "small", count: 3 }),
    ];
    expect(planFor({ objects, pools }).pools.map(({ newNodeRoom }) => newNodeRoom.cpu)).toEqual([
      32_000, 4000,
    ]);
  });

  it.each([2, 64])("with a warning when one odd worker has %i cores", (cpu) => {
    const objects = [fullNodes(2, LARGE), aFullNode("odd", { ...LARGE, cpu }), web];
    expect(planFor({ objects, pools: [anUndeclaredPool({ count: 3 })] }).pools).toMatchObject([
      { desired: 4, doubts: [expect.stringContaining("the workers differ in size")] },
    ]);
  });

  it.each([
    { why: "is still starting", node: aNode("only", { ...LARGE, ready: false, createdAt: NOW - MINUTE }) },
    { why: "is down", node: silentNodes(1, HOUR, LARGE) },
  ])("even when the only one $why", ({ node }) => {
    const [{ newNodeRoom }] = planFor({ objects: [node], pools: [anUndeclaredPool({ count: 1 })] }).pools;
    expect(newNodeRoom.cpu).toBe(32_000);
  });

  it("and counts against the cluster's limits", () => {
    const policy = { limits: [{ resource: "cpu", max: 100_000 }] };
    const objects = [fullNodes(2, LARGE), replicas(3, { cpu: 30 })];
    expect(raises(planFor({ objects, pools: [anUndeclaredPool({ count: 2 })], policy }))).toEqual({
      default: 1,
    });
  });
});

it.each([
  { declared: 4, added: 10, says: "large" },
  { declared: 64, added: 1, says: "small" },
])("a template of $declared cores wins over workers of 32, with a warning", ({ declared, added, says }) => {
  const pools = [anUndeclaredPool({ count: 2, resources: { cpu: declared * 1000 } })];
  expect(planFor({ objects: [fullNodes(2, LARGE), web], pools }).pools).toMatchObject([
    { desired: 2 + added, doubts: [expect.stringMatching(`nearest to it has 32 CPU.* too ${says}`)] },
  ]);
});

it("a taint that the only worker got for its maintenance is not expected of the next", () => {
  const pools = afterChecking({ objects: [aNode("only")], pools: [aPool({ count: 1 })] });
  const drained = aCordonedNode("only", HOUR, { taints: [{ key: "maintenance", effect: "NoSchedule" }] });
  expect(raises(planFor({ objects: [drained, replicas(1)], pools }))).toEqual({ default: 1 });
});

describe("a pool at zero", () => {
  const taints = [{ key: "use", value: "batch", effect: "NoSchedule" }];
  const worker = { ...LARGE, labels: { disk: "ssd" }, taints };
  const [{ facts }] = afterChecking({
    objects: fullNodes(2, worker),
    pools: [anUndeclaredPool({ count: 2 })],
  });
  const pools = [{ ...anUndeclaredPool(), facts }];

  it("that never had a worker assumes the defaults, with a warning", () => {
    expect(planFor({ objects: web, pools: [anUndeclaredPool()] }).pools).toMatchObject([
      {
        newNodeRoom: { cpu: 2000, memory: 8 * GI, pods: 110 },
        doubts: [expect.stringContaining("no worker of this pool has been seen")],
      },
    ]);
  });

  it("remembers the size, labels and taints of its last worker", () => {
    const spec = { nodeSelector: { disk: "ssd" }, tolerations: [{ key: "use", operator: "Exists" }] };
    const plan = planFor({ objects: replicas(20, { cpu: 1.5, spec }), pools });
    expect(plan.pools).toMatchObject([{ desired: 1, doubts: [], facts: { worker: facts.worker } }]);
    expect(verdictKinds(planFor({ objects: web, pools }))).toEqual(["fits-no-node"]);
  });

  it("takes a declared size over the one that it remembers", () => {
    const [{ newNodeRoom }] = planFor({ objects: [], pools: [{ ...aPool({ cpu: 8 }), facts }] }).pools;
    expect(newNodeRoom.cpu).toBe(8000);
  });

  it("forgets that worker for one that lives", () => {
    const [{ newNodeRoom }] = planFor({ objects: fullNodes(1), pools: [{ ...pools[0], count: 1 }] }).pools;
    expect(newNodeRoom.cpu).toBe(4000);
  });
});

describe("a label that comes minutes after its node", () => {
  const labels = { "feature.example/avx": "true" };
  const needing = (count) => replicas(count, { cpu: 3, spec: { nodeSelector: labels } });
  const old = fullNodes(2, { labels });
  const pools = afterChecking(
    { objects: [old, needing(1)], pools: [aPool({ count: 2 })] },
    NOW - 10 * MINUTE,
  );
  const unlabelled = aNode("new", { createdAt: NOW - 3 * MINUTE });

  it.each([
    { who: "Terrascaler", pools },
    { who: "a person", pools: [aPool({ count: 3 })] },
  ])("is waited for on a node that $who ordered, and expected of the next", ({ pools }) => {
    const plan = planFor({ objects: [old, unlabelled, needing(2)], pools });
    expect(plan.pools).toMatchObject([{ desired: 4, corrections: [] }]);
    expect(verdictKinds(plan)).toEqual(["new-node", "node-booting"]);
  });

  it("orders no second node when it never comes", () => {
    const plan = planFor({ objects: [old, unlabelled, needing(1)], pools, now: NOW + HOUR });
    expect([raises(plan), verdictKinds(plan)]).toEqual([{}, ["fits-no-node"]]);
  });
});
