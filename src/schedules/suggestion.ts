import { DAY_MS, estimateCost, QUARTER_MS, type Cost, type Window, type Work } from "../../planner/index.js";
import type { RepositoryPool } from "../repository/read/state.js";
import type { Schedule } from "../settings/settings.js";
import { learnedSchedules, type LearnedSchedule } from "./learned.js";
import { windowAt } from "./windows.js";

/** Schedules to add to a pool's own, and what they would have changed on the recorded days. */
export interface Suggestion {
  readonly pool: string;
  readonly schedules: readonly LearnedSchedule[];
  readonly days: number;
  readonly without: Cost;
  readonly with: Cost;
}

/** Undefined when no rise has recurred, or the pool's own schedules are there in time for all that have. */
export function* suggestSchedules(
  pool: RepositoryPool,
  leadTimeMs: number,
  now: number,
): Work<Suggestion | undefined> {
  const { spec, demand } = pool;
  const learned = yield* learnedSchedules(pool, now);
  const [firstDay] = demand?.past ?? [];
  if (!demand || !firstDay || learned.length === 0) return undefined;

  const pastWindows = (schedule: Schedule): Window[] => [
    ...windowsBetween(schedule, firstDay.day * DAY_MS, demand.today.day * DAY_MS),
  ];
  const own = spec.schedules.flatMap(pastWindows);
  const costWith = (added: readonly Schedule[]): Cost =>
    estimateCost(demand, [...own, ...added.flatMap(pastWindows)], { spec, leadTimeMs });
  const without = costWith([]);
  const schedules = learned.filter((each) => costWith([each]).podMinutesPending < without.podMinutesPending);
  if (schedules.length === 0) return undefined;
  return { pool: spec.name, schedules, days: demand.past.length, without, with: costWith(schedules) };
}

/** At most one for each quarter hour, which is all that the demand can tell apart. */
function* windowsBetween(schedule: Schedule, from: number, to: number): Generator<Window> {
  let window = windowAt(schedule, from);
  for (let time = from; window && window.opensAt < to; window = windowAt(schedule, time)) {
    yield window;
    time = Math.max(window.closesAt, time + QUARTER_MS);
  }
}
