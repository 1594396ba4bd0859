import type { Host } from "../board/host.js";
import type { DisruptionBudget, Node, Pod } from "../cluster.js";
import { addCount, groupBy } from "../collections.js";
import { dominantShare } from "../packing/batches.js";
import { nodesPerUnit } from "../pools/history.js";
import type { Pool } from "../pools/pool.js";
import { spareShortfall } from "../pools/spare.js";
import type { Scene } from "../scene.js";
import { percent } from "../words.js";
import { LocalVolumes } from "./local-volumes.js";
import { needsNewHome, podHold, utilizationOf } from "./holds.js";
import { isBeingRemoved } from "./step.js";

/** Takes nodes off the board one after another, so that two never count on the same free room. */
export class Rehearsal {
  private readonly gone = new Set<Host>();
  private readonly removedByPool = new Map<Pool, number>();
  private readonly budgets: ReadonlyMap<string, DisruptionBudget[]>;
  private readonly utilizations: ReadonlyMap<string, number>;
  private readonly destinations: readonly Host[];
  private readonly localVolumes: LocalVolumes;
  private position = 0;

  constructor(private readonly scene: Scene) {
    this.budgets = groupBy(scene.board.snapshot.budgets ?? [], ({ namespace }) => namespace);
    this.localVolumes = new LocalVolumes(scene.board.snapshot);
    const members = [...scene.hosts.values()].filter((host) => host.pool !== undefined);
    this.utilizations = new Map(members.map((host) => [host.name, utilizationOf(host, scene.policy)]));
    // Busy nodes first, as they are the ones that stay.
    this.destinations = scene.ready.toSorted((a, b) => this.utilization(b) - this.utilization(a));
  }

  /** As it is in the cluster, before any move. */
  utilization({ name }: { name: string }): number {
    return this.utilizations.get(name) ?? 0;
  }

  /** Removes the nodes together and moves their pods, or changes nothing and returns what holds them. */
  tryRemoving(nodes: readonly Node[], pool: Pool, isDraining = false): string | undefined {
    const rollback = this.scene.board.checkpoint();
    const hold =
      this.nodeHold(nodes, isDraining) ??
      this.dataHold(nodes) ??
      this.sizeHold(nodes, pool) ??
      this.evacuate(nodes, pool, isDraining);
    if (hold !== undefined) {
      rollback();
      return hold;
    }
    addCount(this.removedByPool, pool, nodes.length);
    for (const node of nodes) this.scene.ledger.record(node.capacity, -1);
    return undefined;
  }

  private nodeHold(nodes: readonly Node[], isDraining: boolean): string | undefined {
    const threshold = this.scene.policy.scaleDown.utilizationThreshold;
    for (const node of nodes) {
      const utilization = this.utilization(node);
      if (node.isReserved) return `node ${node.name} is reserved by an annotation`;
      if (!node.isReady || this.scene.hosts.get(node.name)?.stage === "booting")
        return `node ${node.name} is not ready`;
      if (utilization >= threshold && !isDraining)
        return `node ${node.name} is not under ${percent(threshold)} used`;
    }
    return undefined;
  }

  private dataHold(nodes: readonly Node[]): string | undefined {
    const stays = (node: Node): boolean => {
      const host = this.scene.hosts.get(node.name);
      return node.isReady && !isBeingRemoved(node) && !nodes.includes(node) && !(host && this.gone.has(host));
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
    return this.scene.ledger.objection(nodes[0]?.capacity ?? {}, -nodes.length);
  }

  private evacuate(nodes: readonly Node[], pool: Pool, isDraining: boolean): string | undefined {
    const { board, policy, hosts } = this.scene;
    const leaving = nodes.flatMap(({ name }) => hosts.get(name) ?? []);
    const pods = leaving.flatMap((host) => host.pods).filter((pod) => needsNewHome(pod, policy));
    const about = (pod: Pod, clause: string): string => `pod ${pod.shape.namespace}/${pod.name} ${clause}`;
    for (const pod of pods) {
      const hold = podHold(pod, this.budgets.get(pod.shape.namespace) ?? [], { policy, isDraining });
      if (hold !== undefined) return about(pod, hold);
    }
    for (const host of leaving) {
      board.removeHost(host);
      this.gone.add(host);
      board.onRollback(() => this.gone.delete(host));
    }
    const touched = new Set<string | undefined>([pool.spec.name]);
    const size = leaving[0]?.allocatable ?? {};
    for (const pod of pods.sort((a, b) => dominantShare(b, size) - dominantShare(a, size))) {
      const home = this.nextHome(pod);
      if (!home) return about(pod, "fits no other node");
      board.place(pod, home);
      touched.add(home.pool);
    }
    return this.spareHold(touched);
  }

  /** Carries on from the last home, so that thousands of full nodes are not asked again for every pod. */
  private nextHome(pod: Pod): Host | undefined {
    const check = this.scene.judge(pod);
    for (let step = 0; step < this.destinations.length; step++) {
      const position = (this.position + step) % this.destinations.length;
      const host = this.destinations[position];
      if (!host || this.gone.has(host) || check(host)) continue;
      this.position = position;
      return host;
    }
    return undefined;
  }

  private spareHold(pools: ReadonlySet<string | undefined>): string | undefined {
    for (const { name, pool, samples } of this.scene.supplies) {
      if (!pools.has(name) || pool.spec.spareNodes === 0) continue;
      const staying = this.destinations.filter((host) => host.pool === name && !this.gone.has(host));
      if (spareShortfall(pool.spec.spareNodes, samples[0], staying) > 0)
        return `pool ${name} must keep its spare room`;
    }
    return undefined;
  }
}
