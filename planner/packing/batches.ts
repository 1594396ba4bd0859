import type { Host } from "../board/host.js";
import type { Pod, Resources } from "../cluster.js";
import { compareText, groupBy } from "../collections.js";
import type { Supply } from "../pools/supply.js";
import { isLasting } from "../rules/misfit.js";
import type { Check } from "../rules/rule.js";
import type { Scene } from "../scene.js";

/** Pods of one shape that still need a host. */
export interface Batch {
  readonly pods: readonly Pod[];
  /** Hosts that were offered before, and may yet take one of them once other pods are placed. */
  readonly candidates: readonly Host[];
}

/** Whether a new node of this pool could ever take the pod. */
export function couldTake({ samples }: Supply, check: Check): boolean {
  return samples.some((sample) => {
    const misfit = check(sample);
    return !misfit || !isLasting(misfit);
  });
}

/** The pod's largest share of a node of this size. */
export function dominantShare({ shape: { requests } }: Pod, size: Resources): number {
  return Math.max(
    ...Object.entries({ ...requests, pods: 1 }).map(([name, amount]) => amount / (size[name] ?? Infinity)),
  );
}

/**
 * Pods with the fewest pools to choose from go first, so that others do not take their room; then the largest.
 * The order depends on nothing that changes while nodes are on their way, so every check packs alike.
 */
export function toBatches(pods: readonly Pod[], { supplies, judge }: Scene): Batch[] {
  const largest: Record<string, number> = {};
  for (const { pool } of supplies)
    for (const [name, amount] of Object.entries(pool.newNode.allocatable))
      if (amount > (largest[name] ?? 0)) largest[name] = amount;

  const byName = pods.toSorted(
    (a, b) => compareText(a.shape.namespace, b.shape.namespace) || compareText(a.name, b.name),
  );
  const ranked = [...groupBy(byName, (pod) => pod.shape).values()].flatMap((replicas) => {
    const [first] = replicas;
    if (!first) return [];
    const choices = supplies.filter((supply) => couldTake(supply, judge(first))).length;
    return { replicas, choices, priority: first.shape.priority, size: dominantShare(first, largest) };
  });
  ranked.sort((a, b) => a.choices - b.choices || b.size - a.size || b.priority - a.priority);
  return ranked.map(({ replicas }) => ({ pods: replicas, candidates: [] }));
}
