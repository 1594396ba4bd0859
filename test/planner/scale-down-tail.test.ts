import { describe, expect, it } from "vitest";
import { finish, planScaling, reportSavings, UNNEEDED_TAINT } from "../../planner/index.js";
import { rawPod } from "../sandbox/kubernetes/objects.js";
import {
  aChange,
  aNode,
  aPipeline,
  aPool,
  HOSTNAME,
  HOUR,
  MINUTE,
  NOW,
  podAffinity,
  replicas,
  SECOND,
} from "./builders.js";
import { inputsOf, marked, nodeIndex, planOf, stepsOf } from "./drain-builders.js";
import { aBoundClaim } from "./storage-objects.js";

const SAFE = { "cluster-autoscaler.kubernetes.io/safe-to-evict": "true" };
const WEB = { app: "web" };
const consolidate = { consolidate: true };

const on = (nodeName, cpu, options = {}) =>
  rawPod({ name: `${cpu}-on-${nodeName}`, owner: "web", cpu, nodeName, ...options });
const silentFor = (ageMs) => ({
  status: {
    conditions: [
      { type: "Ready", status: "Unknown", lastTransitionTime: new Date(NOW - ageMs).toISOString() },
    ],
  },
});

/** One node for each load, in CPUs of its four. All have been unneeded for long enough. */
function workers(loads, { prefix = "w", ...options } = {}) {
  return loads.map((cpu, index) => {
    const name = `${prefix}-${index}`;
    return [marked(name, "unneeded", HOUR, options), cpu > 0 ? on(name, cpu) : []];
  });
}

