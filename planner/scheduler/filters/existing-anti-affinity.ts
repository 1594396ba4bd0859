import type { SimulatedCluster } from "../cluster/simulated-cluster.js";
import type { Pod } from "../../model/cluster.js";
import { labelOf } from "../../model/selectors.js";
import type { Filter } from "./filter.js";

/** Anti-affinity the other way round: pods that are there already keep this one away. */
export function existingAntiAffinityFilter(pod: Pod, cluster: SimulatedCluster): Filter {
  const antiAffinity = cluster.antiAffinity.against(pod);
  return (nodeInfo) => {
    for (const { topologyKey, occupied } of antiAffinity) {
      const domain = labelOf(nodeInfo.labels, topologyKey);
      if (domain !== undefined && occupied.has(domain))
        return { kind: "existing-anti-affinity", topologyKey };
    }
    return undefined;
  };
}
