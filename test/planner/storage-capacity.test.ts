import { describe, expect, it } from "vitest";
import {
  aFullNode,
  aNode,
  aPool,
  GI,
  HOUR,
  MINUTE,
  NOW,
  planFor,
  raises,
  replicas,
  verdictKinds,
} from "./builders.js";
import { aCapacity, aDriver, DRIVER, local, NODE_KEY } from "./local-disks.js";
import { aClaim, mounting } from "./storage-objects.js";
import { afterChecking } from "./workers.js";

function aWorker(name, capacity, { build = aNode, ...options } = {}) {
  const node = build(name, { labels: { [NODE_KEY]: name }, ...options });
  return capacity === undefined ? [node] : [node, aCapacity(name, capacity)];
}

function aPodClaiming(storage, name = "db") {
  return [
    aClaim(name, "local", { resources: { requests: { storage } } }),
    replicas(1, { name, spec: mounting(name) }),
  ];
}

const workers = (capacity, options = {}) => ["n0", "n1"].map((name) => aWorker(name, capacity, options));
const declaring = (gi) => [aPool({ count: 2, template: { storageCapacity: { local: gi * GI } } })];
const situation = (objects, more = {}) => ({
  objects: [local, aDriver(), objects],
  pools: [aPool({ count: 2 })],
  ...more,
});
const planWith = (objects, more = {}) => planFor(situation(objects, more));

describe("a claim of 60Gi on idle workers", () => {
  const bare = workers(undefined);
  it.each([
    { why: "with 10Gi left", objects: workers("10Gi"), kind: "new-node" },
    { why: "with 100Gi left", objects: workers("100Gi"), kind: "fits-existing" },
    { why: "with exactly 60Gi left", objects: workers("60Gi"), kind: "fits-existing" },
    {
      why: "of which one has room",
      objects: [aWorker("n0", "10Gi"), aWorker("n1", "70Gi")],
      kind: "fits-existing",
    },
    { why: "that publish no capacity", objects: bare, kind: "fits-no-node" },
    {
      why: "whose driver asks for no check",
      objects: [workers("10Gi"), aDriver(false)],
      kind: "fits-existing",
    },
    {
      why: "whose largest volume counts before their free space",
      objects: [bare, aCapacity("n0", "10Gi", { maximumVolumeSize: "60Gi" })],
      kind: "fits-existing",
    },
    {
      why: "whose room is of another class",
      objects: [
        workers("10Gi"),
        aCapacity("n0", "1Ti", { metadata: { name: "other" }, storageClassName: "other" }),
      ],
      kind: "new-node",
    },
    {
      why: "that share a store which is too small",
      objects: [bare, aCapacity("all", "10Gi", { nodeTopology: {} })],
      kind: "fits-no-node",
    },
  ])("$why is $kind", ({ objects, kind }) => {
    const capacityOfNoNode = aCapacity("gone", "1Ti");
    expect(verdictKinds(planWith([objects, capacityOfNoNode, aPodClaiming("60Gi")]))).toEqual([kind]);
  });

  it.each([
    { why: "fits when capacities cannot be seen", objects: [aDriver(), bare], kind: "fits-existing" },
    { why: "is checked when only the drivers cannot be seen", objects: workers("10Gi"), kind: "new-node" },
  ])("$why", ({ objects, kind }) => {
    const plan = planFor({ objects: [local, objects, aPodClaiming("60Gi")], pools: [aPool({ count: 2 })] });
    expect(verdictKinds(plan)).toEqual([kind]);
  });
});

