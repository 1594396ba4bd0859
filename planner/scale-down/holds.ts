import type { Pod, Snapshot } from "../model/cluster.js";
import { sum } from "../model/collections.js";
import type { Policy } from "../model/policy.js";
import { workloadKey } from "../model/pods.js";
import { isDevice } from "../model/quantity.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { Simulation } from "../simulation/simulation.js";

const STUCK_AFTER_MS = 5 * 60_000;

/** What keeps a node from going. */
export interface Hold {
  /** The same wherever one change by the user would lift it: a workload, a volume, a setting. */
  readonly cause: string;
  readonly reason: string;
  /** It ends by itself at a known time. */
  readonly isTemporary?: boolean;
  /** It ends when a pod does, so the node is worth keeping clear of new ones. */
  readonly isAwaited?: boolean;
  /** The pod needs room that no other node has, so there is nothing to lift. */
  readonly isForRoom?: boolean;
}

/** Why no node may go, when the snapshot lacks something that could hold one. */
export function describeUnseen({ budgets, storage, isDump }: Snapshot): string | undefined {
  const lacks = isDump ? "the dump has no" : "the role cannot list";
  if (!storage && !budgets && isDump)
    return `${lacks} volumes and no disruption budgets, so it is not known whether a node holds data or a pod may be evicted`;
  if (!storage) return `${lacks} volumes, so it is not known whether a node holds data`;
  if (!budgets) return `${lacks} disruption budgets, so it is not known whether a pod may be evicted`;
  return undefined;
}

/** It runs, and is not expendable. */
export function matters(pod: Pod, { priorityCutoff }: Policy): boolean {
  return pod.deletesAt === undefined && pod.shape.priority >= priorityCutoff;
}

/** It is still terminating, long after the kubelet was to kill it. */
export function isStuck({ deletesAt = Infinity }: Pod, now: number): boolean {
  return now >= deletesAt + STUCK_AFTER_MS;
}

/** The largest requested share of the node's CPU, memory or any device. */
export function utilizationOf(nodeInfo: NodeInfo, { policy, isPerNode }: Simulation): number {
  const counted = nodeInfo.pods.filter((pod) =>
    isPerNode(pod) ? !policy.scaleDown.ignoreDaemonSetsUtilization : matters(pod, policy),
  );
  const shares = Object.entries(nodeInfo.allocatable)
    .filter(([name, amount]) => amount > 0 && (name === "cpu" || name === "memory" || isDevice(name)))
    .map(([name, amount]) => sum(counted, ({ shape }) => shape.requests[name] ?? 0) / amount);
  return Math.max(0, ...shares);
}

export function holdByPod(pod: Pod, clause: string): Hold {
  return { cause: causeOf(pod), reason: `pod ${pod.shape.namespace}/${pod.name} ${clause}` };
}

export function causeOf({ name, shape }: Pod): string {
  return workloadKey(shape) ?? `Pod ${shape.namespace}/${name}`;
}
