import type { Node, Pod, Taint } from "../model/cluster.js";
import { addCount, sum } from "../model/collections.js";
import { CORDON_TAINT, isStartupTaint, tolerates } from "../model/taints.js";
import { isBeingDeleted } from "../pools/members.js";
import { NodeInfo, type Stage } from "../scheduler/cluster/node-info.js";
import { bestNode } from "../scheduler/scoring.js";
import type { Simulation } from "../simulation/simulation.js";
import { utilizationOf } from "./holds.js";

const CORDON: Taint = { key: CORDON_TAINT, value: "", effect: "NoSchedule" };

/** The nodes that can take the pods of a node that goes, in a pool or not. */
export class Destinations {
  /** The busiest first, as they are the ones that stay. */
  readonly all: readonly NodeInfo[];
  private readonly byName: Map<string, NodeInfo>;
  private readonly utilizations = new Map<string, number>();
  private readonly removed = new Set<NodeInfo>();
  private position = 0;

  /** `draining` nodes are simulated as uncordoned, since any of them may be given back. */
  constructor(
    private readonly simulation: Simulation,
    draining: readonly Node[],
  ) {
    const { nodeInfos, cluster, ready, policy } = simulation;
    this.byName = new Map(nodeInfos);
    for (const [name, nodeInfo] of nodeInfos)
      this.utilizations.set(name, utilizationOf(nodeInfo, simulation));
    const outsidePools = cluster.snapshot.nodes.filter(
      (node) =>
        nodeInfos.get(node.name)?.pool === undefined &&
        node.isReady &&
        !node.isCordoned &&
        !isBeingDeleted(node) &&
        !node.taints.some((taint) => isStartupTaint(taint, policy)),
    );
    const returnable = draining.filter(
      ({ isReady, isCordoned, removal }) => isReady && (removal?.cordoned === true || !isCordoned),
    );
    const opened = [...outsidePools, ...returnable].flatMap(({ name }) => this.open(name) ?? []);
    const uncordoned = new Set(returnable.map(({ name }) => name));
    this.all = [...ready.filter(({ name }) => !uncordoned.has(name)), ...opened].sort(
      (a, b) => this.utilization(b) - this.utilization(a),
    );
  }

  nodeInfoOf({ name }: Node): NodeInfo | undefined {
    return this.byName.get(name);
  }

  /** As it is in the cluster, before any move. */
  utilization({ name }: { readonly name: string }): number {
    return this.utilizations.get(name) ?? 0;
  }

  isRemoved(nodeInfo: NodeInfo): boolean {
    return this.removed.has(nodeInfo);
  }

  /** Puts a cordoned copy in the node's place, which is how the scheduler sees it during its drain. */
  cordon(nodeInfo: NodeInfo): NodeInfo {
    this.removed.add(nodeInfo);
    this.simulation.cluster.onRollback(() => this.removed.delete(nodeInfo));
    return this.replace(nodeInfo, [...nodeInfo.taints, CORDON], "unavailable");
  }

  /** Starts the next search from the busiest node again. */
  rewind(): void {
    this.position = 0;
  }

  /** Carries on from the last destination, so that thousands of full nodes are not asked again for every pod. */
  find(pod: Pod): NodeInfo | undefined {
    const filter = this.simulation.filterFor(pod);
    const { cpu = 0, memory = 0 } = pod.shape.requests;
    for (let step = 0; step < this.all.length; step++) {
      const position = (this.position + step) % this.all.length;
      const nodeInfo = this.all[position];
      if (!nodeInfo || nodeInfo.isTooFullFor(cpu, memory) || this.removed.has(nodeInfo) || filter(nodeInfo))
        continue;
      this.position = position;
      return nodeInfo;
    }
    return undefined;
  }

  /** Where kube-scheduler's default scores would put the pod. They spread pods, which can leave no room for a later one. */
  findLikeliest(pod: Pod): NodeInfo | undefined {
    const filter = this.simulation.filterFor(pod);
    const { cpu = 0, memory = 0 } = pod.shape.requests;
    const staying = this.all.filter((nodeInfo) => !this.removed.has(nodeInfo));
    const feasible = staying.filter((nodeInfo) => !nodeInfo.isTooFullFor(cpu, memory) && !filter(nodeInfo));
    const siblings = new Map<NodeInfo | string, number>();
    for (const nodeInfo of feasible.length > 1 ? staying : []) {
      const count = sum(nodeInfo.pods, ({ shape }) => Number(shape === pod.shape));
      siblings.set(nodeInfo, count);
      if (nodeInfo.zone !== undefined) addCount(siblings, nodeInfo.zone, count);
    }
    return bestNode(pod, feasible, siblings);
  }

  /** Puts a schedulable copy in the node's place. */
  private open(name: string): NodeInfo | undefined {
    const closed = this.byName.get(name);
    if (!closed) return undefined;
    const taints = closed.taints.filter(({ key }) => key !== CORDON_TAINT);
    const nodeInfo = this.replace(closed, taints, "ready");
    this.byName.set(name, nodeInfo);
    return nodeInfo;
  }

  private replace(nodeInfo: NodeInfo, taints: readonly Taint[], stage: Stage): NodeInfo {
    const { name, labels, allocatable, attachLimits, disks, devices, pool, pods } = nodeInfo;
    const copy = new NodeInfo(
      { name, labels, taints, allocatable, attachLimits, disks, devices },
      stage,
      pool,
    );
    for (const pod of pods) copy.add(pod);
    this.simulation.cluster.removeNode(nodeInfo);
    this.simulation.cluster.addNode(copy);
    return copy;
  }
}

export function toleratesCordon({ shape: { tolerations } }: Pod): boolean {
  return tolerations.some((toleration) => tolerates(toleration, CORDON));
}
