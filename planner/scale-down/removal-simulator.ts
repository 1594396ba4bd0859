import type { DisruptionBudget, Node } from "../model/cluster.js";
import { addCount, groupBy } from "../model/collections.js";
import { isBeingRemoved } from "../model/nodes.js";
import { dominantShare, isTiedToNode } from "../model/pods.js";
import { nodesPerUnit } from "../model/policy.js";
import { percent } from "../model/words.js";
import type { Work } from "../model/work.js";
import type { Inputs, Pool } from "../pools/pool.js";
import { firstFit } from "../scale-up/first-fit.js";
import { toPodGroups } from "../scale-up/pod-groups.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { Simulation } from "../simulation/simulation.js";
import { spareShortfall } from "../simulation/spare.js";
import { needsRoom } from "./demand.js";
import { Destinations } from "./destinations.js";
import { holdByPod, isDead, matters, whyNotEvictable, type Hold } from "./holds.js";
import { LocalVolumes } from "./local-volumes.js";
import { drainingNodesOf, nodesOf, type CountUnit } from "./tail.js";

export interface RemovalOptions {
  /** The nodes are cordoned already, so the threshold and the budgets that our evictions use up no longer count. */
  readonly isDraining?: boolean;
  /** The most units of a tail to remove. */
  readonly most?: number;
  /** A cause to leave out, to learn what lifting it would free. */
  readonly ignoring?: string;
}

/** Takes nodes out of the simulation one after another, so that two never count on the same free room. */
export class RemovalSimulator {
  private readonly budgets: ReadonlyMap<string, DisruptionBudget[]>;
  private readonly localVolumes: LocalVolumes;
  private readonly removedByPool = new Map<Pool, number>();

  private constructor(
    readonly simulation: Simulation,
    readonly destinations: Destinations,
    private readonly inputs: Inputs,
  ) {
    this.budgets = groupBy(inputs.snapshot.budgets ?? [], ({ namespace }) => namespace);
    this.localVolumes = new LocalVolumes(inputs.snapshot);
  }

  /** Pending pods take their room first, and are then moved like any others. */
  static *create(inputs: Inputs, simulation: Simulation): Work<RemovalSimulator> {
    const destinations = new Destinations(
      simulation,
      simulation.groups.flatMap(({ pool }) => drainingNodesOf(pool)),
    );
    yield;
    const pending = simulation.pending.filter((pod) => needsRoom(pod, inputs));
    yield* firstFit(simulation, toPodGroups(pending, simulation), destinations.all);
    return new RemovalSimulator(simulation, destinations, inputs);
  }

  /** Removes as many of the first units as can go together. Returns them, and what holds the next. */
  *removeTail(
    units: readonly CountUnit[],
    pool: Pool,
    options: RemovalOptions = {},
  ): Work<{ removable: readonly CountUnit[]; hold?: Hold }> {
    const attempt = (length: number): Hold | undefined => {
      const tail = units.slice(0, length);
      return this.attempt(nodesOf(tail), pool, { ...options, earlier: nodesOf(units.slice(length)) });
    };
    const most = Math.min(units.length, options.most ?? Infinity);
    let [fitting, failing] = [0, most + 1];
    let hold: Hold | undefined;
    // Mostly nothing can go, so the length doubles from one, and is halved once a length has failed.
    while (fitting + 1 < failing) {
      const length = hold ? Math.floor((fitting + failing) / 2) : Math.min(most, Math.max(1, 2 * fitting));
      const rollback = this.simulation.cluster.checkpoint();
      const found = attempt(length);
      rollback();
      if (found) [failing, hold] = [length, found];
      else fitting = length;
      yield;
    }
    if (fitting > 0) attempt(fitting);
    return { removable: units.slice(0, fitting), hold };
  }

  /** Removes one node wherever it stands in its pool, or changes nothing and returns what holds it. */
  removeNode(node: Node, pool: Pool): Hold | undefined {
    const rollback = this.simulation.cluster.checkpoint();
    const hold = this.attempt([node], pool, {});
    if (hold) rollback();
    return hold;
  }

  /** `earlier` are the nodes before a tail. The caller rolls a failure back. */
  private attempt(
    nodes: readonly Node[],
    pool: Pool,
    options: RemovalOptions & { readonly earlier?: readonly Node[] },
  ): Hold | undefined {
    if (options.earlier) this.destinations.rewind();
    for (const hold of this.holdsOn(nodes, pool, options)) if (hold.cause !== options.ignoring) return hold;
    const { cluster, limits } = this.simulation;
    const record = (sign: number): void => {
      addCount(this.removedByPool, pool, sign * nodes.length);
      for (const { capacity } of nodes) limits.record(capacity, -sign);
    };
    record(1);
    cluster.onRollback(() => record(-1));
    return undefined;
  }

  /** The cheapest questions come first. Asking the last ones moves the pods. */
  private *holdsOn(
    nodes: readonly Node[],
    pool: Pool,
    { isDraining = false, earlier = [] }: RemovalOptions & { readonly earlier?: readonly Node[] },
  ): Generator<Hold> {
    yield* this.nodeHolds(nodes);
    yield* this.dataHolds(nodes);
    if (!isDraining) yield* this.thresholdHolds(nodes, earlier);
    yield* this.sizeHolds(nodes, pool, isDraining);
    const leaving = nodes.flatMap((node) => this.destinations.nodeInfoOf(node) ?? []);
    yield* this.podHolds(leaving, isDraining);
    yield* this.reschedulePods(leaving, pool, isDraining);
  }

