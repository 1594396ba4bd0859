// Puts a scenario on the real API server, asks the real scheduler, and clears up.
import type { KubernetesObject, V1Pod } from "@kubernetes/client-node";
import { type Api, joinNode, podPath, registerNode, waitFor } from "../harness/index.js";
import type { GeneratedNode } from "./nodes.js";
import { SANDBOX_CLASS } from "./requests.js";
import { PRIORITY_CLASSES, type Resident, type Scenario } from "./scenario.js";
import { CSI_DRIVERS, type GeneratedClaim, STORAGE_CLASSES } from "./storage.js";
import { NAMESPACES } from "./vocabulary.js";

const NODES = "/api/v1/nodes";
const CLAIMS = "/api/v1/namespaces/home/persistentvolumeclaims";
const VOLUMES = "/api/v1/persistentvolumes";
const CSI_NODES = "/apis/storage.k8s.io/v1/csinodes";
const CLASSES = "/apis/storage.k8s.io/v1/storageclasses";
const DRIVERS = "/apis/storage.k8s.io/v1/csidrivers";
const CAPACITIES = "/apis/storage.k8s.io/v1/namespaces/home/csistoragecapacities";

export async function installFixtures(api: Api) {
  for (const [name, labels] of Object.entries(NAMESPACES)) await api.createNamespace(name, labels);
  for (const item of STORAGE_CLASSES) await api.request("POST", CLASSES, item);
  for (const item of CSI_DRIVERS) await api.request("POST", DRIVERS, item);
  for (const item of PRIORITY_CLASSES)
    await api.request("POST", "/apis/scheduling.k8s.io/v1/priorityclasses", item);
  await api.request("POST", "/apis/node.k8s.io/v1/runtimeclasses", SANDBOX_CLASS);
}

export async function stage(api: Api, { nodes, claims, capacities, residents }: Scenario) {
  await Promise.all([
    ...nodes.map((node) => createNode(api, node)),
    ...claims.map((claim) => createClaim(api, claim)),
    ...capacities.map((capacity) => api.request("POST", CAPACITIES, capacity)),
  ]);
  await Promise.all(residents.map((resident) => createResident(api, resident)));
}

export async function clearStage(api: Api) {
  const pods = await api.list<V1Pod>("/api/v1/pods");
  // Pending pods go first, or they would be bound to the room that the others leave.
  for (const pod of pods.filter(({ spec }) => !spec?.nodeName)) await api.removePod(pod);
  await Promise.all(pods.filter(({ spec }) => spec?.nodeName).map((pod) => api.removePod(pod)));
  await Promise.all(
    [NODES, CSI_NODES, CLAIMS, VOLUMES, CAPACITIES].map((path) => api.request("DELETE", path)),
  );
  // The controllers that would release these do not run.
  for (const path of [CLAIMS, VOLUMES]) {
    const release = ({ metadata }: KubernetesObject) =>
      api.request("PATCH", `${path}/${metadata?.name}`, { metadata: { finalizers: null } });
    await Promise.all((await api.list(path)).map(release));
  }
}

export async function bindNominees(api: Api) {
  for (const pod of await api.list<V1Pod>("/api/v1/pods?fieldSelector=spec.nodeName=")) {
    const target = { name: pod.status?.nominatedNodeName };
    if (target.name)
      await api.request("POST", `${podPath(pod)}/binding`, {
        metadata: { name: pod.metadata?.name },
        target,
      });
  }
}

/** Everything that the planner reads. */
export function dumpCluster(api: Api) {
  return api.dump([
    NODES,
    CLAIMS,
    VOLUMES,
    CSI_NODES,
    CLASSES,
    DRIVERS,
    CAPACITIES,
    "/api/v1/namespaces",
    "/api/v1/pods",
  ]);
}

/** Creates the pod, and returns it as created, with the scheduler's first answer. */
export async function submit(api: Api, pod: V1Pod) {
  const created = await createPod(api, pod);
  const answer = await waitFor(
    `the scheduler to try ${pod.metadata?.name}`,
    async () => answerOf(await api.request<V1Pod>("GET", podPath(pod))),
    { intervalMs: 5 },
  );
  return { created, ...answer };
}

function answerOf({ spec, status }: V1Pod) {
  const refusal = status?.conditions?.find(
    ({ type, status }) => type === "PodScheduled" && status === "False",
  );
  if (refusal) return { fits: false, message: refusal.message ?? "" };
  // Nothing provisions volumes here. A pod that only waits for one is nominated to the node that it got.
  const node = spec?.nodeName ?? status?.nominatedNodeName;
  return node ? { fits: true, message: `placed on ${node}` } : undefined;
}

function createPod(api: Api, pod: V1Pod) {
  return api.request<V1Pod>("POST", `/api/v1/namespaces/${pod.metadata?.namespace}/pods`, pod);
}

async function createNode(api: Api, node: GeneratedNode) {
  const { name, state, attachLimits, taints = [] } = node;
  if (state === "not-ready") await registerNode(api, node);
  else await joinNode(api, node);
  if (state === "cordoned") {
    const cordon = { key: "node.kubernetes.io/unschedulable", effect: "NoSchedule" };
    await api.request("PATCH", `${NODES}/${name}`, {
      spec: { unschedulable: true, taints: [...taints, cordon] },
    });
  }
  if (attachLimits) {
    const drivers = attachLimits.map(([driver, count]) => ({
      name: driver,
      nodeID: name,
      allocatable: { count },
    }));
    await api.request("POST", CSI_NODES, { metadata: { name }, spec: { drivers } });
  }
}

async function createClaim(api: Api, { name, claim, volume, isDeleting }: GeneratedClaim) {
  if (volume) await api.request("POST", VOLUMES, volume);
  if (claim) await api.request("POST", CLAIMS, claim);
  if (isDeleting) await api.request("DELETE", `${CLAIMS}/${name}`);
}

async function createResident(api: Api, { pod, status, isTerminating }: Resident) {
  await createPod(api, pod);
  if (status) await api.request("PATCH", `${podPath(pod)}/status`, { status });
  if (isTerminating) await api.request("DELETE", podPath(pod));
}
