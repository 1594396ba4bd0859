import { groupBy } from "../model/collections.js";
import { QUARTER_MS, QUARTERS_PER_DAY, type DemandDay } from "../model/demand.js";
import type { Work } from "../model/work.js";
import { byQuarter } from "./history.js";
import { LEAST_RISES, Rises, type Recurrence } from "./recurrence.js";

// A large pool's demand takes thousands of values, and its schedule needs no step for each.
const MOST_COUNTS_TRIED = 48;

/**
 * The rises that have recurred at the same local time, by time of day. Each lasts only until its pods have
 * come, as they keep their nodes themselves. A slow rise has a step for each quarter hour.
 */
export function* learnSchedule(
  days: readonly DemandDay[],
  utcOffsetAt: (time: number) => number,
): Work<Recurrence[]> {
  const demand = new Map<number, number>();
  for (const [quarter, count] of byQuarter(days)) {
    const local = quarter + Math.round(utcOffsetAt(quarter * QUARTER_MS) / QUARTER_MS);
    // One hour comes twice on the night that clocks go back.
    demand.set(local, Math.max(count, demand.get(local) ?? 0));
  }
  const found: Recurrence[] = [];
  for (const count of countsToTry(demand)) {
    yield;
    const rises = new Rises(demand, count);
    for (let best = rises.takeBest(found); best; best = rises.takeBest(found)) {
      found.push(best);
      yield;
    }
  }
  return fewestSteps(found).sort((a, b) => a.start - b.start || a.count - b.count);
}

/** Lowest first, and spread evenly over those that enough days have reached. A spike's counts would crowd them out. */
function countsToTry(demand: ReadonlyMap<number, number>): number[] {
  const days = groupBy(demand, ([quarter]) => Math.floor(quarter / QUARTERS_PER_DAY));
  const peaks = [...days.values()].map((day) => Math.max(...day.map(([, count]) => count)));
  const highest = peaks.sort((a, b) => b - a)[LEAST_RISES - 1] ?? 0;
  const counts = [...new Set(demand.values())]
    .filter((count) => count <= highest)
    .sort((a, b) => a - b)
    .slice(1);
  const step = Math.ceil(counts.length / MOST_COUNTS_TRIED);
  return counts.filter((_, index) => (counts.length - 1 - index) % step === 0);
}

/** Leaves out each one for which a higher one is open in time. */
function fewestSteps(lowestFirst: readonly Recurrence[]): Recurrence[] {
  const steps: Recurrence[] = [];
  for (const lower of lowestFirst.toReversed()) {
    const index = steps.findIndex(
      ({ start, length, weekdays }) =>
        start <= lower.start &&
        lower.start < start + length &&
        lower.weekdays.every((weekday) => weekdays.includes(weekday)),
    );
    const higher = steps[index];
    if (!higher) steps.push(lower);
    else
      steps[index] = {
        ...higher,
        length: Math.max(higher.length, lower.start + lower.length - higher.start),
      };
  }
  return steps;
}
