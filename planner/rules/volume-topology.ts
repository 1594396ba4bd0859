import type { Board } from "../board/board.js";
import type { Host } from "../board/host.js";
import type { Labels, NodeTerm, Pod, Snapshot } from "../cluster.js";
import { labelOf, matchesNodeTerms, ZONE_LABEL } from "../selectors.js";
import { mountsOf, type Mount } from "../storage.js";
import { firstMisfit, type Check } from "./rule.js";

export function volumeTopologyRule(pod: Pod, board: Board): Check | undefined {
  const checks = mountsOf(pod, board.snapshot.storage).flatMap((mount) =>
    requirementsOf(mount).map((alternatives): Check => {
      const forNewcomers = withoutZoneless(alternatives, board.snapshot);
      return (host) => {
        const terms = host.stage === "ready" ? alternatives : forNewcomers;
        const node = { name: host.name, labels: withDriverLabels(host, terms) };
        return matchesNodeTerms(node, terms)
          ? undefined
          : { kind: "volume-topology", claim: mount.name, terms };
      };
    }),
  );
  return checks.length > 0 ? firstMisfit(checks) : undefined;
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
function withDriverLabels({ stage, labels }: Host, terms: readonly NodeTerm[]): Labels {
  if (stage === "ready") return labels;
  const implied: Record<string, string> = {};
  for (const { key } of terms.flatMap((term) => term.labels)) {
    const level = /\/(zone|region)$/.exec(key)?.[1];
    const value = level && labelOf(labels, `topology.kubernetes.io/${level}`);
    if (value) implied[key] = value;
  }
  return { ...implied, ...labels };
}
