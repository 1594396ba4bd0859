// The order in which a switched pool tries its nodes.
import { sum } from "../model/collections.js";
import { isTiedToNode } from "../model/pods.js";
import type { Pool } from "../pools/pool.js";
import type { Destinations } from "./destinations.js";
import type { CountUnit } from "./tail.js";

/**
 * Dead nodes lead. Those that are marked as unneeded keep their turn, or their time would never run out.
 * The rest go by the pods to evict, and then by how much those request.
 */
export function cheapestFirst(
  units: readonly CountUnit[],
  { deadNodes }: Pool,
  destinations: Destinations,
): CountUnit[] {
  const costs = units.map((unit) => {
    const { nodes } = unit;
    const pods = nodes.flatMap((node) =>
      (destinations.nodeInfoOf(node)?.pods ?? []).filter(
        (pod) => pod.nodeName === node.name && !isTiedToNode(pod),
      ),
    );
    return {
      unit,
      isLive: Number(!nodes.some((node) => deadNodes.includes(node))),
      markedAt: sum(nodes, ({ removal }) =>
        removal?.phase === "unneeded" ? removal.since : Number.MAX_SAFE_INTEGER,
      ),
      evictions: pods.length,
      utilization: sum(nodes, (node) => destinations.utilization(node)),
    };
  });
  return costs
    .sort(
      (a, b) =>
        a.isLive - b.isLive ||
        a.markedAt - b.markedAt ||
        a.evictions - b.evictions ||
        a.utilization - b.utilization,
    )
    .map(({ unit }) => unit);
}
