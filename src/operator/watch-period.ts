import type { Policy } from "../../planner/index.js";
import type { Settings } from "../settings/settings.js";

// A CronJob cannot tell when it last ran, so it takes a mark to be watched for this long past its time.
const LONGEST_CRON_PERIOD_MS = 20 * 60_000;
const SLOWEST_CHECK_MS = 60_000;

/** Since when this replica has checked the cluster as its leader with no break. Only then does a node's unneeded time run. */
export class WatchPeriod {
  private start = Infinity;
  private lastCheckAt = -Infinity;

  constructor(private readonly settings: Pick<Settings, "once" | "loop">) {}

  /** To be called at each decision. */
  since(isLeader: boolean, { scaleDown }: Policy): number {
    const now = Date.now();
    const longestGap = 2 * this.settings.loop.checkIntervalMs;
    if (this.settings.once)
      return now - scaleDown.unneededTimeMs - Math.max(LONGEST_CRON_PERIOD_MS, longestGap);
    if (now - this.lastCheckAt > longestGap + SLOWEST_CHECK_MS) this.start = now;
    this.lastCheckAt = isLeader ? now : -Infinity;
    return this.start;
  }
}
