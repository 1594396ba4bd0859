import type { Pod, Resources } from "./cluster.js";

export function isDaemon(pod: Pod): boolean {
  return pod.shape.workload?.kind === "DaemonSet";
}

/** It lives and dies with its node, so it is neither evicted nor moved. */
export function isTiedToNode(pod: Pod): boolean {
  return isDaemon(pod) || pod.shape.isMirror;
}

/** The pod's largest share of a node of this size. */
export function dominantShare({ shape: { requests } }: Pod, size: Resources): number {
  return Math.max(
    ...Object.entries({ ...requests, pods: 1 }).map(([name, amount]) => amount / (size[name] ?? Infinity)),
  );
}
