import type { Gang, Labels, Pod, PodShape, Resources, Snapshot } from "./cluster.js";

export function isDaemon(pod: Pod): boolean {
  return pod.shape.workload?.kind === "DaemonSet";
}

/** It lives and dies with its node, so it is neither evicted nor moved. */
export function isTiedToNode(pod: Pod): boolean {
  return isDaemon(pod) || pod.shape.isMirror || pod.shape.actsAsDaemon === true;
}

/** KubeVirt answers the eviction of such a pod by migrating its machine to a second pod. */
export function isVirtualMachine({ shape }: Pod): boolean {
  return shape.workload?.kind === "VirtualMachineInstance";
}

/** A Job's pod, a CI runner's or a workflow's step. KubeVirt's and Longhorn's are not restarted either, but never end. */
export function runsToCompletion(pod: Pod): boolean {
  const { mayFinish, workload } = pod.shape;
  if (workload?.kind === "Job") return true;
  return mayFinish === true && !isVirtualMachine(pod) && workload?.kind !== "InstanceManager";
}

/** Undefined for a pod that has no controller. */
export function workloadKey({ namespace, workload }: PodShape): string | undefined {
  return workload && `${workload.kind} ${namespace}/${workload.name}`;
}

/** Undefined for a pod of no gang, and when its PodGroup is missing or cannot be seen. */
export function gangOf({ namespace, gang }: PodShape, { gangs }: Snapshot): Gang | undefined {
  return gang && gangs?.[gang.api]?.get(`${namespace}/${gang.name}`);
}

/** A pod that does not exist yet, on a node that does not. */
export function podOf({ labels, shape }: { labels: Labels; shape: PodShape }): Pod {
  return { name: "", uid: "", createdAt: 0, labels, shape, claims: [], isUnschedulable: false, sequence: 0 };
}

/** Stands in for a pod of which only the requests are known. */
export function barePod(requests: Resources): Pod {
  const shape: PodShape = {
    namespace: "",
    requests,
    priority: 0,
    schedulerName: "",
    isGated: false,
    isMirror: false,
    nodeSelector: {},
    tolerations: [],
    hostPorts: [],
    podAffinity: [],
    podAntiAffinity: [],
    spread: [],
    hasLocalStorage: false,
  };
  return podOf({ labels: {}, shape });
}

/** The pod's largest share of a node of this size. */
export function dominantShare({ shape: { requests } }: Pod, size: Resources): number {
  return Math.max(
    ...Object.entries({ ...requests, pods: 1 }).map(([name, amount]) => amount / (size[name] ?? Infinity)),
  );
}
