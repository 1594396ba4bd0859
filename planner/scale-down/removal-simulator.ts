import type { DisruptionBudget, Node, Pod } from "../model/cluster.js";
import { addCount, groupBy } from "../model/collections.js";
import { isBeingRemoved } from "../model/nodes.js";
import { dominantShare } from "../model/pods.js";
import { nodesPerUnit } from "../model/policy.js";
import { percent } from "../model/words.js";
import type { Pool } from "../pools/pool.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { Simulation } from "../simulation/simulation.js";
import { spareShortfall } from "../simulation/spare.js";
import { needsRescheduling, podHold, utilizationOf } from "./holds.js";
import { LocalVolumes } from "./local-volumes.js";

/** Takes nodes out of the simulation one after another, so that two never count on the same free room. */
export class RemovalSimulator {
  private readonly gone = new Set<NodeInfo>();
  private readonly removedByPool = new Map<Pool, number>();
  private readonly budgets: ReadonlyMap<string, DisruptionBudget[]>;
  private readonly utilizations: ReadonlyMap<string, number>;
  private readonly destinations: readonly NodeInfo[];
  private readonly localVolumes: LocalVolumes;
  private position = 0;

  constructor(private readonly simulation: Simulation) {
    this.budgets = groupBy(simulation.cluster.snapshot.budgets ?? [], ({ namespace }) => namespace);
    this.localVolumes = new LocalVolumes(simulation.cluster.snapshot);
    const members = [...simulation.nodeInfos.values()].filter((nodeInfo) => nodeInfo.pool !== undefined);
    this.utilizations = new Map(
      members.map((nodeInfo) => [nodeInfo.name, utilizationOf(nodeInfo, simulation.policy)]),
    );
    // Busy nodes first, as they are the ones that stay.
    this.destinations = simulation.ready.toSorted((a, b) => this.utilization(b) - this.utilization(a));
  }

  /** As it is in the cluster, before any move. */
  utilization({ name }: { name: string }): number {
    return this.utilizations.get(name) ?? 0;
  }

  /** Removes the nodes together and moves their pods, or changes nothing and returns what holds them. */
  tryRemoving(nodes: readonly Node[], pool: Pool, isDraining = false): string | undefined {
    const rollback = this.simulation.cluster.checkpoint();
    const hold =
      this.nodeHold(nodes, isDraining) ??
      this.dataHold(nodes) ??
      this.sizeHold(nodes, pool) ??
      this.reschedulePods(nodes, pool, isDraining);
    if (hold !== undefined) {
      rollback();
      return hold;
    }
    addCount(this.removedByPool, pool, nodes.length);
    for (const node of nodes) this.simulation.limits.record(node.capacity, -1);
    return undefined;
  }

  private nodeHold(nodes: readonly Node[], isDraining: boolean): string | undefined {
    const threshold = this.simulation.policy.scaleDown.utilizationThreshold;
    for (const node of nodes) {
      const utilization = this.utilization(node);
      if (node.isReserved) return `node ${node.name} is reserved by an annotation`;
      if (!node.isReady || this.simulation.nodeInfos.get(node.name)?.stage === "booting")
        return `node ${node.name} is not ready`;
      if (utilization >= threshold && !isDraining)
        return `node ${node.name} is not under ${percent(threshold)} used`;
    }
    return undefined;
  }

  private dataHold(nodes: readonly Node[]): string | undefined {
    const stays = (node: Node): boolean => {
      const nodeInfo = this.simulation.nodeInfos.get(node.name);
      return (
        node.isReady &&
        !isBeingRemoved(node) &&
        !nodes.includes(node) &&
        !(nodeInfo && this.gone.has(nodeInfo))
      );
    };
    for (const node of nodes) {
      const volume = this.localVolumes.lostWith(node, stays);
      if (volume) return `node ${node.name} holds the data of PersistentVolume ${volume.name}`;
    }
    return undefined;
  }

  private sizeHold(nodes: readonly Node[], pool: Pool): string | undefined {
    const { spec, count } = pool;
    const removed = (this.removedByPool.get(pool) ?? 0) + nodes.length;
    if (count - removed / nodesPerUnit(spec) < spec.minSize)
      return `the pool must keep its minimum of ${spec.minSize}`;
    return this.simulation.limits.objection(nodes[0]?.capacity ?? {}, -nodes.length);
  }

  private reschedulePods(nodes: readonly Node[], pool: Pool, isDraining: boolean): string | undefined {
    const { cluster, policy, nodeInfos } = this.simulation;
    const leaving = nodes.flatMap(({ name }) => nodeInfos.get(name) ?? []);
    const pods = leaving.flatMap((nodeInfo) => nodeInfo.pods).filter((pod) => needsRescheduling(pod, policy));
    const about = (pod: Pod, clause: string): string => `pod ${pod.shape.namespace}/${pod.name} ${clause}`;
    for (const pod of pods) {
      const hold = podHold(pod, this.budgets.get(pod.shape.namespace) ?? [], { policy, isDraining });
      if (hold !== undefined) return about(pod, hold);
    }
    for (const nodeInfo of leaving) {
      cluster.removeNode(nodeInfo);
      this.gone.add(nodeInfo);
      cluster.onRollback(() => this.gone.delete(nodeInfo));
    }
    const touched = new Set<string | undefined>([pool.spec.name]);
    const size = leaving[0]?.allocatable ?? {};
    for (const pod of pods.sort((a, b) => dominantShare(b, size) - dominantShare(a, size))) {
      const destination = this.nextDestination(pod);
      if (!destination) return about(pod, "fits no other node");
      cluster.place(pod, destination);
      touched.add(destination.pool);
    }
    return this.spareHold(touched);
  }

  /** Carries on from the last destination, so that thousands of full nodes are not asked again for every pod. */
  private nextDestination(pod: Pod): NodeInfo | undefined {
    const filter = this.simulation.filterFor(pod);
    for (let step = 0; step < this.destinations.length; step++) {
      const position = (this.position + step) % this.destinations.length;
      const nodeInfo = this.destinations[position];
      if (!nodeInfo || this.gone.has(nodeInfo) || filter(nodeInfo)) continue;
      this.position = position;
      return nodeInfo;
    }
    return undefined;
  }

  private spareHold(pools: ReadonlySet<string | undefined>): string | undefined {
    for (const { name, pool, templateNodes } of this.simulation.groups) {
      if (!pools.has(name) || pool.spec.spareNodes === 0) continue;
      const staying = this.destinations.filter(
        (nodeInfo) => nodeInfo.pool === name && !this.gone.has(nodeInfo),
      );
      if (spareShortfall(pool.spec.spareNodes, templateNodes[0], staying) > 0)
        return `pool ${name} must keep its spare room`;
    }
    return undefined;
  }
}
