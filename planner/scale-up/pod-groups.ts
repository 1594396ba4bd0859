import type { Pod } from "../model/cluster.js";
import { compareText, groupBy, sum } from "../model/collections.js";
import { dominantShare } from "../model/pods.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import { isPermanent } from "../scheduler/filters/failure.js";
import type { Filter } from "../scheduler/filters/filter.js";
import type { NodeGroup } from "../simulation/node-group.js";
import type { Simulation } from "../simulation/simulation.js";

/** Pods of one shape that still need a node. */
export interface PodGroup {
  readonly pods: readonly Pod[];
  /** Nodes that were offered before, and may yet take one of them once other pods are placed. */
  readonly candidates: readonly NodeInfo[];
}

export function countPods(podGroups: readonly Pick<PodGroup, "pods">[]): number {
  return sum(podGroups, ({ pods }) => pods.length);
}

/** Whether a new node of this pool could ever take the pod. */
export function couldTake({ templateNodes }: NodeGroup, filter: Filter): boolean {
  return templateNodes.some((templateNode) => {
    const failure = filter(templateNode);
    return !failure || !isPermanent(failure);
  });
}

/**
 * Pods with the fewest pools to choose from go first, so that others do not take their room; then the largest.
 * The order depends on nothing that changes while nodes are on their way, so every check packs alike.
 */
export function toPodGroups(pods: readonly Pod[], { groups, filterFor }: Simulation): PodGroup[] {
  const largest: Record<string, number> = {};
  for (const { pool } of groups)
    for (const [name, amount] of Object.entries(pool.newNode.allocatable))
      if (amount > (largest[name] ?? 0)) largest[name] = amount;

  const byName = pods.toSorted(
    (a, b) => compareText(a.shape.namespace, b.shape.namespace) || compareText(a.name, b.name),
  );
  const ranked = [...groupBy(byName, (pod) => pod.shape).values()].flatMap((replicas) => {
    const [first] = replicas;
    if (!first) return [];
    const choices = groups.filter((group) => couldTake(group, filterFor(first))).length;
    return { replicas, choices, priority: first.shape.priority, size: dominantShare(first, largest) };
  });
  ranked.sort((a, b) => a.choices - b.choices || b.size - a.size || b.priority - a.priority);
  return ranked.map(({ replicas }) => ({ pods: replicas, candidates: [] }));
}

/** A node of no pool is a domain too. If it stayed empty here, the skew would allow one pod on each new node. */
export function withOutsideNodes(podGroups: readonly PodGroup[], { outside }: Simulation): PodGroup[] {
  return podGroups.map(({ pods }) => ({ pods, candidates: pods[0]?.shape.spread.length ? outside : [] }));
}
