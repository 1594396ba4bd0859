import type { Policy } from "../../planner/index.js";
import type { Settings } from "../settings/settings.js";
import { LONGEST_CRON_PERIOD_MS } from "../timing/cron-job.js";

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
    // A CronJob takes a mark to be watched for one period past its time.
    if (this.settings.once)
      return now - scaleDown.unneededTimeMs - Math.max(LONGEST_CRON_PERIOD_MS, longestGap);
    if (now - this.lastCheckAt > longestGap + SLOWEST_CHECK_MS) this.start = now;
    this.lastCheckAt = isLeader ? now : -Infinity;
    return this.start;
  }
}
