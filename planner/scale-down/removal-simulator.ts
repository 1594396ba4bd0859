import type { Node } from "../model/cluster.js";
import { addCount, remember } from "../model/collections.js";
import { nodesWithin } from "../model/node-index.js";
import { isBeingRemoved, isDead, stayingNodes } from "../model/nodes.js";
import { nodesPerUnit } from "../model/policy.js";
import { percent } from "../model/words.js";
import type { Work } from "../model/work.js";
import type { Inputs, Pool } from "../pools/pool.js";
import { firstFit } from "../scale-up/first-fit.js";
import { toPodGroups } from "../scale-up/pod-groups.js";
import type { Simulation } from "../simulation/simulation.js";
import { spareShortfall } from "../simulation/spare.js";
import { cheapestFirst } from "./cheapest-first.js";
import { needsRoom } from "./demand.js";
import { Destinations } from "./destinations.js";
import type { Hold } from "./holds.js";
import { LocalVolumes } from "./local-volumes.js";
import { PodHolds } from "./pod-holds.js";
import { reschedulePods } from "./rescheduling.js";
import { drainingNodesOf, nodesOf, type CountUnit } from "./tail.js";
import { Workloads } from "./workloads.js";

// In a larger cluster, kube-scheduler scores a sample of the nodes, so its choices cannot be foreseen.
const MOST_NODES_SCORED = 100;

export interface RemovalOptions {
  /** The nodes are cordoned already, so the threshold and the budgets that our evictions use up no longer count. */
  readonly isDraining?: boolean;
  /** The most units of a tail to remove. */
  readonly most?: number;
  /** A cause to leave out, to learn what lifting it would free. */
  readonly ignoring?: string;
}

export interface Removal {
  readonly removable: readonly CountUnit[];
  /** The units after those, which could go too once some of their pods have finished. */
  readonly awaited: readonly CountUnit[];
  /** What holds the first unit that is not removable. */
  readonly hold?: Hold;
}

interface Attempt extends RemovalOptions {
  /** The nodes before a tail. */
  readonly earlier?: readonly Node[];
  /** Pods that are waited for hold nothing, but need room for those that will follow them. */
  readonly isPatient?: boolean;
}

const workingCounts = new WeakMap<Pool, number>();

/** Takes nodes out of the simulation one after another, so that two never count on the same free room. */
export class RemovalSimulator {
  readonly workloads: Workloads;
  readonly podHolds: PodHolds;
  private readonly localVolumes: LocalVolumes;
  private readonly removedByPool = new Map<Pool, number>();

