import { describe, expect, it } from "vitest";
import { rawPod } from "../sandbox/kubernetes/objects.js";
import {
  aFullNode,
  aNode,
  aPool,
  HOUR,
  MINUTE,
  NOW,
  planFor,
  raises,
  replicas,
  spreadOver,
  verdictKinds,
  ZONE,
} from "./builders.js";
import { aBoundClaim, aClass, mounting } from "./storage-objects.js";
import { afterChecking } from "./workers.js";

const workersIn = (zones) =>
  [...zones].map((zone, index) => aFullNode(`node-${index}`, { labels: { [ZONE]: zone } }));
const podIn = (zone) => replicas(1, { name: zone, cpu: 3, spec: { nodeSelector: { [ZONE]: zone } } });
const podWithVolumeIn = (zone) => [
  aClass("disk"),
  aBoundClaim("data", { zone }),
  replicas(1, { cpu: 3, spec: mounting("data") }),
];

it.each([
  { why: "its volume is in the emptiest zone", zones: "aba", pods: podWithVolumeIn("b"), added: 1 },
  { why: "it selects the emptiest zone", zones: "abcab", pods: podIn("c"), added: 1 },
  { why: "its zone comes second", zones: "abcabc", pods: podIn("b"), added: 2 },
  { why: "its zone is the fullest", zones: "aba", pods: podIn("a"), added: 2 },
  { why: "no worker is in its zone", zones: "aba", pods: podIn("c"), added: 0 },
  { why: "all workers are in another zone", zones: "aa", pods: podIn("b"), added: 0 },
  {
    why: "declared zones put its own next",
    zones: "aba",
    pool: { zones: ["a", "b", "a", "c"] },
    pods: podIn("c"),
    added: 1,
  },
  {
    why: "declared zones leave its own out",
    zones: "aba",
    pool: { zones: ["a"] },
    pods: podIn("b"),
    added: 0,
  },
  {
    why: "the template names another zone",
    zones: "aba",
    pool: { template: { labels: { [ZONE]: "a" } } },
    pods: podIn("b"),
    added: 0,
  },
])("workers in $zones get $added more when $why", ({ zones, pool, pods, added }) => {
  const plan = planFor({
    objects: [workersIn(zones), pods],
    pools: [aPool({ count: zones.length, ...pool })],
  });
  expect(plan.pools[0].desired).toBe(zones.length + added);
});

it("orders for pods that spread over the zones", () => {
  const labels = { app: "web" };
  const pods = replicas(3, { cpu: 3, labels, spec: spreadOver(ZONE, labels) });
  expect(raises(planFor({ objects: [workersIn("abc"), pods], pools: [aPool({ count: 3 })] }))).toEqual({
    default: 3,
  });
});

it("remembers the zones at zero", () => {
  const [{ facts }] = afterChecking({ objects: workersIn("ab"), pools: [aPool({ count: 2 })] });
  expect(raises(planFor({ objects: podIn("b"), pools: [{ ...aPool(), facts }] }))).toEqual({ default: 2 });
});

describe("a pool that has shrunk from three zones to one worker", () => {
  const [{ facts }] = afterChecking({ objects: workersIn("abc"), pools: [aPool({ count: 3 })] });
  const objects = [workersIn("a"), podIn("c")];
  const pools = afterChecking({ objects, pools: [{ ...aPool({ count: 1 }), facts }] });

  it("still orders for a pod in the third", () => {
    expect(pools[0].count).toBe(3);
  });

  it("still expects the third when the second has come", () => {
    const second = aNode("node-1", { createdAt: NOW + MINUTE, labels: { [ZONE]: "b" } });
    const plan = planFor({ objects: [objects, second], pools, now: NOW + 2 * MINUTE });
    expect([verdictKinds(plan), plan.pools[0].doubts]).toEqual([["node-on-order"], []]);
  });
});