describe("which nodes are drained together", () => {
  const manager = (name) => on(name, 0.4, { owner: "InstanceManager/of-" + name, annotations: SAFE });
  const lastWith = (options) => [workers([2.4]), marked("w-1", "unneeded", HOUR, options)];
  const inPool = { labels: { pool: "default" } };
  const selected = { pool: { name: "default" } };
  const outside = (options) => [workers([4, 1], inPool), aNode("other", options)];
  const [claim, volume] = aBoundClaim("data");
  const term = { matchExpressions: [{ key: HOSTNAME, operator: "In", values: ["w-2"] }] };
  const localVolume = {
    ...volume,
    spec: { local: { path: "/data" }, nodeAffinity: { required: { nodeSelectorTerms: [term] } } },
  };
  const apart = { labels: WEB, spec: podAffinity("podAntiAffinity", HOSTNAME, WEB) };

  it.each([
    { why: "many idle", objects: workers([2.4, 0, 0, 0, 0, 0]), go: ["w-5", "w-4", "w-3", "w-2", "w-1"] },
    {
      why: "no more than a step",
      objects: workers([2.4, 0, 0, 0]),
      scaleDown: { maxNodesPerStep: 2 },
      go: ["w-3", "w-2"],
    },
    { why: "down to the minimum", objects: workers([0, 0, 0, 0]), pool: { minSize: 2 }, go: ["w-3", "w-2"] },
    { why: "down to zero", objects: workers([0, 0]), go: ["w-1", "w-0"] },
    {
      why: "as many as the room that stays takes",
      objects: workers([2.4, 1, 1, 1, 1]),
      go: ["w-4", "w-3", "w-2"],
    },
    { why: "a busy last node for an idle middle one", objects: workers([2.4, 0, 3]), go: ["w-2"] },
    { why: "one busy node for each idle one", objects: workers([2, 2, 0, 2, 2]), go: ["w-4"] },
    { why: "no busy node without an idle one", objects: workers([2, 2, 2]) },
    { why: "a busy node with consolidate", objects: workers([2, 2, 2]), scaleDown: consolidate, go: ["w-2"] },
    {
      why: "none whose pods do not fit, even with consolidate",
      objects: workers([3, 3, 2]),
      scaleDown: consolidate,
    },
    {
      why: "those above a reserved node",
      objects: [
        workers([2.4]),
        marked("w-1", "unneeded", HOUR, { annotations: { "karpenter.sh/do-not-disrupt": "true" } }),
        marked("w-2", "unneeded", HOUR),
      ],
      go: ["w-2"],
    },
    {
      why: "those above a local volume",
      objects: [workers([2.4, 0, 0, 0, 0]), claim, localVolume],
      go: ["w-4", "w-3"],
    },
    {
      why: "only as far as anti-affinity allows",
      objects: [workers([2.4, 0, 0, 0]), on("w-2", 0.1, apart), on("w-3", 0.1, apart)],
      go: ["w-3", "w-2"],
    },
    {
      why: "those above one that is not due",
      objects: [workers([2.4]), marked("w-1", "unneeded", MINUTE), marked("w-2", "unneeded", HOUR)],
      go: ["w-2"],
    },
    {
      why: "a dead last node",
      objects: [
        lastWith(silentFor(2 * HOUR)),
        on("w-1", 3, { metadata: { deletionTimestamp: new Date(NOW - HOUR).toISOString() } }),
      ],
      go: ["w-1"],
    },
    {
      why: "a node that is NotReady for unreadyTime",
      objects: lastWith({ ready: false, readinessChangedAt: NOW - 20 * MINUTE }),
      go: ["w-1"],
    },
    { why: "no node that fell silent since", objects: lastWith(silentFor(19 * MINUTE)) },
    {
      why: "no dead node that holds data",
      objects: [workers([2.4, 0]), marked("w-2", "unneeded", HOUR, silentFor(2 * HOUR)), claim, localVolume],
    },
    {
      why: "a node with a pod that every worker runs",
      objects: [workers([3.6, 0]), manager("w-0"), manager("w-1")],
      go: ["w-1"],
    },
    { why: "a node whose pod fits a node of no pool", objects: outside({}), ...selected, go: ["w-1"] },
    {
      why: "not if that node is tainted",
      objects: outside({ taints: [{ key: "etcd", effect: "NoSchedule" }] }),
      ...selected,
    },
    { why: "not if that node is cordoned", objects: outside({ cordoned: true }), ...selected },
    { why: "not if that node is not Ready", objects: outside({ ready: false }), ...selected },
    {
      why: "despite a mistyped selector",
      objects: [workers([2.4, 0]), replicas(1, { spec: { nodeSelector: { pool: "wrokers" } } })],
      go: ["w-1"],
    },
    {
      why: "despite gated and expendable pods",
      objects: [
        workers([2.4, 0]),
        replicas(1, { cpu: 3, spec: { schedulingGates: [{ name: "quota" }] } }),
        replicas(1, { name: "filler", cpu: 3, spec: { priority: -11 } }),
      ],
      go: ["w-1"],
    },
    {
      why: "all but the room that a pending pod needs",
      objects: [workers([2.4, 0, 0]), replicas(1, { cpu: 3 })],
      go: ["w-2"],
    },
    { why: "none while the pool grows", objects: [workers([2.4, 0]), replicas(2, { cpu: 3 })] },
    {
      why: "none on marks from before a break in the watch",
      objects: workers([2.4, 0]),
      seen: { watchedSince: NOW - MINUTE },
    },
    {
      why: "none in an outage",
      objects: [0, 1, 2, 3, 4, 5].map((index) =>
        marked(`w-${index}`, "unneeded", HOUR, index > 1 ? silentFor(HOUR) : {}),
      ),
    },
    {
      why: "the workers of a count that includes other machines",
      objects: workers([2.4, 0, 0]),
      pool: { count: 6, countOffset: 3 },
      go: ["w-2", "w-1"],
    },
  ])("$why", ({ go, ...situation }) => {
    expect(stepsOf(situation).cordon).toEqual(go);
  });

  it("finds the index by address where names are random", () => {
    const at = (name, address) => aNode(name, { status: { addresses: [{ type: "InternalIP", address }] } });
    const lastAt = (address) => [
      at("talos-zzz", "10.0.0.11"),
      on("talos-zzz", 2.4),
      at("talos-aaa", address),
    ];
    const pool = { count: 2, nodeIndex: { addresses: ["10.0.0.11", "10.0.0.12", "10.0.0.13"], first: 0 } };
    expect(stepsOf({ objects: lastAt("10.0.0.12"), pool })).toEqual({ "note-unneeded": ["talos-aaa"] });
    expect(planOf({ objects: lastAt("10.0.0.99"), pool }).steps).toMatchObject([
      { kind: "refuse", reason: "nodeIndex finds no index for node talos-aaa" },
    ]);
  });

  it("starts the unneeded time again after a break in the watch", () => {
    expect(
      stepsOf({ objects: workers([2.4, 0]), seen: { watchedSince: NOW - MINUTE } })["note-unneeded"],
    ).toEqual(["w-1"]);
  });

  it("takes its taint off once scale-down is switched off", () => {
    const objects = lastWith({ taints: [UNNEEDED_TAINT] });
    expect(stepsOf({ objects, scaleDown: { enabled: false } })).toEqual({ forget: ["w-1"] });
  });

  it.each([
    [{ budgets: undefined }, "the dump has no disruption budgets"],
    [{ storage: undefined }, "the dump has no volumes"],
    [{ budgets: undefined, storage: undefined }, "the dump has no volumes and no disruption budgets"],
  ])("blames a dump, not a role, for %o", (missing, reason) => {
    const { steps } = planOf({ objects: [aNode("w-0")], seen: { ...missing, isDump: true } });
    expect(steps).toMatchObject([{ kind: "refuse", reason: expect.stringContaining(reason) }]);
  });
});