  private *nodeHolds(nodes: readonly Node[]): Generator<Hold> {
    for (const node of nodes) {
      const cause = `node ${node.name}`;
      const stage = this.destinations.nodeInfoOf(node)?.stage;
      if (node.isReserved) yield { cause, reason: `${cause} is reserved by an annotation` };
      if (isDead(node, this.inputs)) continue;
      if (!node.isReady || stage === "booting") yield { cause, reason: `${cause} is not ready` };
      else if (stage === "returning")
        yield { cause, reason: `${cause} was cordoned a short time ago, and is expected back` };
    }
  }

  private *dataHolds(nodes: readonly Node[]): Generator<Hold> {
    const leaving = new Set(nodes);
    const stays = (node: Node): boolean => {
      const nodeInfo = this.destinations.nodeInfoOf(node);
      return (
        node.isReady &&
        !isBeingRemoved(node) &&
        !leaving.has(node) &&
        !(nodeInfo && this.destinations.isRemoved(nodeInfo))
      );
    };
    for (const node of nodes)
      for (const { name } of this.localVolumes.lostWith(node, stays))
        yield {
          cause: `PersistentVolume ${name}`,
          reason: `node ${node.name} holds the data of PersistentVolume ${name}`,
        };
  }

  /** A busy node may go in the place of an earlier one that is under the threshold. */
  private *thresholdHolds(nodes: readonly Node[], earlier: readonly Node[]): Generator<Hold> {
    const { consolidate, utilizationThreshold } = this.inputs.policy.scaleDown;
    if (consolidate) return;
    const isUnderused = (node: Node): boolean => this.destinations.utilization(node) < utilizationThreshold;
    const standIns = earlier.filter(
      (node) => isUnderused(node) && this.destinations.nodeInfoOf(node)?.stage === "ready",
    );
    const busy = nodes.filter((node) => !isUnderused(node) && !isDead(node, this.inputs));
    const held = busy.length > standIns.length ? busy.at(-1) : undefined;
    if (held)
      yield {
        cause: "the utilization threshold",
        reason: `node ${held.name} is not under ${percent(utilizationThreshold)} used`,
      };
  }

  private *sizeHolds(nodes: readonly Node[], pool: Pool, isDraining: boolean): Generator<Hold> {
    const { spec, count, minimums } = pool;
    const { size, window } = isDraining ? minimums.toLower : minimums.toDrain;
    const removed = (this.removedByPool.get(pool) ?? 0) + nodes.length;
    const left = count - removed / nodesPerUnit(spec);
    if (window && left < size)
      yield {
        cause: "the window",
        reason: `the pool must keep ${size} for ${window.description}`,
        isTemporary: true,
      };
    if (left < spec.minSize)
      yield { cause: "the minimum size", reason: `the pool must keep its minimum of ${spec.minSize}` };
    const reason = this.simulation.limits.objection(nodes[0]?.capacity ?? {}, -nodes.length);
    if (reason !== undefined) yield { cause: "the cluster's minimum", reason };
  }

  private *podHolds(leaving: readonly NodeInfo[], isDraining: boolean): Generator<Hold> {
    const { policy } = this.inputs;
    for (const { name, pods } of leaving)
      for (const pod of pods) {
        // One that was only moved here in the simulation is not evicted from here.
        if (pod.nodeName !== name || isTiedToNode(pod) || !matters(pod, policy)) continue;
        const clause = whyNotEvictable(pod, this.budgets.get(pod.shape.namespace) ?? [], {
          policy,
          isDraining,
        });
        if (clause !== undefined) yield holdByPod(pod, clause);
      }
  }

  private *reschedulePods(leaving: readonly NodeInfo[], pool: Pool, isDraining: boolean): Generator<Hold> {
    const { cluster, policy, isPerNode } = this.simulation;
    const pods = leaving.flatMap(({ name, pods }) =>
      pods.filter(
        (pod) =>
          matters(pod, policy) && !isPerNode(pod.nodeName === undefined ? { ...pod, nodeName: name } : pod),
      ),
    );
    for (const nodeInfo of leaving) this.destinations.remove(nodeInfo);
    const touched = new Set<string | undefined>([pool.spec.name]);
    const size = leaving[0]?.allocatable ?? {};
    const largestFirst = pods
      .map((pod) => ({ pod, share: dominantShare(pod, size) }))
      .sort((a, b) => b.share - a.share);
    for (const { pod } of largestFirst) {
      const destination = this.destinations.find(pod);
      if (destination) cluster.place(pod, destination);
      else if (pod.nodeName !== undefined) yield holdByPod(pod, "fits no other node");
      else
        yield holdByPod(
          pod,
          isDraining
            ? "is pending, so the node's room is needed again"
            : "is pending, and fits no other node",
        );
      touched.add(destination?.pool);
    }
    yield* this.spareHolds(touched);
  }

  private *spareHolds(pools: ReadonlySet<string | undefined>): Generator<Hold> {
    const { destinations } = this;
    for (const { name, pool, templateNodes } of this.simulation.groups) {
      if (!pools.has(name) || pool.spec.spareNodes === 0) continue;
      const staying = destinations.all.filter(
        (nodeInfo) => nodeInfo.pool === name && !destinations.isRemoved(nodeInfo),
      );
      if (spareShortfall(pool.spec.spareNodes, templateNodes[0], staying) > 0)
        yield { cause: `the spare room of pool ${name}`, reason: `pool ${name} must keep its spare room` };
    }
  }
}
