// Turns schedules into the windows that the planner, which has no calendar, works with.
import { formatDuration, type Window, type Work } from "../../planner/index.js";
import type { RepositoryPool, RepositoryState } from "../repository/read/state.js";
import type { Schedule } from "../settings/settings.js";
import { firstMatchAfter } from "../timing/cron.js";
import { formatLocalTime } from "../timing/time-zone.js";
import { learnedSchedules, type LearnedSchedule } from "./learned.js";

// A window stands until it closes, so most checks need no calendar.
const latest = new WeakMap<Schedule, { readonly from: number; readonly window: Window }>();

/** Gives each pool the open or next window of each of its schedules, and of each rise that it predicts. */
export function* withWindows(repository: RepositoryState, now: number): Work<RepositoryState> {
  const pools: RepositoryPool[] = [];
  for (const pool of repository.pools) {
    const { schedules, predictive } = pool.spec;
    const predicted = predictive ? yield* learnedSchedules(pool, now) : [];
    const windows = [...schedules, ...predicted].flatMap((schedule) => windowAt(schedule, now) ?? []);
    pools.push({ ...pool, windows: [...(pool.windows ?? []), ...windows] });
    yield;
  }
  return { ...repository, pools };
}

/** The schedule's first window that has not closed by that time. */
export function windowAt(schedule: Schedule | LearnedSchedule, time: number): Window | undefined {
  const known = latest.get(schedule);
  if (known && known.from <= time && time < known.window.closesAt) return known.window;
  const { start, durationMs, timeZone, minSize } = schedule;
  const opensAt = firstMatchAfter(start, timeZone, time - durationMs);
  if (opensAt === undefined) return undefined;
  const opens = formatLocalTime(opensAt, timeZone);
  const window: Window = {
    opensAt,
    closesAt: opensAt + durationMs,
    minSize,
    ...("evidence" in schedule
      ? {
          source: "prediction",
          description: `the rise predicted from ${opens} (it has recurred: ${schedule.evidence})`,
        }
      : {
          source: "schedule",
          description: `the ${formatDuration(durationMs)} window from ${opens} (schedule "${start}")`,
        }),
  };
  latest.set(schedule, { from: time, window });
  return window;
}
