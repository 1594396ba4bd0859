// GitLab's deploy freezes. A pipeline that is made during one usually has no apply job, and nothing runs it afterwards.
import type { FreezePeriod } from "../../gitlab/index.js";
import { firstMatchAfter, whyNotCron } from "../timing/cron.js";
import { isTimeZone } from "../timing/time-zone.js";

/** The end of the freeze that is on at that time, or begins within `aheadMs` of it. */
export function freezeEnd(periods: readonly FreezePeriod[], time: number, aheadMs = 0): number | undefined {
  const ends = periods.flatMap(({ start, end, timeZone }) => {
    if (whyNotCron(start) !== undefined || whyNotCron(end) !== undefined) return [];
    const next = (cron: string): number =>
      firstMatchAfter(cron, isTimeZone(timeZone) ? timeZone : "UTC", time) ?? Infinity;
    // On Saturday, a freeze from Friday to Monday ends before it starts again.
    return next(end) < next(start) || next(start) <= time + aheadMs ? next(end) : [];
  });
  return ends.length > 0 ? Math.max(...ends) : undefined;
}