  private constructor(
    readonly simulation: Simulation,
    readonly destinations: Destinations,
    private readonly inputs: Inputs,
  ) {
    this.workloads = new Workloads(inputs, simulation);
    this.podHolds = new PodHolds(inputs, this.workloads);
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

  /** Removes as many of the first units as can go together. In a switched pool it chooses which those are. */
  *removeTail(tail: readonly CountUnit[], pool: Pool, options: RemovalOptions = {}): Work<Removal> {
    const units = pool.places
      ? yield* this.unheldFirst(cheapestFirst(tail, pool, this.destinations), pool, options)
      : tail;
    const { length, hold } = yield* this.longestRemovable(units, pool, options);
    const patient = hold?.isAwaited
      ? yield* this.longestRemovable(units, pool, { ...options, isPatient: true })
      : { length, hold };
    if (length > 0) this.attemptFirst(length, units, pool, options);
    const awaited = units.slice(length, patient.length);
    return { removable: units.slice(0, length), awaited, hold: awaited.length > 0 ? hold : patient.hold };
  }

  /** Removes one node wherever it stands in its pool, or changes nothing and returns what holds it. */
  removeNode(node: Node, pool: Pool): Hold | undefined {
    const rollback = this.simulation.cluster.checkpoint();
    const hold = this.attempt([node], pool, {});
    if (hold) rollback();
    return hold;
  }

  /** Those that can go, then those that could once their pods have finished, and last those that are held. */
  private *unheldFirst(units: readonly CountUnit[], pool: Pool, options: RemovalOptions): Work<CountUnit[]> {
    const { cluster } = this.simulation;
    const restore = cluster.checkpoint();
    const unheld = new Set<CountUnit>();
    const awaited: CountUnit[] = [];
    for (const [candidates, isPatient] of [
      [units, false],
      [awaited, true],
    ] as const)
      for (const unit of candidates) {
        if (unheld.size >= (options.most ?? Infinity)) break;
        const rollback = cluster.checkpoint();
        const hold = this.attempt(unit.nodes, pool, { ...options, isPatient });
        if (hold) rollback();
        else unheld.add(unit);
        if (hold?.isAwaited && !isPatient) awaited.push(unit);
        yield;
      }
    restore();
    return [...new Set([...unheld, ...units])];
  }

  private *longestRemovable(
    units: readonly CountUnit[],
    pool: Pool,
    options: Attempt,
  ): Work<{ length: number; hold?: Hold }> {
    const most = Math.min(units.length, options.most ?? Infinity);
    let [fitting, failing] = [0, most + 1];
    let hold: Hold | undefined;
    // Mostly nothing can go, so the length doubles from one, and is halved once a length has failed.
    while (fitting + 1 < failing) {
      const length = hold ? Math.floor((fitting + failing) / 2) : Math.min(most, Math.max(1, 2 * fitting));
      const rollback = this.simulation.cluster.checkpoint();
      const found = this.attemptFirst(length, units, pool, options);
      rollback();
      if (found) [failing, hold] = [length, found];
      else fitting = length;
      yield;
    }
    return { length: fitting, hold };
  }

  private attemptFirst(
    length: number,
    units: readonly CountUnit[],
    pool: Pool,
    options: Attempt,
  ): Hold | undefined {
    const earlier = pool.places ? [] : nodesOf(units.slice(length));
    return this.attempt(nodesOf(units.slice(0, length)), pool, { ...options, earlier });
  }

  /** The caller rolls a failure back. */
  private attempt(nodes: readonly Node[], pool: Pool, options: Attempt): Hold | undefined {
    if (options.earlier) this.destinations.rewind();
    for (const hold of this.holdsOn(nodes, pool, options))
      if ((hold.cause !== options.ignoring || hold.isForRoom) && !(hold.isAwaited && options.isPatient))
        return hold;
    const { cluster, limits } = this.simulation;
    const record = (sign: number): void => {
      addCount(this.removedByPool, pool, sign * withoutDead(nodes, pool).length);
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
    { isDraining = false, earlier = [] }: Attempt,
  ): Generator<Hold> {
    yield* this.nodeHolds(nodes);
    yield* this.dataHolds(nodes);
    if (!isDraining) yield* this.thresholdHolds(nodes, earlier);
    yield* this.sizeHolds(nodes, pool, isDraining);
    const leaving = new Map(nodes.map((node) => [node, this.destinations.nodeInfoOf(node)?.pods ?? []]));
    yield* this.podHolds.on(leaving, isDraining);
    if (!isDraining && this.destinations.all.length <= MOST_NODES_SCORED) {
      const rollback = this.simulation.cluster.checkpoint();
      yield* reschedulePods(nodes, this, { isDraining, isLikeliest: true });
      rollback();
    }
    const touched = yield* reschedulePods(nodes, this, { isDraining });
    yield* this.spareHolds(touched.add(pool.spec.name));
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
    const { spec, count, cap, minimums } = pool;
    const { size, window } = isDraining ? minimums.toLower : minimums.toDrain;
    const working = withoutDead(nodes, pool).length;
    const removed = (this.removedByPool.get(pool) ?? 0) + working;
    // At the maximum, a spare can take a dead node's place in the minimum only once that one has gone.
    const isExchange = working === 0 && count < (cap?.maxSize ?? 0);
    const left = isExchange ? Infinity : workingCount(pool) - removed / nodesPerUnit(spec);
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

function withoutDead(nodes: readonly Node[], { deadNodes }: Pool): Node[] {
  return nodes.filter((node) => !deadNodes.includes(node));
}

/** A switched pool scales down around its dead and empty places, so they must not pass for part of its minimum. */
function workingCount(pool: Pool): number {
  if (!pool.places) return pool.count;
  return remember(
    workingCounts,
    pool,
    () => nodesWithin(pool, withoutDead(stayingNodes(pool.members), pool), pool)?.length ?? 0,
  );
}
