import type { Labels, Node } from "../model/cluster.js";
import { devicesToCome } from "../model/devices.js";
import { nodesAtCount, nodesPerUnit } from "../model/policy.js";
import { HOSTNAME_LABEL } from "../model/selectors.js";
import type { VerdictKind } from "../model/verdict.js";
import type { KnownWorker } from "../model/worker.js";
import { describeStall } from "../orders/stalls.js";
import {
  describeUnappliedChange,
  heldBy,
  mayHaveUncountedNodes,
  sharesApply,
} from "../pools/commit-rules.js";
import { describeOutage, standsStill, type Outage } from "../pools/outage.js";
import type { Pool } from "../pools/pool.js";
import { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { SimulatedCluster } from "../scheduler/cluster/simulated-cluster.js";
import type { DaemonSetPods } from "./daemon-set-pods.js";
import type { ClusterLimits } from "./limits.js";
import type { PerNodePods } from "./per-node-pods.js";

/** Why a pool cannot grow. */
export interface Obstacle {
  readonly kind: Extract<
    VerdictKind,
    "at-maximum" | "at-limit" | "pool-stalled" | "pool-unavailable" | "outage"
  >;
  readonly reason: string;
}

/** A pool's nodes that do not exist yet: those on order, and those that this plan adds. */
export class NodeGroup {
  readonly name: string;
  readonly onOrder: readonly NodeInfo[];
  /** Follows the cluster's rollbacks. */
  readonly added: NodeInfo[] = [];
  /** An empty new node for each zone. They are never in the simulation. */
  readonly templateNodes: readonly [NodeInfo, ...NodeInfo[]];
  readonly perNodePods: PerNodePods;
  private raise = 0;
  /** A pool of the same stack for which no count is known to be safe yet. */
  private readonly unsettled?: Pool;
  /** A drained node is back in the count, and no order stands in for it. */
  private readonly awaitsReturn: boolean;
  // The search adds and takes back the same nodes many times.
  private readonly built: NodeInfo[] = [];

  constructor(
    readonly pool: Pool,
    private readonly shared: {
      readonly cluster: SimulatedCluster;
      readonly limits: ClusterLimits;
      readonly daemons: DaemonSetPods;
      readonly perNodePods: PerNodePods;
      readonly outage?: Outage;
      readonly pools: readonly Pool[];
    },
  ) {
    const { spec, newNode } = pool;
    const [firstZone, ...otherZones] = newNode.zones.names;
    this.name = spec.name;
    this.perNodePods = shared.perNodePods;
    this.unsettled = shared.pools.find(
      (other) => mayHaveUncountedNodes(other) && sharesApply(pool, other) !== false,
    );
    // In an outage, a node that fell silent just after an apply was not replaced by it, and nothing is coming for its place.
    const silent = standsStill(shared.outage, spec.name)
      ? pool.members.filter(({ state, returnsBy }) => state === "down" && returnsBy === undefined).length
      : 0;
    this.onOrder = newNode.zones.onOrder
      .slice(silent)
      .map((zone, index) => this.build("on-order", index, zone));
    this.awaitsReturn =
      this.onOrder.length === 0 &&
      pool.leaving.some(({ node, place, isSafe }) => node.isReady && !isSafe && place <= pool.count);
    this.templateNodes = [
      this.build("new", -1, firstZone),
      ...otherZones.map((zone) => this.build("new", -1, zone)),
    ];
  }

  /** By how much this plan raises the count. */
  get units(): number {
    return this.raise;
  }

  get nodeCount(): number {
    return nodesAtCount(this.pool.spec, this.pool.count + this.raise);
  }

  /** How far the count must go up to have had a new node in each zone. */
  get unitsPerRound(): number {
    return this.unitsFor(this.added.length + this.pool.newNode.zones.nodesPerRound) - this.raise;
  }

  /** What runs on a new node before any pending pod does, for people. */
  get overhead(): string[] {
    const { names } = this.perNodePods;
    return [
      ...this.shared.daemons.describeOn(this.templateNodes[0]),
      ...(names.length > 0 ? [`the pods that every worker runs (${names.join(", ")})`] : []),
    ];
  }

  /** The pool's last known worker, with what the simulation has learned of its pods. */
  get worker(): KnownWorker | undefined {
    const { worker } = this.pool.facts;
    const { admitted } = this.shared.daemons;
    return (
      worker && {
        ...worker,
        perNodePods: this.perNodePods.facts,
        admitted: Object.keys(admitted).length > 0 ? admitted : undefined,
      }
    );
  }

  /** What the model says of a new node in this one's zone. */
  expectedOf(node: Node): NodeInfo {
    return this.build("new", -1, this.pool.newNode.zones.ofNode(node));
  }

  /** The least raise that adds this many nodes. The count first has to reach the offset, and the machines that are there. */
  unitsFor(nodes: number): number {
    const { spec, count, liveCount } = this.pool;
    return nodes > 0
      ? Math.max(spec.countOffset, liveCount) - count + Math.ceil(nodes / nodesPerUnit(spec))
      : 0;
  }

  obstacle(): Obstacle | undefined {
    const { spec, count, safeCount, cap, order, newNode, isShrinking } = this.pool;
    const { limits, outage } = this.shared;
    const pool = `pool ${spec.name}`;
    if (!spec.enabled) return { kind: "pool-unavailable", reason: `${pool} is disabled` };
    if (this.pool.pause?.scope === "all")
      return { kind: "pool-unavailable", reason: this.pool.pause.description };
    if (outage && standsStill(outage, spec.name)) return { kind: "outage", reason: describeOutage(outage) };
    const stall = order && describeStall(order);
    if (stall !== undefined) return { kind: "pool-stalled", reason: `${pool} is stalled: ${stall}` };
    const unapplied = heldBy(this.pool);
    if (unapplied)
      return { kind: "pool-stalled", reason: `${pool} is held: ${describeUnappliedChange(unapplied)}` };
    // Raising the count now would race the pipeline for the very nodes that it is destroying.
    if (isShrinking)
      return { kind: "pool-unavailable", reason: `${pool} waits for the pipeline that shrinks it` };
    if (this.unsettled)
      return {
        kind: "pool-unavailable",
        reason: `${pool} waits to see which nodes of pool ${this.unsettled.spec.name} the last apply has left`,
      };
    if (this.awaitsReturn)
      return { kind: "pool-unavailable", reason: `${pool} is about to get a drained node back` };
    if (safeCount > count && this.onOrder.length > 0)
      return {
        kind: "pool-unavailable",
        reason: `${pool} has more nodes than its count, and waits for its order to show which are extra`,
      };
    if (this.pool.places && cap && safeCount > cap.maxSize)
      return {
        kind: "pool-unavailable",
        reason: `${pool} waits for a node whose entry was removed to be drained or gone`,
      };
    const next = Math.max(safeCount, count + this.nextRaise);
    const keeping =
      safeCount > count ? `, and needs a count of ${safeCount} to keep the nodes that it has` : "";
    if (cap && next > cap.maxSize)
      return {
        kind: "at-maximum",
        reason: `${pool} is capped by ${cap.reason.replace(/\.$/, "")}${keeping}`,
      };
    if (next > spec.maxSize)
      return { kind: "at-maximum", reason: `${pool} is at its maximum of ${spec.maxSize}${keeping}` };
    const objection = limits.objection(newNode.capacity, nodesPerUnit(spec));
    return objection === undefined
      ? undefined
      : { kind: "at-limit", reason: `${pool} cannot grow: ${objection}` };
  }

  /** Raises the count by the least that adds a node, obstacle or not, and returns the nodes that it adds. */
  grow(): NodeInfo[] {
    const { cluster, limits } = this.shared;
    const { capacity, zones } = this.pool.newNode;
    const [before, first, nodes] = [this.raise, this.added.length, nodesPerUnit(this.pool.spec)];
    this.raise = this.nextRaise;
    for (let index = first; index < first + nodes; index++) {
      const nodeInfo = (this.built[index] ??= this.build("new", index, zones.ofAdded(index)));
      cluster.addNode(nodeInfo);
      this.added.push(nodeInfo);
    }
    limits.record(capacity, nodes);
    cluster.onRollback(() => {
      this.raise = before;
      this.added.length = first;
      limits.record(capacity, -nodes);
    });
    return this.added.slice(first);
  }

  /** Grows as near to `units` as obstacles allow. */
  growTo(units: number): void {
    const { count, liveCount } = this.pool;
    // At a count of 3 with 5 machines, a minimum of 4 or 5 needs a higher count and no new node.
    if (this.raise < units && count + units <= liveCount && !this.obstacle()) {
      this.raise = liveCount - count;
      this.shared.cluster.onRollback(() => (this.raise = 0));
    }
    while (this.units < units && !this.obstacle()) this.grow();
  }

  private get nextRaise(): number {
    return this.unitsFor(this.added.length + 1);
  }

  private build(stage: "on-order" | "new", index: number, zone: string | undefined): NodeInfo {
    const { newNode } = this.pool;
    // Spaces keep the name apart from any real node's.
    const name = `${this.name} ${stage} ${index}`;
    const labels: Labels = { ...newNode.labels, [HOSTNAME_LABEL]: name, ...newNode.zones.labelsOf(zone) };
    const devices = devicesToCome(name, newNode.expectedDevices);
    const nodeInfo = new NodeInfo({ ...newNode, name, labels, devices }, stage, this.name);
    this.shared.daemons.startOn(nodeInfo);
    this.perNodePods.startOn(nodeInfo);
    return nodeInfo;
  }
}