describe("a drain of several nodes", () => {
  const draining = (ageMs, count = 5) => [
    workers([0.4]),
    Array.from({ length: count }, (_, index) => marked(`w-${index + 1}`, "draining", ageMs)),
  ];

  it("evicts from a few nodes at a time, from the top down", () => {
    const objects = [draining(MINUTE), [1, 2, 3, 4].map((index) => on(`w-${index}`, 0.1))];
    expect(planOf({ objects }).steps).toMatchObject([
      { kind: "evict", pods: ["w-4", "w-3", "w-2"].map((nodeName) => ({ nodeName })) },
    ]);
  });

  it("lowers the count once all are empty", () => {
    expect(planOf({ objects: draining(MINUTE) }).steps).toMatchObject([
      { kind: "lower", to: 1, baseline: { nodes: 6, expected: 1 } },
    ]);
  });

  it("gives back a node that will not drain and those below it, and removes those above", () => {
    expect(stepsOf({ objects: [draining(10 * MINUTE), on("w-3", 0.1)] })).toEqual({
      "give-back": ["w-3", "w-2", "w-1"],
    });
    const rest = [
      workers([0.4]),
      [1, 2, 3].map((index) => marked(`w-${index}`, "failed", SECOND)),
      [4, 5].map((index) => marked(`w-${index}`, "draining", 10 * MINUTE)),
    ];
    expect(planOf({ objects: [rest, on("w-3", 0.1)] }).steps).toMatchObject([{ kind: "lower", to: 4 }]);
  });

  it("gives back only as many as returning demand needs, before anything is ordered", () => {
    const situation = { objects: [draining(MINUTE), replicas(2, { cpu: 4 })] };
    expect([stepsOf(situation), planOf(situation).holdsOrders]).toEqual([
      { "give-back": ["w-2", "w-1"] },
      true,
    ]);
  });

  it("takes in a node that an older apply made again after a lower count, ours or a person's", () => {
    const baseline = { nodes: 3, newestAt: NOW - HOUR, expected: 1, template: "" };
    const objects = [aNode("w-0"), marked("w-1", "writing", MINUTE), aNode("w-2", { createdAt: NOW })];
    const pool = (change) => ({
      count: 1,
      changes: [aChange(3, 1, MINUTE, change)],
      pipeline: aPipeline("running"),
    });
    expect(stepsOf({ objects, pool: pool({ baseline }) }).cordon).toEqual(["w-2"]);
    expect(stepsOf({ objects, pool: pool({}) }).cordon).toEqual(["w-2"]);
  });

  it("keeps such a node cordoned after a raise, until that raise is applied", () => {
    const baseline = { nodes: 2, newestAt: NOW - HOUR, expected: 1, template: "" };
    const lowering = aChange(2, 1, 5 * MINUTE, { baseline });
    const lowered = { count: 1, changes: [lowering], pipeline: aPipeline("running") };
    const [{ after }] = planOf({ objects: [aNode("w-0"), aNode("w-1")], pool: lowered }).steps;

    const objects = [aNode("w-0"), marked("w-1", "draining", 0, { mark: { after } })];
    const raised = (state) => ({
      count: 2,
      changes: [lowering, aChange(1, 2, 0)],
      pipeline: aPipeline(state),
    });
    expect(stepsOf({ objects, pool: raised("running") })).toEqual({ follow: ["w-1"] });
    expect(stepsOf({ objects, pool: raised("succeeded") })).toEqual({ "give-back": ["w-1"] });
  });

  it("goes on past a pod that no node could take", () => {
    expect(
      planOf({ objects: [draining(MINUTE), replicas(1, { cpu: 9, createdAt: NOW })] }).steps,
    ).toMatchObject([{ kind: "lower" }]);
  });
});

