import { describe, expect, it } from "vitest";
import { rawDaemonSet, rawPod } from "../sandbox/kubernetes/objects.js";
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
  verdictKinds,
} from "./builders.js";
import { aCordonedNode, silentFor } from "./workers.js";

const GPU = "nvidia.com/gpu";
const OUT_OF_SERVICE = { key: "node.kubernetes.io/out-of-service", effect: "NoExecute" };
const away = aCordonedNode("away", MINUTE);
const pod = replicas(1, { cpu: 3 });

function planWith(objects, more = {}) {
  return planFor({ objects: [aFullNode("busy"), objects], pools: [aPool({ count: 2 })], ...more });
}

describe("a worker is room for its pod when it", () => {
  it.each([
    { why: "was drained a minute ago", node: away },
    { why: "was drained just under the return time ago", node: aCordonedNode("away", 10 * MINUTE - 1000) },
    { why: "fell silent 6 minutes ago", node: aNode("away", silentFor(6 * MINUTE)) },
    {
      why: "says that it is not Ready",
      node: aNode("away", { ready: false, readinessChangedAt: NOW - MINUTE }),
    },
    { why: "was drained and is now rebooting", node: aCordonedNode("away", 5 * MINUTE, silentFor(MINUTE)) },
  ])("$why", ({ node }) => {
    const plan = planWith([node, pod]);
    expect(plan.pools).toMatchObject([{ desired: 2, returningNodes: 1 }]);
    expect(plan.pods[0].verdict).toEqual({
      kind: "node-returning",
      pool: "default",
      node: "away",
      reason: "fits node away, which is expected back",
    });
  });

  it("is silent, and the pod that was evicted from it cannot finish terminating", () => {
    const metadata = { deletionTimestamp: new Date(NOW - 2 * MINUTE).toISOString() };
    const evicted = rawPod({ name: "evicted", nodeName: "away", cpu: 3, metadata });
    expect(verdictKinds(planWith([aNode("away", silentFor(8 * MINUTE)), evicted, pod]))).toEqual([
      "node-returning",
    ]);
  });

  it("is Ready again, but has not listed its GPU yet", () => {
    const objects = [
      aFullNode("busy", { resources: { [GPU]: 1 } }),
      aNode("away", { resources: { [GPU]: 0 }, readinessChangedAt: NOW - MINUTE }),
      replicas(1, { resources: { [GPU]: 1 } }),
    ];
    const pools = [aPool({ count: 2, resources: { [GPU]: 1 } })];
    expect(verdictKinds(planFor({ objects, pools }))).toEqual(["node-returning"]);
  });

  it("is back, though the node controller has not taken its taint off yet", () => {
    const node = aNode("away", { taints: silentFor(MINUTE).taints });
    expect(verdictKinds(planWith([node, pod]))).toEqual(["fits-existing"]);
  });
});

describe("a node is ordered when the worker", () => {
  it.each([
    { why: "was drained as long ago as the return time", node: aCordonedNode("away", 10 * MINUTE) },
    { why: "has a cordon that shows no time", node: aCordonedNode("away", undefined) },
    { why: "has been silent for an hour", node: aNode("away", silentFor(HOUR)) },
    {
      why: "was cordoned just now, after an hour's silence",
      node: aCordonedNode("away", MINUTE, silentFor(HOUR)),
    },
    {
      why: "fell silent just now, after an hour's cordon",
      node: aCordonedNode("away", HOUR, silentFor(MINUTE)),
    },
    { why: "is marked out of service", node: aCordonedNode("away", MINUTE, { taints: [OUT_OF_SERVICE] }) },
    {
      why: "is being deleted",
      node: aCordonedNode("away", MINUTE, { metadata: { deletionTimestamp: new Date(NOW).toISOString() } }),
    },
    {
      why: "will still have a taint that the pod does not tolerate",
      node: aCordonedNode("away", MINUTE, { taints: [{ key: "use", effect: "NoSchedule" }] }),
    },
    { why: "still runs its own pods", node: [away, rawPod({ name: "stays", nodeName: "away", cpu: 2 })] },
    { why: "is not waited for, as the return time is 0", node: away, policy: { nodeReturnTimeMs: 0 } },
  ])("$why", ({ node, policy }) => {
    expect(raises(planWith([node, pod], { policy }))).toEqual({ default: 1 });
  });
});

it("orders at once for the demand beyond the returning worker", () => {
  const plan = planWith([away, replicas(3, { cpu: 3 })]);
  expect([raises(plan), verdictKinds(plan)]).toEqual([{ default: 2 }, ["new-node", "node-returning"]]);
});

it("leaves room on the returning worker for its DaemonSets", () => {
  expect(raises(planWith([away, rawDaemonSet({ cpu: 1 }), replicas(2, { cpu: 2 })]))).toEqual({ default: 1 });
});

it("checks again when the return time has passed, and then orders", () => {
  const { reviewAt } = planWith([away, pod]);
  expect(reviewAt).toBe(NOW + 9 * MINUTE);
  expect(raises(planWith([away, pod], { now: reviewAt }))).toEqual({ default: 1 });
});

it.each([
  { minutes: 5, kind: "node-returning" },
  { minutes: 10, kind: "new-node" },
])("gives $kind $minutes minutes after a new worker with pods fell silent", ({ minutes, kind }) => {
  const node = aNode("away", { createdAt: NOW - 20 * MINUTE, ...silentFor(minutes * MINUTE) });
  expect(verdictKinds(planWith([node, rawPod({ nodeName: "away" }), pod]))).toEqual([kind]);
});

it("does not order from another pool meanwhile", () => {
  const objects = [aCordonedNode("away", MINUTE, { labels: { pool: "a" } }), pod];
  expect(raises(planFor({ objects, pools: [aPool({ name: "b" }), aPool({ name: "a", count: 1 })] }))).toEqual(
    {},
  );
});

it("does not replace spare room that is rebooting", () => {
  expect(raises(planWith([away], { pools: [aPool({ count: 2, spareNodes: 1 })] }))).toEqual({});
});
