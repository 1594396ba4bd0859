// What a run of the program stores in GitLab and on nodes, as the requests that it sent.
import type { Json } from "../sandbox/kubernetes/kinds.js";
import type { Stage } from "../sandbox/stage.js";

export interface Writes {
  gitlab: { method: string; path: string; body?: Json }[];
  nodePatches: { node: string; patch: Json }[];
  evictedPods: string[];
  /** Only in the last check of a record, since each version replaces the one before. */
  configMaps?: Json[];
}

export async function captureWrites({ gitlab, kube }: Stage, run: () => Promise<unknown>): Promise<Writes> {
  const [gitlabStart, kubeStart] = [gitlab.requests.length, kube.requests.length];
  const podNames = () => kube.list("Pod").map(({ metadata }) => metadata.name);
  const podsBefore = podNames();
  await run();
  return {
    gitlab: gitlab.requests
      .slice(gitlabStart)
      .filter(({ method, status = 500 }) => method !== "GET" && status < 300)
      .map(({ method, url, body }) => ({
        method,
        path: url.slice(url.indexOf("/api/v4/")),
        body: body ? JSON.parse(String(body)) : undefined,
      })),
    nodePatches: kube.requests
      .slice(kubeStart)
      .filter(({ verb, resource }) => verb === "patch" && resource === "nodes")
      .map(({ path, body }) => ({
        node: path.split("/").at(-1)!,
        // The version belongs to one run of the stand-in, and is not stored.
        patch: { ...body, metadata: { ...body!.metadata, resourceVersion: undefined } },
      })),
    evictedPods: podsBefore.filter((name) => !podNames().includes(name)),
  };
}

/** Less what belongs to one run of the stand-in. That of 7b4affa has no ConfigMaps, as that release wrote none. */
export function configMapsOf({ kube }: Stage): Json[] | undefined {
  if (!kube.requests.some(({ resource }) => resource === "configmaps")) return undefined;
  return kube.list("ConfigMap").map(({ metadata: { name, namespace, labels }, ...rest }) => ({
    ...rest,
    metadata: { name, namespace, labels },
  }));
}

export async function replayWrites({ gitlab, kube, env }: Stage, writes: Writes) {
  for (const { node, patch } of writes.nodePatches) {
    const headers = { authorization: `Bearer ${kube.token}`, "content-type": "application/merge-patch+json" };
    await send("PATCH", `${kube.url}/api/v1/nodes/${node}`, headers, patch);
  }
  for (const configMap of writes.configMaps ?? []) kube.apply(configMap);
  for (const name of writes.evictedPods) kube.remove("Pod", name, "default");
  for (const { method, path, body } of writes.gitlab) {
    const headers = { "private-token": gitlab.token, "content-type": "application/json" };
    await send(method, env.GITLAB_BASE_URL + path, headers, body);
  }
}

async function send(method: string, url: string, headers: Record<string, string>, body?: Json) {
  const response = await fetch(url, { method, headers, body: JSON.stringify(body) });
  const answer = await response.text();
  if (!response.ok) throw new Error(`The stand-in refused the recorded ${method} ${url}: ${answer}`);
}
