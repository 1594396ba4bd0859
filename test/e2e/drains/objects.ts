// Puts a generated cluster on the control plane, and takes it off again.
import { setTimeout as sleep } from "node:timers/promises";
import { joinNode, listPods, podPath, unschedulableMessage, waitFor, type Api } from "../harness/index.js";

const LONGEST_BACKOFF_MS = 15_000;

const collectionOf = (kind, namespace) =>
  `/apis/${{ Job: "batch", PodDisruptionBudget: "policy" }[kind] ?? "apps"}/v1/namespaces/${namespace}/${kind.toLowerCase()}s`;

function templateOf(name, requests, podSpec) {
  const containers = [{ name: "main", image: "never-pulled", resources: { requests } }];
  return { metadata: { labels: { app: name } }, spec: { containers, ...podSpec } };
}

export const isReady = (pod) =>
  !pod.metadata.deletionTimestamp &&
  pod.status.phase === "Running" &&
  pod.status.conditions.some(({ type, status }) => type === "Ready" && status === "True");

/** Returns once every pod is ready. A workload that the cluster cannot hold is cut down to the replicas that it can. */
export async function createCluster(api: Api, namespace: string, { nodes, workloads, jobs }) {
  await api.createNamespace(namespace);
  await Promise.all(nodes.map((node) => joinNode(api, node)));
  const create = (kind, name, spec) =>
    api.request("POST", collectionOf(kind, namespace), { metadata: { name }, spec });
  const podsOf = async (name) => api.list(`/api/v1/namespaces/${namespace}/pods?labelSelector=app%3D${name}`);
  const untilTried = (name, replicas) =>
    waitFor(
      `the pods of ${name} to be tried`,
      async () => {
        const pods = await podsOf(name);
        const tried = pods.filter((pod) => pod.spec.nodeName || unschedulableMessage(pod));
        return tried.length === replicas && tried;
      },
      { intervalMs: 50 },
    );

  for (const { name } of jobs) {
    const template = templateOf(name, { cpu: "500m" }, { restartPolicy: "Never" });
    await create("Job", name, { backoffLimit: 0, template });
    await untilTried(name, 1);
  }
  const sizes = new Map<string, number>();
  for (const { kind, name, replicas, requests, podSpec, hasBudget } of workloads) {
    const selector = { matchLabels: { app: name } };
    const policy = kind === "StatefulSet" && { podManagementPolicy: "Parallel" };
    await create(kind, name, {
      replicas,
      selector,
      template: templateOf(name, requests, podSpec),
      ...policy,
    });
    const bound = (await untilTried(name, replicas)).filter(({ spec }) => spec.nodeName).length;
    if (bound < replicas)
      await api.request("PATCH", `${collectionOf(kind, namespace)}/${name}`, { spec: { replicas: bound } });
    if (hasBudget) await create("PodDisruptionBudget", name, { selector, maxUnavailable: 1 });
    sizes.set(name, bound);
  }
  const expected = [...sizes.values()].reduce((sum, size) => sum + size, jobs.length);
  await waitFor(`the pods of ${namespace} to be ready`, async () => {
    const pods = await listPods(api, namespace);
    return pods.length === expected && pods.every(isReady);
  });
  return sizes;
}

/** The workloads that do not get all their replicas back, though the scheduler has had time to try each again. */
export async function shortWorkloads(api: Api, namespace: string, sizes: Map<string, number>) {
  for (const deadline = Date.now() + LONGEST_BACKOFF_MS; ; await sleep(200)) {
    const ready = (await listPods(api, namespace)).filter(isReady);
    const short = [...sizes].filter(
      ([name, size]) => ready.filter(({ metadata }) => metadata.labels.app === name).length < size,
    );
    if (short.length === 0 || Date.now() > deadline) return short.map(([name]) => name);
  }
}

/** As its kubelet would. A pod that was evicted meanwhile does not finish. */
export async function finishJob(api: Api, namespace: string, name: string) {
  for (const pod of await api.list(`/api/v1/namespaces/${namespace}/pods?labelSelector=app%3D${name}`))
    if (!pod.metadata.deletionTimestamp)
      await api.request("PATCH", `${podPath(pod)}/status`, { status: { phase: "Succeeded" } });
}

/** The Job controller's verdicts, once it has given them all. */
export async function failedJobs(api: Api, namespace: string) {
  const jobs = await waitFor("the Jobs to end", async () => {
    const all = await api.list(collectionOf("Job", namespace));
    return all.every(({ status }) => status.succeeded || status.failed) && all;
  });
  return jobs.filter(({ status }) => status.failed).map(({ metadata }) => metadata.name);
}

export async function removeCluster(api: Api, namespace: string) {
  for (const kind of ["PodDisruptionBudget", "Job", "StatefulSet", "Deployment", "ReplicaSet"])
    await api.request("DELETE", collectionOf(kind, namespace), { propagationPolicy: "Background" });
  await waitFor(`the pods of ${namespace} to go`, async () => {
    await api.request("DELETE", `/api/v1/namespaces/${namespace}/pods`, { gracePeriodSeconds: 0 });
    return (await listPods(api, namespace)).length === 0;
  });
  await api.request("DELETE", "/api/v1/nodes");
}
