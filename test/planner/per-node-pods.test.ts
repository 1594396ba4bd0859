import { expect, it } from "vitest";
import { rawDaemonSet, rawPod } from "../sandbox/kubernetes/objects.js";
import { aNode, aPool, HOSTNAME, MINUTE, NOW, planFor, raises, replicas } from "./builders.js";
import { aCordonedNode, afterChecking } from "./workers.js";

const NAMES = ["n0", "n1"];
const workers = NAMES.map((name) => [
  aNode(name),
  rawPod({ name: `web-${name}`, nodeName: name, cpu: 3, owner: "web" }),
]);
const pools = [aPool({ count: 2 })];
const onEach = (options, names = NAMES) =>
  names.map((nodeName) => rawPod({ name: `agent-${nodeName}`, nodeName, cpu: 0.6, ...options(nodeName) }));
const manager = (node) => ({ owner: `InstanceManager/manager-${node}`, namespace: "storage" });
const staticPod = (node) => ({ owner: `Node/${node}`, annotations: { "kubernetes.io/config.mirror": "1f" } });
const roomWith = (objects, more = {}) =>
  planFor({ objects: [workers, objects], pools, ...more }).pools[0].newNodeRoom.cpu;

it.each([
  { what: "a storage manager on each worker", pods: onEach(manager) },
  { what: "a static pod on each", pods: onEach(staticPod) },
  { what: "a pod of an unknown operator on each", pods: onEach((node) => ({ owner: `Agent/${node}` })) },
  {
    what: "a pod on each that one custom resource owns",
    pods: onEach(() => ({ owner: "StorageCluster/main" })),
  },
  { what: "a pod on each that its Node owns", pods: onEach((node) => ({ owner: `Node/${node}` })) },
  {
    what: "a Deployment for each",
    pods: onEach((node) => ({ owner: `collector-${node}`, spec: { nodeSelector: { [HOSTNAME]: node } } })),
  },
])("$what is overhead", ({ pods }) => {
  expect(roomWith(pods)).toBe(3400);
});

it.each([
  { what: "a storage manager on one worker of two", pods: onEach(manager, ["n0"]) },
  { what: "a static pod on one of two", pods: onEach(staticPod, ["n1"]) },
  { what: "a Deployment's replica on each", pods: onEach(() => ({ owner: "api" })) },
  { what: "a StatefulSet's replica on each", pods: onEach(() => ({ owner: "StatefulSet/db" })) },
  { what: "a Job's pod on each", pods: onEach(() => ({ owner: "Job/report" })) },
  { what: "a Ray worker on each", pods: onEach(() => ({ owner: "RayCluster/train" })) },
  { what: "a pod without an owner on each", pods: onEach(() => ({})) },
  {
    what: "a pod on each whose sibling is pending",
    pods: [onEach(() => ({ owner: "Fleet/game" })), replicas(1, { owner: "Fleet/game" })],
  },
])("$what is no overhead", ({ pods }) => {
  expect(roomWith(pods)).toBe(4000);
});

it("orders nothing for a pod that the overhead leaves no room for, and names the overhead", () => {
  const objects = [workers, onEach(manager), rawDaemonSet({ cpu: 0.1 }), replicas(1, { cpu: 3.6 })];
  const plan = planFor({ objects, pools });
  expect(raises(plan)).toEqual({});
  expect(plan.pods[0].verdict.reason).toBe(
    "needs 3.6 CPU, a new node has 3.3 after DaemonSets and the pods that every worker runs (InstanceManager in storage)",
  );
});

it("sizes an order with the overhead", () => {
  const objects = [workers, onEach(staticPod), replicas(4, { cpu: 2 })];
  expect(raises(planFor({ objects, pools }))).toEqual({ default: 4 });
});

it.each([
  { why: "has just joined", node: aNode("n2", { createdAt: NOW - MINUTE }) },
  { why: "was drained", node: aCordonedNode("n2", MINUTE) },
])("keeps the overhead when a worker that $why lacks the pod", ({ node }) => {
  expect(roomWith([node, onEach(manager)], { pools: [aPool({ count: 3 })] })).toBe(3400);
});

it("remembers the overhead at zero", () => {
  const [{ facts }] = afterChecking({ objects: [workers, onEach(manager)], pools });
  expect(planFor({ objects: [], pools: [{ ...aPool(), facts }] }).pools[0].newNodeRoom.cpu).toBe(3400);
});
