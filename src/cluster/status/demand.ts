import { QUARTER_MS, recordDemand, type Demand, type DemandHistory } from "../../../planner/index.js";
import { formatDemand, parseDemand } from "./demand-format.js";

// A little under the default resync, so that each of those measures.
const SHORTEST_REST_MS = 50_000;
// The next check waits for a measure, so in a large cluster it rests this many times as long as it ran.
const REST_FACTOR = 1000;
const LONGEST_REST_MS = 5 * 60_000;
const STEADY_DEMAND_STORED_EVERY_MS = 6 * 3600_000;

/** Each pool's demand, by target. It is measured about once a minute, but its text changes once a quarter hour at most. */
export class DemandStore {
  /** What the status ConfigMap should hold. */
  text?: string;
  private histories = new Map<string, DemandHistory>();
  private measuredAt = -Infinity;
  private restMs = SHORTEST_REST_MS;
  private lastCounts = "";
  private hasChanged = false;

  historyOf(target: string): DemandHistory | undefined {
    return this.histories.get(target);
  }

  /** Takes what another process has stored. */
  adopt(text: string | undefined): void {
    if (text === undefined || text === this.text) return;
    this.text = text;
    this.histories = parseDemand(text);
  }

  isDue(now: number): boolean {
    return Math.abs(now - this.measuredAt) >= this.restMs;
  }

  /** A pool that is not among them has left the config, and is forgotten. */
  record(demands: ReadonlyMap<string, Demand>, now: number, durationMs: number): void {
    this.histories = new Map(
      [...demands].map(([target, demand]) => [target, recordDemand(this.historyOf(target), demand, now)]),
    );
    const counts = [...demands.values()].map(({ count }) => count).join();
    this.hasChanged ||= counts !== this.lastCounts;
    const periodMs = this.hasChanged ? QUARTER_MS : STEADY_DEMAND_STORED_EVERY_MS;
    // A process's first measure starts a new period too, or a run with --once would store nothing.
    if (Math.floor(now / periodMs) !== Math.floor(this.measuredAt / periodMs)) {
      this.text = formatDemand(this.histories);
      this.hasChanged = false;
    }
    this.lastCounts = counts;
    this.measuredAt = now;
    this.restMs = Math.min(LONGEST_REST_MS, Math.max(SHORTEST_REST_MS, REST_FACTOR * durationMs));
  }
}
