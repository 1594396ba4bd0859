import type { Node, NodeTerm, Snapshot, Volume } from "../model/cluster.js";
import { groupBy, remember } from "../model/collections.js";
import { labelOf, matchesNodeTerms } from "../model/selectors.js";

// A network disk is tied to one of these, and outlives every node in it.
const PLACE_KEY = /(zone|region|location)$/;

interface Placement {
  readonly volume: Volume;
  /** The nodes that its node affinity allows. */
  readonly nodes: readonly Node[];
}

/** The PersistentVolumes whose data is on nodes' own disks, whether or not a pod uses them now. */
export class LocalVolumes {
  private readonly byNode = new Map<Node, Placement[]>();
  private readonly nodesByLabel = new Map<string, Map<string | undefined, Node[]>>();

  constructor(private readonly snapshot: Snapshot) {
    const claimed = new Set(
      [...(snapshot.storage?.claims.values() ?? [])].map(({ volumeName }) => volumeName),
    );
    const nodesByAffinity = new Map<readonly NodeTerm[], Node[]>();
    for (const volume of snapshot.storage?.volumes.values() ?? []) {
      const { nodeAffinity } = volume;
      if (!nodeAffinity || !(volume.holdsData || claimed.has(volume.name))) continue;
      if (!volume.isLocal && nodeAffinity.every(namesOnlyPlaces)) continue;
      const nodes = remember(nodesByAffinity, nodeAffinity, () => this.nodesMatching(nodeAffinity));
      for (const node of nodes) remember(this.byNode, node, () => []).push({ volume, nodes });
    }
  }

  /**
   * The volumes whose data would go with the node. A CSI volume that a staying node can reach is replicated or shared,
   * but a `local` one may be on any of the nodes that it allows.
   */
  lostWith(node: Node, stays: (other: Node) => boolean): Volume[] {
    const placements = this.byNode.get(node) ?? [];
    return placements
      .filter(({ volume, nodes }) => volume.isLocal || !nodes.some(stays))
      .map(({ volume }) => volume);
  }

  private nodesMatching(terms: readonly NodeTerm[]): Node[] {
    const candidates = new Set(terms.flatMap((term) => this.candidatesFor(term)));
    return [...candidates].filter((node) => matchesNodeTerms(node, terms));
  }

  /** Looks the nodes up by a label where it can, since a cluster may have a volume on each of thousands. */
  private candidatesFor({ labels }: NodeTerm): readonly Node[] {
    const { nodes } = this.snapshot;
    const named = labels.find(({ operator }) => operator === "In");
    if (!named) return nodes;
    const index = remember(this.nodesByLabel, named.key, () =>
      groupBy(nodes, (node) => labelOf(node.labels, named.key)),
    );
    return named.values.flatMap((value) => index.get(value) ?? []);
  }
}

function namesOnlyPlaces({ labels, fields }: NodeTerm): boolean {
  return fields.length === 0 && labels.every(({ key }) => PLACE_KEY.test(key));
}