describe("a new worker's disk", () => {
  const claims = ["a", "b", "c"].map((name) => aPodClaiming("60Gi", name));
  const full = { build: aFullNode };

  it("is the largest that its peers have, and each claim uses it up", () => {
    expect(raises(planWith([aWorker("n0", "10Gi", full), aWorker("n1", "130Gi", full), claims]))).toEqual({
      default: 2,
    });
  });

  it("is the largest that they ever had", () => {
    const pools = afterChecking(situation([workers("130Gi"), claims]));
    expect(raises(planWith([workers("10Gi"), claims], { pools }))).toEqual({ default: 2 });
  });

  it("is found out with one node when no peer has shown enough", () => {
    expect(raises(planWith([workers("10Gi"), claims]))).toEqual({ default: 1 });
  });

  it("is the declared one", () => {
    expect(raises(planWith([workers("10Gi"), claims], { pools: declaring(100) }))).toEqual({ default: 3 });
  });

  it("is named when it is too small", () => {
    expect(planWith([workers("10Gi"), claims], { pools: declaring(50) }).pods[0].verdict.reason).toBe(
      "needs 60Gi of StorageClass local for claim a, a new node has 50Gi",
    );
  });
});

describe.each([
  { template: "no disk", pools: [aPool({ count: 2 })] },
  { template: "100Gi", pools: declaring(100) },
])("after an order for a claim of 60Gi, with $template declared", (start) => {
  const objects = [workers("10Gi"), aPodClaiming("60Gi")];
  const pools = afterChecking(situation(objects, { pools: start.pools }));
  const arrival = (capacity) => aWorker("n2", capacity, { createdAt: NOW + 4 * MINUTE });

  it.each([
    { why: "is on its way", node: [], kind: "node-on-order" },
    { why: "has not published its capacity yet", node: arrival(undefined), kind: "fits-existing" },
    { why: "never publishes one", node: arrival(undefined), afterMs: HOUR, kind: "fits-no-node" },
    { why: "has 100Gi", node: arrival("100Gi"), kind: "fits-existing" },
    { why: "has 50Gi", node: arrival("50Gi"), kind: "fits-no-node" },
    { why: "has had 50Gi for a day", node: arrival("50Gi"), afterMs: 24 * HOUR, kind: "fits-no-node" },
  ])("there is no second one when the node $why", ({ node, afterMs = 6 * MINUTE, kind }) => {
    const plan = planWith([objects, node], { pools, now: NOW + afterMs });
    expect([raises(plan), verdictKinds(plan)]).toEqual([{}, [kind]]);
  });

  it("a disk that something else has filled still shows what the next one holds", () => {
    const later = afterChecking(situation([objects, arrival("100Gi")], { pools, now: NOW + 6 * MINUTE }));
    expect(raises(planWith([objects, arrival("5Gi")], { pools: later, now: NOW + HOUR }))).toEqual({
      default: 1,
    });
  });

  it("a smaller disk on the next order's node ends the ordering", () => {
    let later = pools;
    const third = aWorker("n3", "50Gi", { createdAt: NOW + 65 * MINUTE });
    for (const [minutes, nodes] of [
      [6, arrival("100Gi")],
      [60, arrival("5Gi")],
      [66, [arrival("5Gi"), aWorker("n3", undefined, { createdAt: NOW + 65 * MINUTE })]],
      [67, [arrival("5Gi"), third]],
      [120, [arrival("5Gi"), third]],
    ] as const)
      later = afterChecking(situation([objects, nodes], { pools: later, now: NOW + minutes * MINUTE }));
    expect(later[0].count).toBe(4);
  });

  it("a disk that its claim has filled still shows what the next one holds", () => {
    const matchExpressions = [{ key: NODE_KEY, operator: "In", values: ["n2"] }];
    const spec = {
      csi: { driver: DRIVER },
      nodeAffinity: { required: { nodeSelectorTerms: [{ matchExpressions }] } },
    };
    const metadata = { annotations: { "pv.kubernetes.io/bind-completed": "yes" } };
    const bound = [
      aClaim("first", "local", { volumeName: "pv", metadata, resources: { requests: { storage: "60Gi" } } }),
      { kind: "PersistentVolume", metadata: { name: "pv" }, spec },
    ];
    expect(raises(planWith([objects, arrival("40Gi"), bound], { pools, now: NOW + HOUR }))).toEqual({
      default: 1,
    });
  });
});
