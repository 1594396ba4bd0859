import type { SimulatedCluster } from "../cluster/simulated-cluster.js";
import type { NodeInfo } from "../cluster/node-info.js";
import type { Pod } from "../../model/cluster.js";
import type { FilterFailure } from "./failure.js";

/** Asks whether the pod may go on a node as the simulated cluster now stands. It changes nothing. */
export type Filter = (nodeInfo: NodeInfo) => FilterFailure | undefined;

/** Prepares one of the scheduler's filters for a pod. Undefined when it has nothing to say about this pod. */
export type FilterPlugin = (pod: Pod, cluster: SimulatedCluster) => Filter | undefined;

export function allOf(filters: readonly Filter[]): Filter {
  const [only] = filters;
  if (only && filters.length === 1) return only;
  return (nodeInfo) => {
    for (const filter of filters) {
      const failure = filter(nodeInfo);
      if (failure) return failure;
    }
    return undefined;
  };
}
