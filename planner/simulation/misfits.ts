// The model of a new node cannot know everything. Where the nodes that came for a pod refuse it, they are right.
import type { Node, Pod, PodShape } from "../model/cluster.js";
import { groupBy, hashText, remember, sum } from "../model/collections.js";
import { isBeingRemoved } from "../model/nodes.js";
import { dominantShare, isTiedToNode } from "../model/pods.js";
import type { Policy } from "../model/policy.js";
import { CORDON_TAINT, isLateTaint, isNotice } from "../model/taints.js";
import type { Misfit } from "../model/worker.js";
import { CLOCK_SLACK_MS } from "../orders/history.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { SimulatedCluster } from "../scheduler/cluster/simulated-cluster.js";
import { describeFailure } from "../scheduler/filters/failure.js";
import type { Filter, FilterPlugin } from "../scheduler/filters/filter.js";
import { createFilters, type FilterFor } from "../scheduler/filters/index.js";
import { taintsFilter } from "../scheduler/filters/taints.js";
import type { NodeGroup } from "./node-group.js";
import { isMadeWith, isPinned, LARGEST_SHARE } from "./per-node-pods.js";

// The nodes of one order are alike, so a few speak for all.
const NODES_ASKED = 20;
const MOST_REMEMBERED = 50;

interface Surroundings {
  readonly cluster: SimulatedCluster;
  readonly nodeInfos: ReadonlyMap<string, NodeInfo>;
  readonly pending: readonly Pod[];
  readonly policy: Policy;
}

/** The pending pods that a pool's last order has failed, and that its next node would therefore fail too. */
export class Misfits {
  /** By pool, and then by `digestOf`. */
  private readonly reasons = new Map<string, Map<string, string>>();
  private readonly shapeTexts = new Map<PodShape, string>();
  private readonly filterFor: FilterFor;

  constructor(
    groups: readonly NodeGroup[],
    private readonly surroundings: Surroundings,
  ) {
    this.filterFor = createFilters(surroundings.cluster);
    for (const group of groups) {
      const reasons = this.find(group);
      if (reasons.size > 0) this.reasons.set(group.name, reasons);
    }
  }

  /** Keeps such a pod, and its replicas, off the pool's nodes to come. */
  readonly plugin: FilterPlugin = (pod) => {
    if (this.reasons.size === 0) return undefined;
    const digest = this.digestOf(pod);
    return ({ stage, pool = "" }) => {
      const reason =
        stage === "new" || stage === "on-order" ? this.reasons.get(pool)?.get(digest) : undefined;
      return reason === undefined ? undefined : { kind: "misfit", reason };
    };
  };

  /** To be remembered for when scale-down has removed the nodes. */
  of({ name }: NodeGroup): Misfit[] | undefined {
    const reasons = this.reasons.get(name);
    return reasons && [...reasons].slice(0, MOST_REMEMBERED).map(([pods, reason]) => ({ pods, reason }));
  }

  private find(group: NodeGroup): Map<string, string> {
    const { arrived, order, facts } = group.pool;
    const witnesses = arrived.filter((node) => this.isAsItCame(node)).slice(0, NODES_ASKED);
    const remembered = facts.misfits ?? [];
    if (witnesses.length + remembered.length === 0) return new Map();
    const cameAt = witnesses.length > 0 ? Math.max(...witnesses.map(({ createdAt }) => createdAt)) : Infinity;
    const orderedAt = Math.min((order?.change.at ?? 0) + CLOCK_SLACK_MS, cameAt);
    const waiting = this.surroundings.pending
      .filter((pod) => pod.createdAt < orderedAt && !isTiedToNode(pod))
      .sort((a, b) => a.createdAt - b.createdAt);
    if (witnesses.length === 0) {
      const digests = new Set(waiting.map((pod) => this.digestOf(pod)));
      return new Map(
        remembered.filter(({ pods }) => digests.has(pods)).map((each) => [each.pods, each.reason]),
      );
    }
    const reasons = new Map<string, string>();
    for (const [filter, [oldest]] of groupBy(waiting, this.filterFor)) {
      const reason = oldest && this.whyRefused(oldest, filter, witnesses, group);
      if (oldest && reason !== undefined) reasons.set(this.digestOf(oldest), reason);
    }
    return reasons;
  }

