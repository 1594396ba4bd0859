import type { Board } from "../board/board.js";
import type { Host } from "../board/host.js";
import type { Labels, NodeTerm, Pod } from "../cluster.js";
import { labelOf, matchesNodeTerms } from "../selectors.js";
import { mountsOf, type Mount } from "../storage.js";
import { firstMisfit, type Check } from "./rule.js";

export function volumeTopologyRule(pod: Pod, board: Board): Check | undefined {
  const checks = mountsOf(pod, board.snapshot.storage).flatMap((mount) =>
    requirementsOf(mount).map(
      (terms): Check =>
        (host) =>
          matchesNodeTerms({ name: host.name, labels: withDriverLabels(host, terms) }, terms)
            ? undefined
            : { kind: "volume-topology", claim: mount.name, terms },
    ),
  );
  return checks.length > 0 ? firstMisfit(checks) : undefined;
}

function requirementsOf({ claim, volume, storageClass }: Mount): (readonly NodeTerm[])[] {
  if (volume) return volume.nodeAffinity ? [volume.nodeAffinity] : [];
  const requirements = storageClass?.allowedTopologies ? [storageClass.allowedTopologies] : [];
  if (claim?.selectedNode === undefined) return requirements;
  const pinned: NodeTerm = {
    labels: [],
    fields: [{ key: "metadata.name", operator: "In", values: [claim.selectedNode] }],
  };
  return [...requirements, [pinned]];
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
