import { DAY_MS } from "../../planner/index.js";

// Making one takes far longer than using it.
const formats = new Map<string, Intl.DateTimeFormat>();

// Node takes BST for Bangladesh and IST for India, and EST has no daylight saving.
const MISLEADING_ABBREVIATION = /^(?!GMT|[CEW]ET|UCT)[a-z]{2}T$/i;
const MINUTE_MS = 60_000;

export function isTimeZone(name: string): boolean {
  try {
    utcOffsetsOf(name);
  } catch {
    return false;
  }
  // Later versions of Node take an offset too, which would not follow daylight saving.
  return /^[a-z]/i.test(name) && !MISLEADING_ABBREVIATION.test(name);
}

/** Tells how many milliseconds the zone's clocks are ahead of UTC at any time. */
export function utcOffsetsOf(timeZone: string): (time: number) => number {
  const format =
    formats.get(timeZone) ?? new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  formats.set(timeZone, format);
  return (time) => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(time)) ?? [];
    return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
  };
}

/** When the zone's clocks first show this reading, or jump past it. A reading is a local time written as if in UTC. */
export function firstTimeAt(reading: number, timeZone: string): number {
  const offsetAt = utcOffsetsOf(timeZone);
  let time = reading - Math.max(offsetAt(reading - DAY_MS), offsetAt(reading + DAY_MS));
  while (time + offsetAt(time) < reading) time += MINUTE_MS;
  return time;
}

/** As in `2030-01-07 08:00 Europe/Zurich`. */
export function formatLocalTime(time: number, timeZone: string): string {
  const local = new Date(time + utcOffsetsOf(timeZone)(time)).toISOString();
  return `${local.slice(0, 10)} ${local.slice(11, 16)} ${timeZone}`;
}
