import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { isRefused } from "../../planner/index.js";
import { rawDaemonSet, rawPod } from "../sandbox/kubernetes/objects.js";
import {
  afterCommitting,
  aNode,
  aPool,
  fullNodes,
  HOSTNAME,
  MINUTE,
  NOW,
  planFor,
  podAffinity,
  raises,
  replicas,
  SECOND,
  spreadOver,
  verdictKinds,
  ZONE,
} from "./builders.js";

const added = (situation) => raises(planFor(situation)).default ?? 0;

describe("how many nodes", () => {
  it.each([
    { why: "two 1.5-CPU pods fit a node", pods: replicas(5, { cpu: 1.5 }), nodes: 3 },
    { why: "an exact fit needs no more", pods: replicas(40, { cpu: "100m" }), nodes: 1 },
    {
      why: "one millicore over does",
      pods: [replicas(39, { cpu: "100m" }), replicas(1, { name: "x", cpu: "101m" })],
      nodes: 2,
    },
    { why: "memory can be the limit", pods: replicas(3, { memory: "8193Mi" }), nodes: 3 },
    { why: "so can the number of pods", pods: replicas(111, { cpu: "1m", memory: 0 }), nodes: 2 },
    { why: "a pod larger than a node orders nothing", pods: replicas(2, { cpu: 6 }), nodes: 0 },
  ])("$why", ({ pods, nodes }) => {
    expect(added({ objects: [fullNodes(3), pods], pools: [aPool({ count: 3 })] })).toBe(nodes);
  });

  it.each([
    { cpu: "2", nodes: 0 },
    { cpu: "2001m", nodes: 1 },
  ])("adds $nodes when $cpu meets 2 free cores", ({ cpu, nodes }) => {
    const objects = [aNode("n"), rawPod({ nodeName: "n", cpu: 2 }), replicas(1, { cpu })];
    expect(added({ objects, pools: [aPool({ count: 1 })] })).toBe(nodes);
  });

  it.each([
    { why: "the control plane", labels: { "node-role.kubernetes.io/control-plane": "" }, pool: aPool() },
    { why: "a node outside the selector", labels: { pool: "other" }, pool: aPool({ name: "default" }) },
  ])("$why is no room", ({ labels, pool }) => {
    expect(added({ objects: [aNode("n", { labels }), replicas(1)], pools: [pool] })).toBe(1);
  });

  it.each([
    {
      why: "stops at the maximum",
      pool: { count: 3, maxSize: 4 },
      pods: 5,
      desired: 4,
      verdicts: ["at-maximum", "new-node"],
    },
    {
      why: "leaves a count above the maximum",
      pool: { count: 3, maxSize: 2 },
      pods: 1,
      desired: 3,
      verdicts: ["at-maximum"],
    },
    { why: "rises to the minimum", pool: { count: 3, minSize: 5 }, pods: 0, desired: 5, verdicts: [] },
    {
      why: "puts pods on the minimum's nodes",
      pool: { count: 3, minSize: 5 },
      pods: 3,
      desired: 6,
      verdicts: ["new-node"],
    },
    {
      why: "leaves a disabled pool",
      pool: { count: 3, minSize: 5, enabled: false },
      pods: 1,
      desired: 3,
      verdicts: ["pool-unavailable"],
    },
  ])("$why", ({ pool, pods, desired, verdicts }) => {
    const plan = planFor({ objects: [fullNodes(3), replicas(pods, { cpu: 3 })], pools: [aPool(pool)] });
    expect([plan.pools[0].desired, verdictKinds(plan)]).toEqual([desired, verdicts]);
  });

  it("packs 50,000 pods of 50m and 1,000 of 95m onto the 2,595 nodes that their CPU needs", () => {
    const objects = [
      replicas(50_000, { cpu: "50m", memory: 0 }),
      replicas(1000, { name: "b", cpu: "95m", memory: 0 }),
    ];
    const pools = [aPool({ cpu: 1, resources: { pods: 100 }, maxSize: 5000 })];
    expect(added({ objects, pools, policy: { packing: "tight" } })).toBe(2595);
  });
});

describe("which pods count", () => {
  const delayed = { annotations: { "cluster-autoscaler.kubernetes.io/pod-scale-up-delay": "5m" } };
  it.each([
    { pod: { unschedulable: false, createdAt: NOW - 29 * SECOND }, kind: "too-young" },
    { pod: { unschedulable: false, createdAt: NOW - 30 * SECOND }, kind: "new-node" },
    { pod: { createdAt: NOW + MINUTE }, kind: "new-node" },
    { pod: delayed, kind: "too-young" },
    { pod: { ...delayed, createdAt: NOW - 5 * MINUTE }, kind: "new-node" },
    { pod: { owner: "DaemonSet/agent" }, kind: "daemon-set" },
    { pod: { spec: { priority: -11 } }, kind: "low-priority" },
    { pod: { spec: { priority: -10 } }, kind: "new-node" },
    { pod: { spec: { resourceClaims: [{ name: "gpu", resourceClaimName: "gpu" }] } }, kind: "not-modelled" },
  ])("$pod is $kind", ({ pod, kind }) => {
    const plan = planFor({ objects: replicas(1, pod) });
    expect([verdictKinds(plan), plan.pools[0].desired]).toEqual([[kind], Number(kind === "new-node")]);
  });

  it("says with numbers why a pod fits no node", () => {
    const plan = planFor({ objects: [rawDaemonSet({ cpu: 0.6 }), replicas(1, { cpu: 6 })] });
    expect(plan.pods[0].verdict).toEqual({
      kind: "fits-no-node",
      reason: "needs 6 CPU, a new node has 3.4 after DaemonSets",
    });
  });
});