describe("two pools", () => {
  const labels = (pool) => ({ labels: { pool } });
  const pinned = (pool) => ({ spec: { nodeSelector: { pool } } });
  const a = workers([2.4, 0], { prefix: "a", ...labels("a") });
  const pools = (b = {}) => [
    aPool({ name: "a", count: 2, nodeIndex }),
    aPool({ name: "b", count: 2, nodeIndex, ...b }),
  ];
  const fullB = [workers([4], { prefix: "b", ...labels("b") }), replicas(1, { cpu: 3, ...pinned("b") })];
  const order = (state) => ({ changes: [aChange(1, 2, 5 * MINUTE)], pipeline: aPipeline(state) });

  it.each(["running", "failed"])("an order that is %s in one does not hold the other", (state) => {
    expect(stepsOf({ objects: [a, fullB], pools: pools(order(state)) }).cordon).toEqual(["a-1"]);
  });

  it("share one step", () => {
    const objects = [a, workers([4, 0], { prefix: "b", ...labels("b") })];
    expect(stepsOf({ objects, pools: pools() }).cordon).toEqual(["a-1", "b-1"]);
    expect(stepsOf({ objects, pools: pools(), scaleDown: { maxNodesPerStep: 1 } }).cordon).toEqual(["a-1"]);
  });

  it("are lowered together", () => {
    const objects = ["a", "b"].map((prefix) => [
      workers([2.4], { prefix, ...labels(prefix) }),
      marked(`${prefix}-1`, "draining", MINUTE, labels(prefix)),
    ]);
    expect(stepsOf({ objects, pools: pools() })).toEqual({ lower: ["a-1", "b-1"] });
    expect(stepsOf({ objects: [objects, on("b-1", 0.1)], pools: pools() })).toEqual({
      wait: ["a-1"],
      evict: ["b-1"],
    });
  });
});

describe("an order that goes out at once", () => {
  const pools = [aPool({ name: "a", count: 2, nodeIndex }), aPool({ name: "b", nodeIndex })];
  const pod = replicas(1, { spec: { nodeSelector: { pool: "b" } } });
  const options = { prefix: "a", labels: { pool: "a" } };

  it.each([
    { why: "leaves scale-down to the next plan", last: "unneeded", isAtOnce: true, kinds: [] },
    {
      why: "is not one that has to wait",
      last: "unneeded",
      isAtOnce: false,
      kinds: ["forget", "cordon", "hold"],
    },
    { why: "still minds a drain", last: "draining", isAtOnce: true, kinds: ["lower", "hold"] },
  ])("$why", ({ last, isAtOnce, kinds }) => {
    const objects = [workers([2.4], options), marked("a-1", last, MINUTE * 11, options), pod];
    const plan = finish(planScaling({ ...inputsOf({ objects, pools }), ordersAtOnce: () => isAtOnce }));
    expect([plan.pools[1].desired, plan.steps.map(({ kind }) => kind)]).toEqual([1, kinds]);
  });
});

