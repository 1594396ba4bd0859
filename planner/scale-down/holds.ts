import type { DisruptionBudget, Pod, Snapshot } from "../model/cluster.js";
import { sum } from "../model/collections.js";
import { isTiedToNode } from "../model/pods.js";
import type { Policy } from "../model/policy.js";
import { isDevice } from "../model/quantity.js";
import { matchesSelector } from "../model/selectors.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";

/** Why no node may go, when the snapshot lacks something that could hold one. */
export function describeUnseen({ budgets, storage }: Snapshot): string | undefined {
  if (!storage) return "the role cannot list volumes, so it is not known whether a node holds data";
  if (!budgets)
    return "the role cannot list disruption budgets, so it is not known whether a pod may be evicted";
  return undefined;
}

export function needsRescheduling(pod: Pod, { priorityCutoff }: Policy): boolean {
  return !isTiedToNode(pod) && pod.deletesAt === undefined && pod.shape.priority >= priorityCutoff;
}

/** The largest requested share of the node's CPU, memory or any device. */
export function utilizationOf(nodeInfo: NodeInfo, policy: Policy): number {
  const counted = nodeInfo.pods.filter(
    (pod) =>
      needsRescheduling(pod, policy) || (isTiedToNode(pod) && !policy.scaleDown.ignoreDaemonSetsUtilization),
  );
  const shares = Object.entries(nodeInfo.allocatable)
    .filter(([name, amount]) => amount > 0 && (name === "cpu" || name === "memory" || isDevice(name)))
    .map(([name, amount]) => sum(counted, ({ shape }) => shape.requests[name] ?? 0) / amount);
  return Math.max(0, ...shares);
}

/** Why the pod must stay where it is, as a clause whose subject is the pod. */
export function podHold(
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