describe("the scheduler's way of placing", () => {
  const smallFirst = (small) => [
    replicas(small, { name: "small", cpu: 0.5, createdAt: NOW - 2 * MINUTE }),
    replicas(1, { name: "large", cpu: 4 }),
  ];

  it("adds the node that spreading the earlier pods takes", () => {
    expect(added({ objects: smallFirst(2), policy: { packing: "tight" } })).toBe(2);
    expect(planFor({ objects: smallFirst(2) }).pools[0].raise).toEqual({
      existing: 0,
      minimum: 0,
      pods: 2,
      scheduler: 1,
      spare: 0,
    });
  });

  it("adds none when the large pod is first in the queue", () => {
    const objects = [
      replicas(2, { name: "small", cpu: 0.5 }),
      replicas(1, { name: "large", cpu: 4, spec: { priority: 1 } }),
    ];
    expect(added({ objects })).toBe(2);
  });

  it("adds none for pods that an earlier order's nodes will have taken", () => {
    const [small] = smallFirst(2);
    const pools = afterCommitting(planFor({ objects: small }), [aPool()]);
    expect(added({ objects: smallFirst(2), pools })).toBe(1);
  });

  it("does not buy a node for each small pod to make sure of one large one", () => {
    expect(added({ objects: smallFirst(16) })).toBe(3);
  });
});

describe("spare room", () => {
  it.each([
    { why: "full nodes need the whole spare", used: [4, 4], pods: 0, nodes: 1 },
    { why: "room spread over nodes counts", used: [2, 2], pods: 0, nodes: 0 },
    { why: "pending pods use it up first", used: [2, 2], pods: 1, nodes: 1 },
    { why: "it comes on top of an order", used: [4, 4], pods: 4, nodes: 2 },
  ])("$why", ({ used, pods, nodes }) => {
    const workers = used.map((cpu, index) => [
      aNode(`n${index}`),
      rawPod({ name: `p${index}`, nodeName: `n${index}`, cpu }),
    ]);
    expect(
      added({ objects: [workers, replicas(pods, { cpu: 1 })], pools: [aPool({ count: 2, spareNodes: 1 })] }),
    ).toBe(nodes);
  });

  it("orders for a pause pod that was preempted", () => {
    expect(added({ objects: replicas(1, { name: "pause", cpu: 3, spec: { priority: -1 } }) })).toBe(1);
  });
});

describe("any burst", () => {
  const workload = fc.record({
    count: fc.integer({ min: 1, max: 10 }),
    cpu: fc.integer({ min: 1, max: 50 }).map((tenths) => `${tenths * 100}m`),
    memory: fc.constantFrom("256Mi", "2Gi", "7Gi"),
    rule: fc.constantFrom("none", "none", "zones", "hosts", "arm"),
  });
  const specFor = (rule, labels) =>
    ({
      zones: spreadOver(ZONE, labels),
      hosts: podAffinity("podAntiAffinity", HOSTNAME, labels),
      arm: { nodeSelector: { "kubernetes.io/arch": "arm64" } },
    })[rule];
  const layouts = [
    [aPool({ zones: ["a", "b", "c"] })],
    [aPool({ zones: ["a", "b"], countPerZone: true, maxSize: 4, spareNodes: 1 })],
    ["a", "b", "c"].map((name) => aPool({ name, template: { labels: { [ZONE]: name } } })),
    [
      aPool({ name: "small", maxSize: 3, zones: ["a"] }),
      aPool({ name: "large", cpu: 8, memoryGi: 32, zones: ["b", "c"] }),
      aPool({ name: "arm", minSize: 1, zones: ["a"], template: { arch: "arm64" } }),
    ],
  ];

  it("is ordered for once, within bounds, whatever the order of the cache", { timeout: 300_000 }, () => {
    const bursts = fc.array(workload, { minLength: 1, maxLength: 6 });
    fc.assert(
      fc.property(
        bursts,
        fc.constantFrom(...layouts),
        fc.constantFrom("scheduler", "tight"),
        (workloads, pools, packing) => {
          const objects = workloads.flatMap(({ count, rule, ...size }, index) => {
            const labels = { app: `app-${index}` };
            return replicas(count, { name: labels.app, labels, spec: specFor(rule, labels), ...size });
          });
          const plan = planFor({ objects, pools, policy: { packing } });
          plan.pools.forEach(({ desired }, index) => {
            expect(desired).toBeGreaterThanOrEqual(pools[index].spec.minSize);
            expect(desired).toBeLessThanOrEqual(pools[index].spec.maxSize);
          });
          expect(raises(planFor({ objects: objects.toReversed(), pools, policy: { packing } }))).toEqual(
            raises(plan),
          );

          const next = planFor({ objects, pools: afterCommitting(plan, pools), policy: { packing } });
          const refused = ({ pods }) => pods.filter(({ verdict }) => isRefused(verdict)).length;
          expect([raises(next), refused(next)]).toEqual([{}, refused(plan)]);
        },
      ),
      { seed: 1, numRuns: Number(process.env.RUNS ?? 400) },
    );
  });
});
