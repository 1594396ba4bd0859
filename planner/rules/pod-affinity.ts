import { passes, selectedBy } from "../board/affinity-terms.js";
import type { Board } from "../board/board.js";
import type { Pod } from "../cluster.js";
import type { Check } from "./rule.js";

export function podAffinityRule(pod: Pod, board: Board): Check | undefined {
  const terms = pod.shape.podAffinity;
  if (terms.length === 0) return undefined;
  // The scheduler counts only pods that match all of the terms at once.
  const filter = selectedBy(terms, board.snapshot);
  const needs = terms.map(({ topologyKey }) => ({
    topologyKey,
    tally: board.census.tally(
      JSON.stringify([topologyKey, terms]),
      board.census.domains(topologyKey),
      filter,
    ),
  }));
  const seeksItself = passes(pod, filter);

  return (host) => {
    // The first of a group that seeks its own kind may start anywhere.
    const isFirst = seeksItself && needs.every(({ tally }) => tally.isEmpty);
    for (const { topologyKey, tally } of needs) {
      const domain = tally.domains.of(host);
      if (domain === undefined) return { kind: "no-topology-label", topologyKey };
      if (!isFirst && tally.podsIn(domain) === 0) return { kind: "affinity", topologyKey };
    }
    return undefined;
  };
}
