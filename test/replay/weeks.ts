// Weeks of demand that start on a Monday, for what the operator learns from one and does in the next.
import { Random } from "../sandbox/random.js";
import { DAY_MINUTES, ramp, services } from "./days.js";

const HOUR = 60;
const DAYS = 35;

/** Draws each day afresh, and returns the value at any minute of any of them. */
function dayByDay(drawDay) {
  const days = Array.from({ length: DAYS }, (_, day) => drawDay(day % 7 < 5));
  return (minute) => days[Math.floor(minute / DAY_MINUTES)]?.(minute % DAY_MINUTES) ?? 0;
}

/** On weekdays, load starts within `jitter` minutes of 07:30 and takes `riseMinutes` to reach its peak. */
function officeHours(random, { jitter, riseMinutes }) {
  const coresAt = dayByDay((isWeekday) => {
    const opens = 7.5 * HOUR + random.integer(-jitter, jitter);
    const closes = random.integer(17 * HOUR, 18 * HOUR);
    const peak = isWeekday ? random.integer(170, 210) : 0;
    return (minute) => peak * (ramp(minute, opens, opens + riseMinutes) - ramp(minute, closes, closes + 120));
  });
  return services(random, (minute) => 80 + coresAt(minute));
}

/** Each day has `perDay` bursts, each drawn by `drawBurst`, beside steady services. */
function withJobs(random, perDay, drawBurst) {
  const jobs = Array.from({ length: perDay }, (_, index) => {
    const replicasAt = dayByDay(() => {
      const { start, minutes, pods } = drawBurst();
      return (minute) => (minute >= start && minute < start + minutes ? pods : 0);
    });
    return { owner: `Job/batch-${index}`, cpu: 2, memoryGi: 4, replicasAt };
  });
  return [...services(random, () => 100), ...jobs];
}

function nightlyBatch(random) {
  return withJobs(random, 1, () => ({
    start: 2 * HOUR + random.integer(-15, 15),
    minutes: random.integer(120, 180),
    pods: random.integer(54, 66),
  }));
}

function randomBursts(random, perDay, [from, to]) {
  return withJobs(random, perDay, () => ({
    start: random.integer(from * HOUR, to * HOUR),
    minutes: random.integer(30, 60),
    pods: random.integer(20, 50),
  }));
}

const PATTERNS = {
  "office hours, slow rise": (random) => officeHours(random, { jitter: 30, riseMinutes: 90 }),
  "office hours, sudden rise": (random) => officeHours(random, { jitter: 20, riseMinutes: 1 }),
  "nightly batch": nightlyBatch,
  "no pattern, 4 bursts a day": (random) => randomBursts(random, 4, [0, 23]),
  "no pattern, 10 bursts by day": (random) => randomBursts(random, 10, [7, 20]),
};

export const WEEK_NAMES = Object.keys(PATTERNS);

/** Some of the pattern's days, as one stretch to replay. */
export function stretchOf(name, seed, { firstDay, days }) {
  const workloads = PATTERNS[name](new Random(seed)).map((workload) => ({
    ...workload,
    replicasAt: (minute) => workload.replicasAt(minute + firstDay * DAY_MINUTES),
  }));
  return { firstDay, minutes: days * DAY_MINUTES, workloads };
}
