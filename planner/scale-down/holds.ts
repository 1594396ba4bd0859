import type { Host } from "../board/host.js";
import type { DisruptionBudget, Pod, Snapshot } from "../cluster.js";
import { sum } from "../collections.js";
import { isDaemon } from "../eligibility.js";
import type { Policy } from "../policy.js";
import { isDevice } from "../pools/members.js";
import { matchesSelector } from "../selectors.js";

/** Why no node may go, when the snapshot lacks something that could hold one. */
export function describeUnseen({ budgets, storage }: Snapshot): string | undefined {
  if (!storage) return "the role cannot list volumes, so it is not known whether a node holds data";
  if (!budgets)
    return "the role cannot list disruption budgets, so it is not known whether a pod may be evicted";
  return undefined;
}

/** It lives and dies with its node, so it is neither evicted nor moved. */
export function isTiedToNode(pod: Pod): boolean {
  return isDaemon(pod) || pod.shape.isMirror;
}

export function needsNewHome(pod: Pod, { priorityCutoff }: Policy): boolean {
  return !isTiedToNode(pod) && pod.deletesAt === undefined && pod.shape.priority >= priorityCutoff;
}

/** The largest requested share of the host's CPU, memory or any device. */
export function utilizationOf(host: Host, policy: Policy): number {
  const counted = host.pods.filter(
    (pod) =>
      needsNewHome(pod, policy) || (isTiedToNode(pod) && !policy.scaleDown.ignoreDaemonSetsUtilization),
  );
  const shares = Object.entries(host.allocatable)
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
