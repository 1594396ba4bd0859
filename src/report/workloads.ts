import {
  compareText,
  formatResource,
  groupBy,
  plural,
  type Pod,
  type PodVerdict,
  type Resources,
  type Verdict,
} from "../../planner/index.js";

/** Pending pods of one workload that fare alike. */
export interface WorkloadVerdict {
  readonly workload: string;
  readonly pods: number;
  readonly requests: Resources;
  /** The first pod's. Those that fit a real node may each name another. */
  readonly verdict: Verdict;
}

export function workloadOf({ name, shape: { namespace, workload } }: Pod): string {
  return `${workload?.kind ?? "Pod"} ${namespace}/${workload?.name ?? name}`;
}

/** The most pods first. */
export function byWorkload(pods: readonly PodVerdict[]): WorkloadVerdict[] {
  const groups = groupBy(pods, ({ pod, verdict }) =>
    [workloadOf(pod), describeRequests(pod.shape.requests), verdict.kind, verdict.pool].join("\n"),
  );
  return [...groups.values()]
    .flatMap(([first, ...others]) =>
      first
        ? {
            workload: workloadOf(first.pod),
            pods: others.length + 1,
            requests: first.pod.shape.requests,
            verdict: first.verdict,
          }
        : [],
    )
    .sort((a, b) => b.pods - a.pods || compareText(a.workload, b.workload));
}

export function describeRequests(requests: Resources): string {
  const amounts = Object.entries(requests).map(([name, amount]) => formatResource(name, amount));
  return amounts.join(", ") || "no requests";
}

export function describeWorkload({ workload, pods, requests, verdict }: WorkloadVerdict): string {
  return `${workload}: ${plural(pods, "pod")} (${describeRequests(requests)}); ${pods === 1 ? "it" : "each"} ${verdict.reason}`;
}
