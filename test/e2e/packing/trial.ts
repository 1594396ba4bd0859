// One burst on a cluster with no worker: order, let the nodes join, and order again until every pod is bound.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { finish, planScaling, sum, type Pod, type Policy, type Snapshot } from "../../../planner/index.js";
import { aPolicy, aPool, snapshotOf } from "../../planner/builders.js";
import {
  createDeployment,
  joinNode,
  listPods,
  waitFor,
  type Api,
  type ControlPlane,
} from "../harness/index.js";
import type { Burst } from "./burst.js";

export interface Trial extends Burst {
  packing: Policy["packing"];
  /** As the planner saw them for its first order. */
  pending: readonly Pod[];
  nodesPerRound: number[];
  /** Every attempt of the scheduler, by the pod's name. */
  attempts: string[];
  /** In the order in which the scheduler placed them. Nodes are numbered in the order of joining. */
  bindings: { pod: string; node: number }[];
}

/** How long the scheduler may leave a pod untried although there is room for it. */
const STUCK_AFTER_MS = 12_000;
/** When nothing more can be bound: time for the scheduler to finish refusing the rest. */
const DRAINED_AFTER_MS = 300;

/** A real pipeline takes far longer than the scheduler's backoff after a first refusal. */
const FIRST_BACKOFF_MS = 2000;
// With no node at all, which no real cluster has, the scheduler retries pods in a loop and shuffles its queue.
const CONTROL_PLANE_NODE = {
  name: "control-plane",
  labels: { "node-role.kubernetes.io/control-plane": "" },
  taints: [{ key: "node-role.kubernetes.io/control-plane", effect: "NoSchedule" }],
};

const WORKERS_PATH = "/api/v1/nodes?labelSelector=!node-role.kubernetes.io/control-plane";

export async function runTrial(plane: ControlPlane, burst: Burst, packing: Trial["packing"]): Promise<Trial> {
  const { api } = plane;
  const namespace = `burst-${burst.seed}-${packing}`;
  await joinNode(api, CONTROL_PLANE_NODE);
  const pending = await deploy(api, namespace, burst);
  await sleep(FIRST_BACKOFF_MS);
  const nodeNames: string[] = [];
  const nodesPerRound: number[] = [];

  let snapshot: Snapshot = { nodes: [], pods: pending };
  while (snapshot.pods.some(({ nodeName }) => !nodeName)) {
    const names = Array.from(
      { length: nodesToOrder(snapshot, packing) },
      (_, index) => `${namespace}-${nodeNames.length + index}`,
    );
    if (names.length === 0)
      throw new Error(`${namespace}: pods stay pending, and the planner orders nothing`);
    nodeNames.push(...names);
    nodesPerRound.push(names.length);
    for (const group of burst.joining === "together" ? [names] : names.map((name) => [name])) {
      // Unpaused, the scheduler would fill the first node of a group before the last had joined.
      await plane.whileSchedulerPaused(() =>
        Promise.all(group.map((name) => joinNode(api, { name, resources: { cpu: "4", memory: "16Gi" } }))),
      );
      snapshot = await settle(api, namespace);
    }
  }

  const attempts = await readAttempts(plane, namespace);
  const bindings = snapshot.pods
    .map(({ name, nodeName = "" }) => ({ pod: name, node: nodeNames.indexOf(nodeName) }))
    .sort((a, b) => attempts.lastIndexOf(a.pod) - attempts.lastIndexOf(b.pod));
  await clear(api, namespace);
  return { ...burst, packing, pending, nodesPerRound, attempts, bindings };
}

function nodesToOrder(snapshot: Snapshot, packing: Trial["packing"]) {
  const count = snapshot.nodes.length;
  const pools = [aPool({ count, cpu: 4, memoryGi: 16 })];
  const plan = finish(planScaling({ snapshot, pools, policy: aPolicy({ packing }), now: Date.now() }));
  return plan.pools[0].desired - count;
}

async function deploy(api: Api, namespace: string, { deployments }: Burst) {
  await api.createNamespace(namespace);
  for (const deployment of deployments) await createDeployment(api, { namespace, ...deployment });
  const expected = sum(deployments, ({ replicas }) => replicas);
  return waitFor(`the pods of ${namespace} to be refused`, async () => {
    const { pods } = snapshotOf(await api.dump([`/api/v1/namespaces/${namespace}/pods`]));
    return pods.filter((pod) => pod.isUnschedulable).length === expected && pods;
  });
}

/** Waits until the scheduler has bound all that it is going to. */
function settle(api: Api, namespace: string) {
  let versions = "";
  let changedAt = Date.now();
  async function probe() {
    const objects = await api.dump([WORKERS_PATH, `/api/v1/namespaces/${namespace}/pods`]);
    const latest = objects.map(({ metadata }) => metadata?.resourceVersion).join();
    if (latest !== versions) [versions, changedAt] = [latest, Date.now()];
    const snapshot = snapshotOf(objects);
    const quietMs = hasRoomForMore(snapshot) ? STUCK_AFTER_MS : DRAINED_AFTER_MS;
    return Date.now() - changedAt >= quietMs && snapshot;
  }
  return waitFor(`the scheduler to settle ${namespace}`, probe, { intervalMs: DRAINED_AFTER_MS });
}

function hasRoomForMore({ nodes, pods }: Snapshot) {
  const waiting = pods.filter(({ nodeName }) => !nodeName);
  return nodes.some(({ name, allocatable }) => {
    const residents = pods.filter(({ nodeName }) => nodeName === name);
    const holds = (all: Pod[], resource: string) =>
      sum(all, ({ shape }) => shape.requests[resource]) <= allocatable[resource];
    return waiting.some((pod) => ["cpu", "memory"].every((resource) => holds([...residents, pod], resource)));
  });
}

/** Bindings are written concurrently, so only the scheduler's log has their true order. */
async function readAttempts({ folder }: ControlPlane, namespace: string) {
  const log = await readFile(join(folder, "kube-scheduler.log"), "utf8");
  const attempt = new RegExp(`"Attempting to schedule pod" pod="${namespace}/([^"]+)"`, "g");
  return [...log.matchAll(attempt)].map(([, name]) => name);
}

async function clear(api: Api, namespace: string) {
  for (const kind of ["deployments", "replicasets"]) {
    await api.request("DELETE", `/apis/apps/v1/namespaces/${namespace}/${kind}`);
  }
  await waitFor(`the pods of ${namespace} to go`, async () => {
    await api.request("DELETE", `/api/v1/namespaces/${namespace}/pods`, { gracePeriodSeconds: 0 });
    return (await listPods(api, namespace)).length === 0;
  });
  await api.request("DELETE", "/api/v1/nodes");
}
