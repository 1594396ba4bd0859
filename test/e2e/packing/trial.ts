// One burst on a cluster with no room: order, let the nodes join, and order again until every pod is bound.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sum, type Policy, type Snapshot } from "../../../planner/index.js";
import { snapshotOf } from "../../planner/builders.js";
import { Random } from "../../sandbox/random.js";
import {
  createDeployment,
  joinNode,
  listPods,
  waitFor,
  type Api,
  type ControlPlane,
} from "../harness/index.js";
import type { Burst } from "./burst.js";
import { firstWorkers, planBurst, workersToOrder, type Worker } from "./order.js";

export interface Trial extends Burst {
  packing: Policy["packing"];
  /** The pending pods, in the order in which they were refused. */
  queue: string[];
  /** Each order's nodes, in the order of joining. */
  orders: Worker[][];
  /** Every attempt of the scheduler, by the pod's name. */
  attempts: string[];
  /** In the order in which the scheduler placed them. */
  bindings: { pod: string; node?: string }[];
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
  const namespace = `${burst.family}-${burst.seed}-${packing}`;
  const random = new Random(burst.seed);
  await api.createNamespace(namespace);
  await joinNode(api, CONTROL_PLANE_NODE);
  await Promise.all(firstWorkers(burst).map((worker) => joinFull(api, namespace, worker)));
  await deploy(api, namespace, burst);
  await sleep(FIRST_BACKOFF_MS);
  let snapshot = await settle(api, namespace, burst);
  const queue = snapshot.pods
    .filter(({ nodeName }) => !nodeName)
    .sort((a, b) => a.sequence - b.sequence)
    .map(({ name }) => name);

  const orders: Worker[][] = [];
  while (snapshot.pods.some(({ nodeName }) => !nodeName)) {
    // Terraform creates machines side by side, so they join in no particular order.
    const workers = workersToOrder(burst, snapshot, packing)
      .map((worker) => ({ worker, place: random.integer(0, 1_000_000) }))
      .sort((a, b) => a.place - b.place)
      .map(({ worker }) => worker);
    if (workers.length === 0)
      throw new Error(`${namespace}: pods stay pending, and the planner orders nothing`);
    orders.push(workers);
    for (const group of burst.joining === "together" ? [workers] : workers.map((worker) => [worker])) {
      // Unpaused, the scheduler would fill the first node of a group before the last had joined.
      await plane.whileSchedulerPaused(() => Promise.all(group.map((worker) => joinNode(api, worker))));
      snapshot = await settle(api, namespace, burst);
    }
  }

  const attempts = await readAttempts(plane, namespace);
  const bindings = snapshot.pods
    .filter(({ name }) => queue.includes(name))
    .map(({ name, nodeName }) => ({ pod: name, node: nodeName }))
    .sort((a, b) => attempts.lastIndexOf(a.pod) - attempts.lastIndexOf(b.pod));
  await clear(api, namespace);
  return { ...burst, packing, queue, orders, attempts, bindings };
}

async function joinFull(api: Api, namespace: string, worker: Worker) {
  await joinNode(api, worker);
  const requests = worker.resources;
  const podSpec = { nodeName: worker.name };
  await createDeployment(api, { namespace, name: `filler-${worker.name}`, replicas: 1, requests, podSpec });
  await waitFor(`${worker.name} to be full`, async () =>
    (await listPods(api, namespace)).some(({ spec }) => spec?.nodeName === worker.name),
  );
}

async function deploy(api: Api, namespace: string, { deployments }: Burst) {
  for (const deployment of deployments) await createDeployment(api, { namespace, ...deployment });
  const expected = sum(deployments, ({ replicas }) => replicas);
  await waitFor(`the pods of ${namespace} to be refused`, async () => {
    const { pods } = snapshotOf(await api.dump([`/api/v1/namespaces/${namespace}/pods`]));
    return pods.filter((pod) => pod.isUnschedulable).length === expected;
  });
}

/** Waits until the scheduler has bound all that it is going to. */
function settle(api: Api, namespace: string, burst: Burst) {
  let versions = "";
  let changedAt = Date.now();
  async function probe() {
    const objects = await api.dump([WORKERS_PATH, `/api/v1/namespaces/${namespace}/pods`]);
    const latest = objects.map(({ metadata }) => metadata?.resourceVersion).join();
    if (latest !== versions) [versions, changedAt] = [latest, Date.now()];
    const snapshot = snapshotOf(objects);
    const quietMs = hasRoomForMore(burst, snapshot) ? STUCK_AFTER_MS : DRAINED_AFTER_MS;
    return Date.now() - changedAt >= quietMs && snapshot;
  }
  return waitFor(`the scheduler to settle ${namespace}`, probe, { intervalMs: DRAINED_AFTER_MS });
}

/** This only sets how long to wait. Whether a pod is bound is always the scheduler's word. */
function hasRoomForMore(burst: Burst, snapshot: Snapshot) {
  return planBurst(burst, snapshot, "tight").pods.some(({ verdict }) => verdict.kind === "fits-existing");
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
