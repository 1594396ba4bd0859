import type { Labels } from "../model/cluster.js";
import { nodesPerUnit } from "../model/policy.js";
import { HOSTNAME_LABEL, ZONE_LABEL } from "../model/selectors.js";
import type { VerdictKind } from "../model/verdict.js";
import { nodesOnOrder, stalls } from "../orders/order.js";
import { isBackInCount, type Pool } from "../pools/pool.js";
import { zoneAt, zonesOnOrder } from "../pools/zones.js";
import { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { SimulatedCluster } from "../scheduler/cluster/simulated-cluster.js";
import type { DaemonSetPods } from "./daemon-set-pods.js";
import type { ClusterLimits } from "./limits.js";

/** Why a pool cannot grow. */
export interface Obstacle {
  readonly kind: Extract<VerdictKind, "at-maximum" | "at-limit" | "pool-stalled" | "pool-unavailable">;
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
  private readonly unit: number;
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
    },
  ) {
    const { spec, order } = pool;
    const [firstZone, ...otherZones] = spec.zones;
    this.name = spec.name;
    this.unit = nodesPerUnit(spec);
    this.onOrder = zonesOnOrder(pool, nodesOnOrder(order)).map((zone, index) =>
      this.build("on-order", index, zone),
    );
    this.awaitsReturn =
      this.onOrder.length === 0 &&
      pool.members.some(
        ({ node, state }) => state === "leaving" && node.isReady && isBackInCount(node, pool),
      );
    this.templateNodes = [
      this.build("new", -1, firstZone),
      ...otherZones.map((zone) => this.build("new", -1, zone)),
    ];
  }

  /** By how much this plan raises the count. */
  get units(): number {
    return this.added.length / this.unit;
  }

  get nodeCount(): number {
    return this.pool.count * this.unit + this.added.length;
  }

  /** How far the count must go up to have had a new node in each zone. */
  get unitsPerRound(): number {
    return this.templateNodes.length / this.unit;
  }

  obstacle(): Obstacle | undefined {
    const { spec, count, order } = this.pool;
    const pool = `pool ${spec.name}`;
    if (!spec.enabled) return { kind: "pool-unavailable", reason: `${pool} is disabled` };
    if (order && stalls(order)) {
      const cause =
        order.state === "failed" ? "the pipeline of its last order failed" : "its last order is overdue";
      return {
        kind: "pool-stalled",
        reason: `${pool} is stalled: ${cause} (${order.pipeline?.url ?? order.change.url})`,
      };
    }
    // Raising the count now would race the pipeline for the very nodes that it is destroying.
    if (order?.state === "pipeline-running" && order.awaited < 0)
      return { kind: "pool-unavailable", reason: `${pool} waits for the pipeline that shrinks it` };
    if (this.awaitsReturn)
      return { kind: "pool-unavailable", reason: `${pool} is about to get a drained node back` };
    if (count + this.units >= spec.maxSize)
      return { kind: "at-maximum", reason: `${pool} is at its maximum of ${spec.maxSize}` };
    const objection = this.shared.limits.objection(spec.template.resources, this.unit);
    return objection === undefined
      ? undefined
      : { kind: "at-limit", reason: `${pool} cannot grow: ${objection}` };
  }

  /** Raises the count by one, obstacle or not, and returns the nodes that this adds to the simulation. */
  grow(): NodeInfo[] {
    const { cluster, limits } = this.shared;
    const { spec } = this.pool;
    for (let step = 0; step < this.unit; step++) {
      const index = this.added.length;
      const nodeInfo = (this.built[index] ??= this.build("new", index, zoneAt(spec, this.nodeCount)));
      cluster.addNode(nodeInfo);
      this.added.push(nodeInfo);
    }
    limits.record(spec.template.resources, this.unit);
    cluster.onRollback(() => {
      this.added.length -= this.unit;
      limits.record(spec.template.resources, -this.unit);
    });
    return this.added.slice(-this.unit);
  }

  /** Grows as near to `units` as obstacles allow. */
  growTo(units: number): void {
    while (this.units < units && !this.obstacle()) this.grow();
  }

  private build(stage: "on-order" | "new", index: number, zone: string | undefined): NodeInfo {
    const { newNode } = this.pool;
    // Spaces keep the name apart from any real node's.
    const name = `${this.name} ${stage} ${index}`;
    const labels: Labels = {
      ...newNode.labels,
      [HOSTNAME_LABEL]: name,
      ...(zone === undefined ? {} : { [ZONE_LABEL]: zone }),
    };
    return this.shared.daemons.startOn(new NodeInfo({ ...newNode, name, labels }, stage, this.name));
  }
}
