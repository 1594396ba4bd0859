import type { V1Pod, V1PodSpec } from "@kubernetes/client-node";
import type { Api } from "./api.js";

export interface DeploymentSpec {
  namespace: string;
  /** Also the value of its pods' `app` label. */
  name: string;
  replicas: number;
  requests: Record<string, string>;
  podSpec?: Partial<V1PodSpec>;
}

export async function createDeployment(
  api: Api,
  { namespace, name, replicas, requests, podSpec }: DeploymentSpec,
) {
  const labels = { app: name };
  const containers = [{ name: "main", image: "never-pulled", resources: { requests } }];
  await api.request("POST", `/apis/apps/v1/namespaces/${namespace}/deployments`, {
    metadata: { name },
    spec: {
      replicas,
      selector: { matchLabels: labels },
      template: { metadata: { labels }, spec: { containers, ...podSpec } },
    },
  });
}

export function listPods(api: Api, namespace: string) {
  return api.list<V1Pod>(`/api/v1/namespaces/${namespace}/pods`);
}

/** The scheduler's explanation, once it has marked the pod Unschedulable. */
export function unschedulableMessage(pod: V1Pod) {
  return pod.status?.conditions?.find(
    ({ type, reason }) => type === "PodScheduled" && reason === "Unschedulable",
  )?.message;
}
