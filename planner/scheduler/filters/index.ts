import type { SimulatedCluster } from "../cluster/simulated-cluster.js";
import type { Labels, Pod, PodShape } from "../../model/cluster.js";
import { remember } from "../../model/collections.js";
import { attachLimitsFilter } from "./attach-limits.js";
import { devicesFilter } from "./devices.js";
import { hostPortsFilter } from "./host-ports.js";
import { nodeAffinityFilter } from "./node-affinity.js";
import { podAffinityFilter } from "./pod-affinity.js";
import { podAntiAffinityFilter } from "./pod-anti-affinity.js";
import { existingAntiAffinityFilter } from "./existing-anti-affinity.js";
import { resourcesFilter } from "./resources.js";
import { allOf, type Filter, type FilterPlugin } from "./filter.js";
import { storageCapacityFilter } from "./storage-capacity.js";
import { taintsFilter } from "./taints.js";
import { topologySpreadFilter } from "./topology-spread.js";
import { volumeTopologyFilter } from "./volume-topology.js";

// Filters whose failures are permanent come first, since a node that fails one is not asked again.
const PLUGINS: readonly FilterPlugin[] = [
  nodeAffinityFilter,
  taintsFilter,
  resourcesFilter,
  hostPortsFilter,
  podAntiAffinityFilter,
  existingAntiAffinityFilter,
  podAffinityFilter,
  topologySpreadFilter,
  volumeTopologyFilter,
  storageCapacityFilter,
  attachLimitsFilter,
  devicesFilter,
];

/** Gives all filters as one, for a pod. Pods that the filters cannot tell apart get the same function. */
export type FilterFor = (pod: Pod) => Filter;

export function createFilters(cluster: SimulatedCluster, ...first: FilterPlugin[]): FilterFor {
  const plugins = [...first, ...PLUGINS];
  const filters = new Map<PodShape, Map<Labels | Pod, Filter>>();
  const create = (pod: Pod, key: Labels | Pod): Filter => {
    const filter = allOf(plugins.flatMap((plugin) => plugin(pod, cluster) ?? []));
    remember(filters, pod.shape, () => new Map<Labels | Pod, Filter>()).set(key, filter);
    return filter;
  };
  return (pod) => {
    const key = pod.claims.length > 0 || pod.shape.deviceClaims ? pod : pod.labels;
    return filters.get(pod.shape)?.get(key) ?? create(pod, key);
  };
}