describe("deleting the Node object", () => {
  it.each([
    { why: "applied and silent", isDeleted: true },
    { why: "not asked for", scaleDown: {} },
    { why: "still reporting", node: {} },
    { why: "reporting that it is not Ready", node: { ready: false } },
    { why: "not applied yet", pipeline: aPipeline("running") },
    { why: "a failed apply", pipeline: aPipeline("failed") },
    {
      why: "perhaps another stack's apply",
      pipeline: { ...aPipeline("succeeded"), ambiguity: "set --apply-job" },
    },
  ])(
    "$why",
    ({
      node = silentFor(MINUTE),
      pipeline = aPipeline("succeeded"),
      scaleDown = { deleteNodes: true },
      isDeleted,
    }) => {
      const objects = [aNode("w-0"), on("w-0", 2.4), marked("w-1", "writing", 11 * MINUTE, node)];
      const pool = { count: 1, changes: [aChange(2, 1, 11 * MINUTE)], pipeline };
      expect(stepsOf({ objects, pool, scaleDown }).delete).toEqual(isDeleted && ["w-1"]);
    },
  );
});

describe("what holds a pool, and what lifting it would free", () => {
  const bare = (name) => on(name, 0.1, { owner: undefined });

  it.each([
    {
      why: "a bare pod",
      objects: [workers([2.4, 0, 0, 0]), bare("w-2")],
      removableNodes: 1,
      heldNodes: 2,
      reason: /no controller/,
    },
    {
      why: "the threshold",
      objects: workers([2, 2, 2, 2]),
      removableNodes: 0,
      heldNodes: 2,
      reason: /not under 50%/,
    },
    {
      why: "a lack of room, which nothing lifts",
      objects: workers([3, 3, 3, 3]),
      scaleDown: consolidate,
      removableNodes: 0,
      heldNodes: 0,
      reason: /fits no other node/,
    },
    {
      why: "a pod that is also bare, and too big for the others",
      objects: [workers([3, 3, 0]), on("w-2", 1.5, { owner: undefined })],
      removableNodes: 0,
      heldNodes: 0,
      reason: /no controller/,
    },
    {
      why: "a pod that waits for the pool",
      objects: [workers([1, 1, 1]), replicas(1, { cpu: 3.5 })],
      pool: { maxSize: 3 },
      removableNodes: 0,
      heldNodes: 0,
      reason: /is pending/,
    },
    {
      why: "the minimum",
      objects: workers([2.4, 0, 0]),
      pool: { minSize: 3 },
      removableNodes: 0,
      heldNodes: 2,
      reason: /minimum of 3/,
    },
    {
      why: "the switch",
      objects: workers([2.4, 0, 0]),
      scaleDown: { enabled: false },
      removableNodes: 0,
      heldNodes: 2,
      reason: /switched off/,
    },
    {
      why: "a missing nodeIndex",
      objects: workers([0, 2.4]),
      pool: { nodeIndex: undefined },
      removableNodes: 0,
      heldNodes: 1,
      reason: /no nodeIndex/,
    },
  ])("$why", ({ removableNodes, heldNodes, reason, ...situation }) => {
    const savings = finish(reportSavings({ ...inputsOf(situation), plan: planOf(situation) }));
    expect(savings).toMatchObject([
      { removableNodes, heldNodes, hold: { reason: expect.stringMatching(reason) } },
    ]);
  });
});
