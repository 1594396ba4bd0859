import { isMatched, selectedBy } from "../cluster/affinity-terms.js";
import type { SimulatedCluster } from "../cluster/simulated-cluster.js";
import type { Pod } from "../../model/cluster.js";
import type { Filter } from "./filter.js";

export function podAffinityFilter(pod: Pod, cluster: SimulatedCluster): Filter | undefined {
  const terms = pod.shape.podAffinity;
  if (terms.length === 0) return undefined;
  // The scheduler counts only pods that match all of the terms at once.
  const matcher = selectedBy(terms, cluster.snapshot);
  const needs = terms.map(({ topologyKey }) => ({
    topologyKey,
    counts: cluster.topology.counts(
      JSON.stringify([topologyKey, terms]),
      cluster.topology.domains(topologyKey),
      matcher,
    ),
  }));
  const matchesItself = isMatched(pod, matcher);

  return (nodeInfo) => {
    // The first of a group that seeks its own kind may start anywhere.
    const isFirst = matchesItself && needs.every(({ counts }) => counts.isEmpty);
    for (const { topologyKey, counts } of needs) {
      const domain = counts.domains.of(nodeInfo);
      if (domain === undefined) return { kind: "no-topology-label", topologyKey };
      if (!isFirst && counts.podsIn(domain) === 0) return { kind: "affinity", topologyKey };
    }
    return undefined;
  };
}
