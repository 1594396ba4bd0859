import type { KubernetesSandbox } from "../../sandbox/kubernetes/index.js";
import { bulkyPod, podName, type Replica } from "./objects.js";

export const CHANGES_PER_SECOND = 500;
const TICK_MS = 50;
// Catching up without a bound would, on a busy machine, leave the sandbox no time to answer.
const MOST_PER_TICK = 50;
// A prime, so that restarts fall all over the cluster.
const RESTART_STRIDE = 7919;

/** Rolls one Deployment after another while containers restart. The cluster's size and load stay as they are. */
export function startChurn(kube: KubernetesSandbox, replicas: Replica[]): () => number {
  const changes = changesTo(kube, replicas);
  const startedAt = performance.now();
  const seconds = (): number => (performance.now() - startedAt) / 1000;
  let made = 0;
  const timer = setInterval(() => {
    const due = Math.min(seconds() * CHANGES_PER_SECOND, made + MOST_PER_TICK);
    for (; made < due; made++) changes.next();
  }, TICK_MS);
  return function stop() {
    clearInterval(timer);
    return made / seconds();
  };
}

function* changesTo(kube: KubernetesSandbox, replicas: Replica[]): Generator<unknown> {
  const deployed = replicas.filter(({ workload }) => workload.kind === "Deployment");
  for (let step = 0; ; step++) {
    const replica = deployed[step % deployed.length]!;
    const oldName = podName(replica);
    replica.revision++;
    yield kube.apply(bulkyPod({ ...replica, nodeName: undefined, isNew: true }));
    yield kube.remove("Pod", oldName, replica.workload.namespace);
    yield kube.apply(bulkyPod(replica));
    for (const turn of [2 * step, 2 * step + 1]) {
      const restarted = replicas[(turn * RESTART_STRIDE) % replicas.length]!;
      restarted.restarts = (restarted.restarts ?? 0) + 1;
      yield kube.apply(bulkyPod(restarted));
    }
  }
}
