import { selectedBy } from "../cluster/affinity-terms.js";
import type { SimulatedCluster } from "../cluster/simulated-cluster.js";
import type { Pod } from "../../model/cluster.js";
import { allOf, type Filter } from "./filter.js";

export function podAntiAffinityFilter(
  { shape: { podAntiAffinity } }: Pod,
  cluster: SimulatedCluster,
): Filter | undefined {
  if (podAntiAffinity.length === 0) return undefined;
  return allOf(
    podAntiAffinity.map((term) => {
      const { topologyKey } = term;
      const matcher = selectedBy([term], cluster.snapshot);
      const counts = cluster.topology.counts(
        JSON.stringify(term),
        cluster.topology.domains(topologyKey),
        matcher,
      );
      return (nodeInfo) => {
        const domain = counts.domains.of(nodeInfo);
        return domain !== undefined && counts.podsIn(domain) > 0
          ? { kind: "anti-affinity", topologyKey }
          : undefined;
      };
    }),
  );
}
