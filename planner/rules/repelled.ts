import type { Board } from "../board/board.js";
import type { Pod } from "../cluster.js";
import { labelOf } from "../selectors.js";
import type { Check } from "./rule.js";

/** Anti-affinity the other way round: pods that are there already keep this one away. */
export function repelledRule(pod: Pod, board: Board): Check {
  const repellers = board.repellers.against(pod);
  return (host) => {
    for (const { topologyKey, occupied } of repellers) {
      const domain = labelOf(host.labels, topologyKey);
      if (domain !== undefined && occupied.has(domain)) return { kind: "repelled", topologyKey };
    }
    return undefined;
  };
}
