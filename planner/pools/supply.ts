import type { Board } from "../board/board.js";
import { Host } from "../board/host.js";
import type { Labels } from "../cluster.js";
import { HOSTNAME_LABEL, ZONE_LABEL } from "../selectors.js";
import type { VerdictKind } from "../verdict.js";
import type { Daemons } from "./daemons.js";
import { nodesPerUnit } from "./history.js";
import type { Ledger } from "./limits.js";
import { nodesOnOrder, stalls } from "./order.js";
import { isBackInCount, type Pool } from "./pool.js";
import { zoneAt, zonesOnOrder } from "./zones.js";

/** Why a pool cannot grow. */
export interface Obstacle {
  readonly kind: Extract<VerdictKind, "at-maximum" | "at-limit" | "pool-stalled" | "pool-unavailable">;
  readonly reason: string;
}

/** A pool's nodes that do not exist yet: those on order, and those that this plan adds. */
export class Supply {
  readonly name: string;
  readonly onOrder: readonly Host[];
  /** Follows the board's rollbacks. */
  readonly added: Host[] = [];
  /** An empty new node for each zone. They are never on the board. */
  readonly samples: readonly [Host, ...Host[]];
  private readonly unit: number;
  /** A drained node is back in the count, and no order stands in for it. */
  private readonly awaitsReturn: boolean;
  // The search adds and takes back the same hosts many times.
  private readonly built: Host[] = [];

  constructor(
    readonly pool: Pool,
    private readonly shared: { readonly board: Board; readonly ledger: Ledger; readonly daemons: Daemons },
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
    this.samples = [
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
    return this.samples.length / this.unit;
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
    const objection = this.shared.ledger.objection(spec.template.resources, this.unit);
    return objection === undefined
      ? undefined
      : { kind: "at-limit", reason: `${pool} cannot grow: ${objection}` };
  }

  /** Raises the count by one, obstacle or not, and returns the hosts that this puts on the board. */
  grow(): Host[] {
    const { board, ledger } = this.shared;
    const { spec } = this.pool;
    for (let step = 0; step < this.unit; step++) {
      const index = this.added.length;
      const host = (this.built[index] ??= this.build("new", index, zoneAt(spec, this.nodeCount)));
      board.addHost(host);
      this.added.push(host);
    }
    ledger.record(spec.template.resources, this.unit);
    board.onRollback(() => {
      this.added.length -= this.unit;
      ledger.record(spec.template.resources, -this.unit);
    });
    return this.added.slice(-this.unit);
  }

  /** Grows as near to `units` as obstacles allow. */
  growTo(units: number): void {
    while (this.units < units && !this.obstacle()) this.grow();
  }

  private build(stage: "on-order" | "new", index: number, zone: string | undefined): Host {
    const { newNode } = this.pool;
    // Spaces keep the name apart from any real node's.
    const name = `${this.name} ${stage} ${index}`;
    const labels: Labels = {
      ...newNode.labels,
      [HOSTNAME_LABEL]: name,
      ...(zone === undefined ? {} : { [ZONE_LABEL]: zone }),
    };
    return this.shared.daemons.startOn(new Host({ ...newNode, name, labels }, stage, this.name));
  }
}
