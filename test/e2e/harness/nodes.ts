// What a kubelet, the node lifecycle controller and a cloud controller would do to a Node.
import type { V1Node, V1Pod, V1Taint } from "@kubernetes/client-node";
import type { Api } from "./api.js";

export interface NodeSpec {
  name: string;
  /** Beside the hostname, OS and architecture. */
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  taints?: V1Taint[];
  /** Laid over 4 CPU, 16Gi and 110 pods. */
  resources?: Record<string, string>;
}

const NOT_READY_TAINT = "node.kubernetes.io/not-ready";

/** Creates a node that is still booting: NotReady, and tainted so by the API server. */
export function registerNode(api: Api, spec: NodeSpec) {
  return createNode(api, spec, false);
}

export async function markNodeReady(api: Api, name: string) {
  const node = await api.request<V1Node>("PATCH", `/api/v1/nodes/${name}/status`, {
    status: { conditions: [readyCondition(true)] },
  });
  await removeNotReadyTaint(api, node);
}

/** Creates a node that takes pods. */
export async function joinNode(api: Api, spec: NodeSpec) {
  await removeNotReadyTaint(api, await createNode(api, spec, true));
}

/** Deletes the node, and then the pods that were bound to it. */
export async function deleteNode(api: Api, name: string) {
  await api.request("DELETE", `/api/v1/nodes/${name}`);
  const pods = await api.list<V1Pod>(`/api/v1/pods?fieldSelector=spec.nodeName=${name}`);
  await Promise.all(pods.map((pod) => api.removePod(pod)));
}

function createNode(api: Api, { name, labels, annotations, taints, resources }: NodeSpec, isReady: boolean) {
  const capacity = { cpu: "4", memory: "16Gi", pods: "110", ...resources };
  const wellKnown = {
    "kubernetes.io/hostname": name,
    "kubernetes.io/os": "linux",
    "kubernetes.io/arch": "amd64",
  };
  return api.request<V1Node>("POST", "/api/v1/nodes", {
    metadata: { name, labels: { ...wellKnown, ...labels }, annotations },
    spec: { taints },
    status: { capacity, allocatable: capacity, conditions: [readyCondition(isReady)] },
  });
}

async function removeNotReadyTaint(api: Api, node: V1Node) {
  const taints = node.spec?.taints?.filter(({ key }) => key !== NOT_READY_TAINT);
  await api.request("PATCH", `/api/v1/nodes/${node.metadata?.name}`, { spec: { taints } });
}

function readyCondition(isReady: boolean) {
  return { type: "Ready", status: isReady ? "True" : "False", lastTransitionTime: new Date().toISOString() };
}
