import type { SimulatedCluster } from "../cluster/simulated-cluster.js";
import type { DomainCounts } from "../cluster/domains.js";
import type { Pod, SpreadConstraint } from "../../model/cluster.js";
import { labelOf, matchesSelector } from "../../model/selectors.js";
import { nodeAffinityFilter } from "./node-affinity.js";
import { allOf, type Filter } from "./filter.js";
import { taintsFilter } from "./taints.js";

export function topologySpreadFilter(pod: Pod, cluster: SimulatedCluster): Filter | undefined {
  if (pod.shape.spread.length === 0) return undefined;
  return allOf(
    pod.shape.spread.map((constraint) => {
      const { topologyKey, maxSkew, minDomains } = constraint;
      const counts = countsFor(constraint, pod, cluster);
      const itself = Number(matchesSelector(pod.labels, constraint.selector));
      return (nodeInfo) => {
        const domain = labelOf(nodeInfo.labels, topologyKey);
        if (domain === undefined) return { kind: "no-topology-label", topologyKey };
        const skew = counts.podsIn(domain) + itself - (counts.domains.size < minDomains ? 0 : counts.minimum);
        return skew > maxSkew ? { kind: "spread", topologyKey, skew, maxSkew } : undefined;
      };
    }),
  );
}

function countsFor(constraint: SpreadConstraint, pod: Pod, { topology }: SimulatedCluster): DomainCounts {
  const { namespace, spread, nodeSelector, nodeAffinity, tolerations } = pod.shape;
  const { topologyKey, selector, honorsNodeAffinity, honorsTaints } = constraint;
  const keys = spread.map((each) => each.topologyKey);
  const affinity = honorsNodeAffinity ? nodeAffinityFilter(pod) : undefined;
  const taints = honorsTaints ? taintsFilter(pod) : undefined;
  const nodeKey = JSON.stringify([keys, affinity && [nodeSelector, nodeAffinity], taints && tolerations]);
  const domains = topology.domains(
    topologyKey,
    nodeKey,
    (nodeInfo) =>
      !affinity?.(nodeInfo) &&
      !taints?.(nodeInfo) &&
      (keys.length === 1 || keys.every((key) => labelOf(nodeInfo.labels, key) !== undefined)),
  );
  return topology.counts(JSON.stringify([topologyKey, nodeKey, namespace, selector]), domains, {
    inNamespace: (name) => name === namespace,
    // Here alone, the scheduler lets an empty selector count nothing.
    hasLabels: (labels) => selector?.length !== 0 && matchesSelector(labels, selector),
    countsTerminating: false,
  });
}
