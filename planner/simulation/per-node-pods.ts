import type { Node, Pod } from "../model/cluster.js";
import { groupBy } from "../model/collections.js";
import { barePod, dominantShare, isDaemon, isTiedToNode, runsToCompletion } from "../model/pods.js";
import { HOSTNAME_LABEL, labelOf } from "../model/selectors.js";
import type { KnownWorker } from "../model/worker.js";
import type { Pool } from "../pools/pool.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";

// One pod of these on each worker is chance: they make as many as they are asked for, however many nodes there are.
const WORKLOAD_KIND =
  /^(Deployment|ReplicaSet|ReplicationController|StatefulSet|CloneSet|StrimziPodSet|VirtualMachineInstance|Workflow)$|(Job|Run|Runner|Cluster|Application)$/;
// Longhorn's and Portworx's, which are on every node by design.
const PER_NODE_KINDS = ["InstanceManager", "StorageCluster"];
// A pod that takes more of its node than this is what the node is there for.
export const LARGEST_SHARE = 0.4;
// With one worker to go by, only a pod that was made for it, soon after it joined, is taken for overhead.
const MADE_WITH_NODE_MS = 5 * 60_000;

/** The pods that every worker of a pool runs though no DaemonSet owns them, such as static pods. */
export class PerNodePods {
  /** Those of one worker, by what they are called in a verdict. */
  private readonly samples = new Map<string, readonly Pod[]>();

  constructor(pool: Pool, nodeInfos: ReadonlyMap<string, NodeInfo>, pending: readonly Pod[]) {
    // A drained worker has lost them, and a recent one may not have them yet.
    const serving = pool.members.filter(({ node, state }) => state === "live" && !node.isCordoned);
    const settled = serving.filter(({ node }) => !pool.recent.has(node));
    const infosOf = (members: Pool["members"]): NodeInfo[] =>
      members.flatMap(({ node }) => nodeInfos.get(node.name) ?? []);
    const sampled = settled.length > 0 ? settled : serving;
    const [first] = infosOf(sampled);
    const joinedAt = sampled[0]?.node.createdAt ?? 0;
    for (const [name = "", pods] of groupBy(first?.pods ?? [], nameOf)) {
      const [pod] = pods;
      if (name === "" || !pod) continue;
      const podsOn = (nodeInfo: NodeInfo): Pod[] =>
        nodeInfo.pods.filter(
          (other) => other.shape.namespace === pod.shape.namespace && nameOf(other) === name,
        );
      const isByDesign = isTiedToNode(pod) || PER_NODE_KINDS.includes(pod.shape.workload?.kind ?? "");
      const fewest = fewestOnAny(infosOf(sampled), podsOn, isByDesign ? Infinity : 1);
      const isLikely = (): boolean =>
        dominantShare(pod, first?.allocatable ?? {}) <= LARGEST_SHARE &&
        !pending.some((other) => isSibling(other, pod) && !isPinned(other)) &&
        (infosOf(pool.members).some((other) => other !== first && podsOn(other).length > 0) ||
          (pod.createdAt > joinedAt && pod.createdAt < joinedAt + MADE_WITH_NODE_MS));
      if (fewest && (isByDesign || isLikely())) this.samples.set(name, fewest);
    }
    if (settled.length > 0) return;
    for (const [name, known] of groupBy(pool.facts.worker?.perNodePods ?? [], ({ name }) => name))
      if (!this.samples.has(name))
        this.samples.set(
          name,
          known.map(({ requests }) => barePod(requests)),
        );
  }

  get names(): string[] {
    return [...this.samples.keys()].sort();
  }

  /** To be remembered for when the pool has no worker. */
  get facts(): KnownWorker["perNodePods"] {
    return this.names.flatMap((name) =>
      (this.samples.get(name) ?? []).map(({ shape: { requests } }) => ({ name, requests })),
    );
  }

  includes(pod: Pod): boolean {
    return this.samples.size > 0 && this.samples.has(nameOf(pod) ?? "");
  }

  /** Adds those that are not on the node yet. */
  startOn(nodeInfo: NodeInfo): void {
    if (this.samples.size === 0) return;
    const running = new Set(nodeInfo.pods.map(nameOf));
    for (const [name, pods] of this.samples)
      if (!running.has(name)) for (const pod of pods) nodeInfo.add(pod);
  }
}

/** Undefined unless every node has at least one, and none has more than `most`. */
function fewestOnAny(
  nodeInfos: readonly NodeInfo[],
  podsOn: (nodeInfo: NodeInfo) => Pod[],
  most: number,
): Pod[] | undefined {
  let fewest: Pod[] | undefined;
  for (const nodeInfo of nodeInfos) {
    const pods = podsOn(nodeInfo);
    if (pods.length === 0 || pods.length > most) return undefined;
    if (pods.length < (fewest?.length ?? Infinity)) fewest = pods;
  }
  return fewest;
}

/** The same for a pod's counterparts on other nodes. Undefined for a pod that cannot be one to a node. */
function nameOf(pod: Pod): string | undefined {
  const { name, nodeName, claims, shape } = pod;
  const { namespace, workload } = shape;
  if (nodeName === undefined || isDaemon(pod)) return undefined;
  const withoutNode = (text: string): string => text.replace(`-${nodeName}`, "");
  if (shape.isMirror) return `static pod ${namespace}/${withoutNode(name)}`;
  if (!workload || claims.length > 0) return undefined;
  // Rook makes a Deployment for each node, and names it after the node.
  if (workload.kind === "Deployment")
    return isPinned(pod) && workload.name.endsWith(`-${nodeName}`)
      ? `Deployment ${namespace}/${withoutNode(workload.name)}`
      : undefined;
  const keepsApart = shape.podAntiAffinity.length + shape.spread.length > 0;
  const isWorkload =
    !PER_NODE_KINDS.includes(workload.kind) &&
    (keepsApart || runsToCompletion(pod) || WORKLOAD_KIND.test(workload.kind));
  return isWorkload ? undefined : `${workload.kind} in ${namespace}`;
}

function isSibling({ shape: a }: Pod, { shape: b }: Pod): boolean {
  return (
    a.namespace === b.namespace && a.workload?.kind === b.workload?.kind && a.workload?.kind !== "Deployment"
  );
}

export function isMadeWith(pod: Pod, node: Node): boolean {
  return pod.createdAt >= node.createdAt && pod.createdAt < node.createdAt + MADE_WITH_NODE_MS;
}

export function isPinned({ shape: { nodeSelector, nodeAffinity = [] } }: Pod): boolean {
  return (
    labelOf(nodeSelector, HOSTNAME_LABEL) !== undefined ||
    nodeAffinity.some(
      ({ labels, fields }) =>
        fields.length > 0 || labels.some(({ key, operator }) => key === HOSTNAME_LABEL && operator === "In"),
    )
  );
}
