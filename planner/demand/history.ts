import { DAY_MS, QUARTER_MS, QUARTERS_PER_DAY, type DemandDay, type DemandHistory } from "../model/demand.js";
import type { Demand } from "./measure.js";

export const DAYS_KEPT = 28;
// A restart or a CronJob's pause leaves a gap, over which demand is taken to have stayed as it was.
const LONGEST_GAP_BRIDGED = 4;

// Counts of machines that differ in size by more than this factor say nothing about each other.
const OTHER_MACHINE_FACTOR = 1.3;

export function recordDemand(known: DemandHistory | undefined, demand: Demand, now: number): DemandHistory {
  const history = known && !isOfOtherMachine(known, demand) ? known : undefined;
  const day = Math.floor(now / DAY_MS);
  const { past, today } = history?.today.day === day ? history : startDay(history, day);
  const quarter = Math.floor((now % DAY_MS) / QUARTER_MS);
  const counts = Array.from({ length: Math.max(today.counts.length, quarter + 1) }, (_, index) =>
    index === quarter ? Math.max(demand.count, today.counts[index] ?? 0) : today.counts[index],
  );
  const isPeakOfWeek = [...past.slice(-7), today].every((each) =>
    each.counts.every((count = 0) => count <= demand.count),
  );
  const podsPerUnit = isPeakOfWeek || !history ? demand.podsPerUnit : history.podsPerUnit;
  return {
    past,
    today: { day, counts },
    podsPerUnit,
    coresPerUnit: history?.coresPerUnit ?? demand.coresPerUnit,
  };
}

function isOfOtherMachine({ coresPerUnit: before }: DemandHistory, { coresPerUnit: now }: Demand): boolean {
  return before !== undefined && Math.max(before, now) > OTHER_MACHINE_FACTOR * Math.min(before, now);
}

function startDay(history: DemandHistory | undefined, day: number): Pick<DemandHistory, "past" | "today"> {
  const known = history ? [...history.past, history.today] : [];
  return {
    past: known.filter((each) => each.day < day && each.day >= day - DAYS_KEPT),
    today: { day, counts: [] },
  };
}

/** The counts by quarter hour since 1970, oldest first. */
export function byQuarter(days: readonly DemandDay[]): Map<number, number> {
  const quarters = new Map<number, number>();
  let last = { quarter: -Infinity, count: 0 };
  for (const { day, counts } of days)
    for (const [index, count] of counts.entries()) {
      if (count === undefined) continue;
      const quarter = day * QUARTERS_PER_DAY + index;
      if (quarter - last.quarter - 1 <= LONGEST_GAP_BRIDGED)
        for (let missed = last.quarter + 1; missed < quarter; missed++) quarters.set(missed, last.count);
      quarters.set(quarter, count);
      last = { quarter, count };
    }
  return quarters;
}