it.each([true, false])(
  "orders no more once a node (Ready: %s) has come in a zone that was not known",
  (ready) => {
    const objects = [workersIn("ab"), podIn("a")];
    const stranger = aNode("node-2", { createdAt: NOW + MINUTE, labels: { [ZONE]: "c" }, ready });
    let pools = afterChecking({ objects, pools: [aPool({ count: 2 })] });
    for (const minutes of [2, 3, 4])
      pools = afterChecking({ objects: [objects, stranger], pools, now: NOW + minutes * MINUTE });
    expect(pools[0].count).toBe(3);
  },
);

it("waits for a CSI driver's own zone label on a new node", () => {
  const key = "topology.disk.csi.example/zone";
  const objects = [
    ["a", "b"].map((zone) => aFullNode(zone, { labels: { [ZONE]: zone, [key]: zone } })),
    aNode("new", { createdAt: NOW - MINUTE, labels: { [ZONE]: "a" } }),
    replicas(1, { cpu: 3, spec: { nodeSelector: { [key]: "a" } } }),
  ];
  expect(verdictKinds(planFor({ objects, pools: [aPool({ count: 3 })] }))).toEqual(["node-booting"]);
});

describe("after an order for zone b", () => {
  const objects = [workersIn("aba"), podWithVolumeIn("b")];
  const pools = afterChecking({ objects, pools: [aPool({ count: 3 })] });
  const arrival = (labels, more = {}) => aNode("node-3", { createdAt: NOW + 4 * MINUTE, labels, ...more });
  const now = NOW + 6 * MINUTE;

  it.each([
    { why: "is on its way", node: [], kind: "node-on-order" },
    { why: "has no zone label yet", node: arrival({}), kind: "node-booting" },
    { why: "is in b", node: arrival({ [ZONE]: "b" }), kind: "fits-existing" },
    { why: "is starting in a", node: arrival({ [ZONE]: "a" }, { ready: false }), kind: "fits-no-node" },
    { why: "is in a", node: arrival({ [ZONE]: "a" }), kind: "fits-no-node" },
    { why: "is in a third zone", node: arrival({ [ZONE]: "c" }), kind: "fits-no-node" },
  ])("there is no second one when the node $why", ({ node, kind }) => {
    const plan = planFor({ objects: [objects, node], pools, now });
    expect([raises(plan), verdictKinds(plan)]).toEqual([{}, [kind]]);
  });

  it("there is no second one when the volume's driver never labels the node", () => {
    const plan = planFor({ objects: [objects, arrival({ [ZONE]: "b" })], pools, now: NOW + HOUR });
    expect([raises(plan), verdictKinds(plan)]).toEqual([{}, ["fits-no-node"]]);
  });

  it("a wrong guess is a warning, and other pods still get nodes", () => {
    const others = replicas(2, { name: "other", cpu: 3 });
    expect(planFor({ objects: [objects, arrival({ [ZONE]: "a" }), others], pools, now }).pools).toMatchObject(
      [{ desired: 5, doubts: [expect.stringContaining("Declare the pool's zones")] }],
    );
  });

  it("a wrong guess is not repeated once scale-down has removed its node", () => {
    const [missed] = afterChecking({ objects: [objects, arrival({ [ZONE]: "a" })], pools, now });
    const { baseline } = planFor({ objects: [objects, arrival({ [ZONE]: "a" })], pools, now }).pools[0];
    const lowering = { from: 4, to: 3, at: NOW + HOUR, url: "https://gitlab.example/down", baseline };
    const lowered = { ...missed, count: 3, changes: [...missed.changes, lowering] };
    expect(raises(planFor({ objects, pools: [lowered], now: NOW + 2 * HOUR }))).toEqual({});
  });

  it("a right guess leaves the zones in use", () => {
    const served = [workersIn("aba"), arrival({ [ZONE]: "b" }), rawPod({ nodeName: "node-3", cpu: 4 })];
    expect(raises(planFor({ objects: [served, podIn("a")], pools, now }))).toEqual({ default: 1 });
  });
});
