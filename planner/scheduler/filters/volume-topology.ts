import type { SimulatedCluster } from "../cluster/simulated-cluster.js";
import type { NodeInfo } from "../cluster/node-info.js";
import type { Labels, NodeTerm, Pod, Snapshot } from "../../model/cluster.js";
import { labelOf, matchesNodeTerms, ZONE_LABEL } from "../../model/selectors.js";
import { mountsOf, type Mount } from "../../model/storage.js";
import { allOf, type Filter } from "./filter.js";

export function volumeTopologyFilter(pod: Pod, cluster: SimulatedCluster): Filter | undefined {
  const filters = mountsOf(pod, cluster.snapshot.storage).flatMap((mount) =>
    requirementsOf(mount).map((alternatives): Filter => {
      const forUpcomingNodes = withoutZoneless(alternatives, cluster.snapshot);
      return (nodeInfo) => {
        const terms = nodeInfo.isUpcoming ? forUpcomingNodes : alternatives;
        const node = { name: nodeInfo.name, labels: withDriverLabels(nodeInfo, terms) };
        return matchesNodeTerms(node, terms)
          ? undefined
          : { kind: "volume-topology", claim: mount.name, terms };
      };
    }),
  );
  return filters.length > 0 ? allOf(filters) : undefined;
}

function requirementsOf({ claim, volume, storageClass }: Mount): (readonly NodeTerm[])[] {
  if (volume) return volume.nodeAffinity ? [volume.nodeAffinity.map(withAnyName)] : [];
  const requirements = storageClass?.allowedTopologies ? [storageClass.allowedTopologies] : [];
  if (claim?.selectedNode === undefined) return requirements;
  const pinned: NodeTerm = {
    labels: [],
    fields: [{ key: "metadata.name", operator: "In", values: [claim.selectedNode] }],
  };
  return [...requirements, [pinned]];
}

/** The scheduler holds a volume against a node's labels alone, so what it asks of the name always holds. */
function withAnyName(term: NodeTerm): NodeTerm {
  if (term.fields.length === 0) return term;
  return { labels: term.labels, fields: [{ key: "metadata.name", operator: "Exists", values: [] }] };
}

/** Where nodes have zones, one that is yet to come will have one too, even if we cannot tell which. */
function withoutZoneless(terms: readonly NodeTerm[], { nodes }: Snapshot): readonly NodeTerm[] {
  const zoned = terms.filter(
    ({ labels }) => !labels.some(({ key, operator }) => key === ZONE_LABEL && operator === "DoesNotExist"),
  );
  if (zoned.length === terms.length || zoned.length === 0) return terms;
  return nodes.some(({ labels }) => labelOf(labels, ZONE_LABEL) !== undefined) ? zoned : terms;
}

/** A CSI driver labels a node with its own zone key only once it runs there, so the standard label stands in. */
function withDriverLabels({ mayGetLabel, labels }: NodeInfo, terms: readonly NodeTerm[]): Labels {
  if (!mayGetLabel) return labels;
  const implied: Record<string, string> = {};
  for (const { key } of terms.flatMap((term) => term.labels)) {
    const level = /\/(zone|region)$/.exec(key)?.[1];
    const value = level && labelOf(labels, `topology.kubernetes.io/${level}`);
    if (value && mayGetLabel(key)) implied[key] = value;
  }
  return { ...implied, ...labels };
}