  /** Undefined if one of the nodes would take the pod but for other pods, or none was expected to. */
  private whyRefused(
    pod: Pod,
    filter: Filter,
    witnesses: readonly Node[],
    group: NodeGroup,
  ): string | undefined {
    let reason: string | undefined;
    for (const node of witnesses) {
      const nodeInfo = this.surroundings.nodeInfos.get(node.name);
      if (!nodeInfo) continue;
      const failure = this.askInPlaceOf(nodeInfo, this.emptied(node, nodeInfo, pod, group), filter);
      // Other pods' volumes may have filled the disk, and the size of an empty one is learned anyway.
      if (!failure || failure.kind === "storage-capacity") return undefined;
      if (reason === undefined && !this.askInPlaceOf(nodeInfo, group.expectedOf(node), filter))
        reason = `${describeFailure(failure, ["the pods that come with it"])}, as node ${node.name} of the last order has shown`;
    }
    return reason;
  }

  private askInPlaceOf(real: NodeInfo, standIn: NodeInfo, filter: Filter): ReturnType<Filter> {
    const { cluster } = this.surroundings;
    const rollback = cluster.checkpoint();
    cluster.removeNode(real);
    cluster.addNode(standIn);
    const failure = filter(standIn);
    rollback();
    return failure;
  }

  /** The node as it came, with only the pods that come with a node. */
  private emptied(node: Node, nodeInfo: NodeInfo, waiting: Pod, group: NodeGroup): NodeInfo {
    const isOverhead = (pod: Pod): boolean =>
      isTiedToNode(pod) ||
      pod.nodeName === undefined ||
      group.perNodePods.includes(pod) ||
      (isPinned(pod) && isMadeWith(pod, node));
    const others = nodeInfo.pods.filter((pod) => !isOverhead(pod));
    const cordon = { key: CORDON_TAINT, value: "", effect: "NoSchedule" } as const;
    const isCordoned = node.isCordoned && nodeInfo.stage === "unavailable";
    // A pod that does not tolerate a taint was there before it.
    const taints = [...nodeInfo.taints, ...(isCordoned ? [cordon] : [])].filter((taint) => {
      const tainted = nodeInfo.emptied([taint]);
      return (
        !isLateTaint(node, taint, this.surroundings.policy) &&
        !others.some((pod) => taintsFilter(pod)(tainted))
      );
    });
    const emptied = nodeInfo.emptied(taints);
    for (const pod of [...nodeInfo.pods.filter(isOverhead), ...this.repeated(others, node, waiting, group)])
      emptied.add(pod);
    return emptied;
  }

  /** Small pods that were made with this node, as their like were with an earlier one that the pod waited for. */
  private repeated(others: readonly Pod[], node: Node, waiting: Pod, { pool }: NodeGroup): Pod[] {
    const made = others.filter((pod) => isMadeWith(pod, node));
    if (made.length === 0 || sum(made, (pod) => dominantShare(pod, node.allocatable)) > LARGEST_SHARE)
      return [];
    const earlier = pool.members.findLast(
      ({ node: other }) => other.createdAt > waiting.createdAt && !pool.arrived.includes(other),
    )?.node;
    const kindOf = ({ shape }: Pod): string =>
      JSON.stringify([shape.namespace, shape.workload?.kind, shape.requests]);
    const precedents = (this.surroundings.nodeInfos.get(earlier?.name ?? "")?.pods ?? [])
      .filter((pod) => earlier && isMadeWith(pod, earlier))
      .map(kindOf);
    return made.filter((pod) => precedents.includes(kindOf(pod)));
  }

  /** Nobody has begun to take it out of service. */
  private isAsItCame(node: Node): boolean {
    const startupEnds = node.createdAt + this.surroundings.policy.maxProvisionTimeMs;
    return !isBeingRemoved(node) && !node.taints.some(isNotice) && (node.cordonedAt ?? 0) < startupEnds;
  }

  /** The same for replicas, and after a restart. */
  private digestOf({ shape, claims }: Pod): string {
    return hashText(remember(this.shapeTexts, shape, () => JSON.stringify(shape)) + claims.join()).toString(
      16,
    );
  }
}
