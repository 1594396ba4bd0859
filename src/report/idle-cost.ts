import { groupBy, sum, type NodeReport, type PoolRecord } from "../../planner/index.js";
import type { Metrics } from "./metrics.js";

const SECONDS_PER_HOUR = 3600;

/** Adds up how much of each pool has stood idle, and what that has cost. */
export class IdleCost {
  private idleNodes = new Map<string, number>();
  private countedTo = Date.now();

  constructor(private readonly metrics: Metrics["idle"]) {}

  measured(reports: readonly NodeReport[], pools: readonly PoolRecord[]): void {
    this.accrue(pools);
    const byPool = groupBy(reports, ({ pool }) => pool);
    const idleIn = (pool: string): number =>
      sum(byPool.get(pool) ?? [], ({ utilization }) => Math.max(0, 1 - utilization));
    this.idleNodes = new Map(pools.map(({ spec: { name } }) => [name, idleIn(name)]));
    this.metrics.nodes.reset();
    for (const [pool, nodes] of this.idleNodes) this.metrics.nodes.set({ pool }, nodes);
  }

  /** Counts the time since the last call at the last measure. */
  accrue(pools: readonly PoolRecord[]): void {
    const seconds = Math.max(0, Date.now() - this.countedTo) / 1000;
    this.countedTo = Date.now();
    for (const {
      spec: { name: pool, pricePerHour },
    } of pools) {
      const nodeSeconds = seconds * (this.idleNodes.get(pool) ?? 0);
      this.metrics.nodeSeconds.inc({ pool }, nodeSeconds);
      if (pricePerHour !== undefined)
        this.metrics.cost.inc({ pool }, (nodeSeconds * pricePerHour) / SECONDS_PER_HOUR);
    }
  }
}
