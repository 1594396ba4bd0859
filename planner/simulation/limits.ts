import type { Node, Resources } from "../model/cluster.js";
import { sum } from "../model/collections.js";
import type { Limit } from "../model/policy.js";
import { formatAmount, formatResource } from "../model/quantity.js";

/** What the whole cluster holds, against the limits on it. */
export class ClusterLimits {
  private readonly entries: { readonly limit: Limit; total: number }[];

  constructor(limits: readonly Limit[], nodes: readonly Node[]) {
    this.entries = limits.map((limit) => ({
      limit,
      total: sum(nodes, (node) => share(limit, node.capacity)),
    }));
  }

  record(capacity: Resources, nodes: number): void {
    for (const entry of this.entries) entry.total += nodes * share(entry.limit, capacity);
  }

  /** The bound that adding this many nodes would break; a negative number removes them. */
  objection(capacity: Resources, nodes: number): string | undefined {
    for (const { limit, total } of this.entries) {
      const change = nodes * share(limit, capacity);
      const has = `the cluster has ${formatResource(limit.resource, total)}`;
      if (change > 0 && total + change > limit.max)
        return `with nodes to come, ${has} and may have ${formatAmount(limit.resource, limit.max)}`;
      if (change < 0 && total + change < limit.min)
        return `${has} and must keep ${formatAmount(limit.resource, limit.min)}`;
    }
    return undefined;
  }
}

function share({ resource }: Limit, capacity: Resources): number {
  return resource === "nodes" ? 1 : (capacity[resource] ?? 0);
}
