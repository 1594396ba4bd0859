import { selectedBy } from "../board/affinity-terms.js";
import type { Board } from "../board/board.js";
import type { Pod } from "../cluster.js";
import { firstMisfit, type Check } from "./rule.js";

export function podAntiAffinityRule({ shape: { podAntiAffinity } }: Pod, board: Board): Check | undefined {
  if (podAntiAffinity.length === 0) return undefined;
  return firstMisfit(
    podAntiAffinity.map((term) => {
      const { topologyKey } = term;
      const filter = selectedBy([term], board.snapshot);
      const tally = board.census.tally(JSON.stringify(term), board.census.domains(topologyKey), filter);
      return (host) => {
        const domain = tally.domains.of(host);
        return domain !== undefined && tally.podsIn(domain) > 0
          ? { kind: "anti-affinity", topologyKey }
          : undefined;
      };
    }),
  );
}
