import { setTimeout as sleep } from "node:timers/promises";
import type { V1Pod } from "@kubernetes/client-node";
import { type Api, ApiError, podPath } from "./api.js";

export interface KubeletOptions {
  /** Asked on every pass, so a pod's readiness can change either way. By default all are ready. */
  isReady?: (pod: V1Pod) => boolean;
}

const PASS_INTERVAL_MS = 200;

/** Stands in for every node's kubelet: bound pods become Running and Ready, and terminating ones go away. */
export function startKubelet(api: Api, { isReady = () => true }: KubeletOptions = {}) {
  let isStopped = false;

  async function sync(pod: V1Pod) {
    if (pod.metadata?.deletionTimestamp) return api.removePod(pod);
    if (pod.status?.phase === "Succeeded" || pod.status?.phase === "Failed") return;
    const status = isReady(pod) ? "True" : "False";
    const conditions = pod.status?.conditions ?? [];
    if (conditions.find(({ type }) => type === "Ready")?.status === status) return;
    const ready = { type: "Ready", status, lastTransitionTime: new Date().toISOString() };
    await api.request("PATCH", `${podPath(pod)}/status`, {
      metadata: { resourceVersion: pod.metadata?.resourceVersion },
      status: { phase: "Running", conditions: [...conditions.filter(({ type }) => type !== "Ready"), ready] },
    });
  }

  async function run() {
    while (!isStopped) {
      try {
        const pods = await api.list<V1Pod>("/api/v1/pods?fieldSelector=spec.nodeName!=");
        await Promise.all(pods.map(sync));
      } catch (error) {
        if (!isPassing(error)) throw error;
      }
      await sleep(PASS_INTERVAL_MS);
    }
  }

  const running = run();
  return {
    async stop() {
      isStopped = true;
      await running;
    },
  };
}

/** A pod that changed meanwhile, or an API server that is restarting: the next pass mends either. */
function isPassing(error: unknown) {
  if (error instanceof ApiError) return error.status !== 400 && error.status !== 422;
  return error instanceof Error && "code" in error;
}
