// The schedules that a pool's demand suggests. `plan` prints them, and `predictive` follows them.
import {
  DAY_MS,
  DAYS_KEPT,
  learnSchedule,
  QUARTER_MS,
  type DemandDay,
  type Recurrence,
  type Work,
} from "../../planner/index.js";
import type { RepositoryPool } from "../repository/read/state.js";
import type { Schedule } from "../settings/settings.js";
import { weeklyCron } from "../timing/cron.js";
import { utcOffsetsOf } from "../timing/time-zone.js";

export interface LearnedSchedule extends Schedule {
  /** What it rests on: "demand reached 12 by 08:30 on 14 of 15 such days". */
  readonly evidence: string;
}

// The past days change once a day, and checks come many times a minute.
const learned = new WeakMap<readonly DemandDay[], { timeZone: string; schedules: LearnedSchedule[] }>();

export function* learnedSchedules({ spec, demand }: RepositoryPool, now: number): Work<LearnedSchedule[]> {
  if (!demand || now > (demand.today.day + DAYS_KEPT) * DAY_MS) return [];
  const { timeZone } = spec;
  let known = learned.get(demand.past);
  if (known?.timeZone !== timeZone) {
    const recurrences = yield* learnSchedule(demand.past, utcOffsetsOf(timeZone));
    known = { timeZone, schedules: recurrences.map((recurrence) => toSchedule(recurrence, timeZone)) };
    learned.set(demand.past, known);
  }
  return known.schedules
    .filter(({ minSize }) => minSize > spec.minSize)
    .map((schedule) => (schedule.minSize > spec.maxSize ? { ...schedule, minSize: spec.maxSize } : schedule));
}

function toSchedule(recurrence: Recurrence, timeZone: string): LearnedSchedule {
  const { start, length, weekdays, count, daysSeen, daysReached } = recurrence;
  const end = new Date((start + length) * QUARTER_MS).toISOString().slice(11, 16);
  return {
    start: weeklyCron((start * QUARTER_MS) / 60_000, weekdays),
    durationMs: length * QUARTER_MS,
    timeZone,
    minSize: count,
    evidence: `demand reached ${count} by ${end} on ${daysReached} of ${daysSeen} such days`,
  };
}
