// Days of demand. Each is a list of workloads with their replicas at every minute.
import { Random } from "../sandbox/random.js";

export const DAY_MINUTES = 24 * 60;
const SIZES = [
  { cpu: 0.25, memoryGi: 1 },
  { cpu: 0.5, memoryGi: 1 },
  { cpu: 0.5, memoryGi: 3 },
  { cpu: 1, memoryGi: 2 },
  { cpu: 1, memoryGi: 5 },
  { cpu: 1.5, memoryGi: 4 },
  { cpu: 2, memoryGi: 6 },
];
const SERVICES = 8;
// A HorizontalPodAutoscaler holds a count for this long.
const STEP_MINUTES = 5;

/** 0 before `from`, 1 after `to`, and a straight line between them. */
export function ramp(minute, from, to) {
  return Math.min(1, Math.max(0, (minute - from) / (to - from)));
}

/** Deployments that together ask for `coresAt(minute)`. Each wanders up to 5% around its share. */
export function services(random, coresAt) {
  return Array.from({ length: SERVICES }, (_, index) => {
    const size = random.pick(SIZES);
    const [period, phase] = [random.integer(90, 300), random.integer(0, 300)];
    const replicasAt = (exact) => {
      const minute = exact - ((exact + index) % STEP_MINUTES);
      const noise = 1 + 0.05 * Math.sin((2 * Math.PI * (minute + phase)) / period);
      return Math.ceil((noise * coresAt(minute)) / SERVICES / size.cpu);
    };
    return { owner: `service-${index}`, ...size, replicasAt };
  });
}

function officeHours(random) {
  const [opens, closes] = [random.integer(7 * 60, 8 * 60), random.integer(17 * 60, 18 * 60)];
  const peak = random.integer(160, 220);
  return services(
    random,
    (minute) => 80 + peak * (ramp(minute, opens, opens + 90) - ramp(minute, closes, closes + 120)),
  );
}

/** Ten times in a working day, 20 to 50 jobs run for 30 to 60 minutes. */
function ciBursts(random) {
  const bursts = Array.from({ length: 10 }, (_, index) => {
    const start = random.integer(7 * 60, 20 * 60);
    const [end, jobs] = [start + random.integer(30, 60), random.integer(20, 50)];
    const replicasAt = (minute) => (minute >= start && minute < end ? jobs : 0);
    return { owner: `Job/ci-${index}`, cpu: 2, memoryGi: 4, replicasAt };
  });
  return [...services(random, () => 100), ...bursts];
}

/** A job about every three minutes of a working day, and six pipelines of 15 to 40. Each runs once, for 3 to 45 minutes. */
function runOnceJobs(random) {
  const aMinute = () => random.integer(7 * 60, 20 * 60);
  const pipelines = Array.from({ length: 6 }, () => Array(random.integer(15, 40)).fill(aMinute()));
  const starts = [...Array.from({ length: 260 }, aMinute), ...pipelines.flat()];
  const runs = starts.map((start) => ({ start, minutes: random.integer(3, random.pick([10, 20, 45])) }));
  // For the bound, which has every job start at once.
  const replicasAt = (minute) =>
    runs.filter(({ start, minutes }) => minute >= start && minute < start + minutes).length;
  return [...services(random, () => 100), { cpu: 2, memoryGi: 4, runs, replicasAt }];
}

function slowDecline(random) {
  const start = random.integer(260, 320);
  return services(random, (minute) => start - (start - 90) * ramp(minute, 60, DAY_MINUTES - 120));
}

function suddenHalving(random) {
  const [start, at] = [random.integer(260, 320), random.integer(4 * 60, 10 * 60)];
  return services(random, (minute) => (minute < at ? start : start / 2));
}

const PATTERNS = {
  "office hours": officeHours,
  "CI bursts": ciBursts,
  "run-once jobs": runOnceJobs,
  "slow decline": slowDecline,
  "sudden halving": suddenHalving,
};

/** A hopeless pod selects a label that no node has, and is pending all day. */
export function daysOf(seed) {
  return Object.entries(PATTERNS).flatMap(([name, pattern]) =>
    [false, true].map((hasHopelessPod) => ({
      name: hasHopelessPod ? `${name}, hopeless pod` : name,
      minutes: DAY_MINUTES,
      workloads: pattern(new Random(seed)),
      hasHopelessPod,
    })),
  );
}
