import type { DisruptionBudget, Node, Pod, Snapshot } from "../model/cluster.js";
import { sum } from "../model/collections.js";
import type { Policy } from "../model/policy.js";
import { isDevice } from "../model/quantity.js";
import { matchesSelector } from "../model/selectors.js";
import type { Inputs } from "../pools/pool.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { Simulation } from "../simulation/simulation.js";

/** What keeps a node from going. */
export interface Hold {
  /** The same wherever one change by the user would lift it: a workload, a volume, a setting. */
  readonly cause: string;
  readonly reason: string;
  /** It ends by itself at a known time. */
  readonly isTemporary?: boolean;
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

/** It has not been Ready for so long that it is not expected back. */
export function isDead(node: Node, { policy, now }: Inputs): boolean {
  return !node.isReady && now >= node.readinessChangedAt + policy.scaleDown.unreadyTimeMs;
}

export function holdByPod({ name, shape: { namespace, workload } }: Pod, clause: string): Hold {
  return {
    cause: `${workload?.kind ?? "Pod"} ${namespace}/${workload?.name ?? name}`,
    reason: `pod ${namespace}/${name} ${clause}`,
  };
}

/** Why the pod must stay where it is, as a clause whose subject is the pod. */
export function whyNotEvictable(
  { shape, labels }: Pod,
  namespaceBudgets: readonly DisruptionBudget[],
  { policy: { scaleDown }, isDraining }: { policy: Policy; isDraining: boolean },
): string | undefined {
  const [budget, another] = namespaceBudgets.filter(({ selector }) => matchesSelector(labels, selector));
  if (shape.isSafeToEvict === false) return "is marked as not safe to evict";
  if (shape.unmodelled !== undefined) return `needs ${shape.unmodelled}, which Terrascaler does not model`;
  if (another) return "is under two disruption budgets, which the Eviction API refuses";
  // During a drain it is our own evictions that use the budget up, and it recovers.
  if (budget?.disruptionsAllowed === 0 && !isDraining)
    return `is under disruption budget ${budget.name}, which allows nothing`;
  if (shape.isSafeToEvict) return undefined;
  if (!shape.workload) return "has no controller to start it again";
  if (shape.hasLocalStorage && scaleDown.skipNodesWithLocalStorage) return "has local storage";
  if (shape.namespace === "kube-system" && !budget && scaleDown.skipNodesWithSystemPods)
    return "is in kube-system and has no disruption budget";
  return undefined;
}
