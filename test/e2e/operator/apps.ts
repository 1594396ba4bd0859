import type { CoreV1Event, V1PodDisruptionBudget, V1PodSpec } from "@kubernetes/client-node";
import { type Api, createDeployment, listPods, waitFor } from "../harness/index.js";

const NAMESPACE = "apps";
const WORKLOADS = `/apis/apps/v1/namespaces/${NAMESPACE}`;
const BUDGETS = `/apis/policy/v1/namespaces/${NAMESPACE}/poddisruptionbudgets`;

/** What the cluster's users do, in a namespace of their own. */
export class Apps {
  private constructor(private readonly api: Api) {}

  static async create(api: Api) {
    await api.createNamespace(NAMESPACE);
    return new Apps(api);
  }

  deploy(name: string, replicas: number, cpu: string, podSpec?: Partial<V1PodSpec>) {
    return createDeployment(this.api, { namespace: NAMESPACE, name, replicas, requests: { cpu }, podSpec });
  }

  async scale(name: string, replicas: number) {
    await this.api.request("PATCH", `${WORKLOADS}/deployments/${name}/scale`, { spec: { replicas } });
  }

  async runOnEveryWorker(name: string, cpu: string) {
    const labels = { app: name };
    const containers = [{ name, image: "never-pulled", resources: { requests: { cpu } } }];
    await this.api.request("POST", `${WORKLOADS}/daemonsets`, {
      metadata: { name },
      spec: { selector: { matchLabels: labels }, template: { metadata: { labels }, spec: { containers } } },
    });
  }

  /** Sets the budget, and returns once the disruption controller has seen it. */
  async allowDisruptions(name: string, maxUnavailable: number) {
    const spec = { maxUnavailable, selector: { matchLabels: { app: name } } };
    const exists = (await this.api.list(BUDGETS)).some(({ metadata }) => metadata?.name === name);
    if (exists) await this.api.request("PATCH", `${BUDGETS}/${name}`, { spec });
    else await this.api.request("POST", BUDGETS, { metadata: { name }, spec });
    await waitFor(`the budget of ${name}`, async () => {
      const { metadata, status } = await this.api.request<V1PodDisruptionBudget>("GET", `${BUDGETS}/${name}`);
      return status?.observedGeneration === metadata?.generation;
    });
  }

  async pods(name: string) {
    return (await listPods(this.api, NAMESPACE)).filter(({ metadata }) => metadata?.labels?.app === name);
  }

  /** Waits until there are just so many pods, all bound and running. Returns their nodes, sorted. */
  untilRunning(name: string, replicas: number) {
    return waitFor(`${replicas} running pods of ${name}`, async () => {
      const pods = await this.pods(name);
      const isDone = pods.length === replicas && pods.every(({ status }) => status?.phase === "Running");
      return isDone && pods.map(({ spec }) => spec?.nodeName).sort();
    });
  }

  /** The first event with this reason on the object, found as `kubectl describe` finds it. */
  untilEvent(reason: string, uid: string | undefined) {
    const path = `/api/v1/events?fieldSelector=reason=${reason},involvedObject.uid=${uid}`;
    return waitFor(`a ${reason} event`, async () => (await this.api.list<CoreV1Event>(path))[0]);
  }
}
