import { Cron } from "croner";
import { firstTimeAt, utcOffsetsOf } from "./time-zone.js";

// Kubernetes' CronJob takes 0/15 for */15, and so do we.
const SYNTAX = { mode: "5-part", sloppyRanges: true } as const;
const EVERY_HOUR = /^(@hourly$|\S+ \* )/i;
const SHORTHAND = /^@(hourly|daily|midnight|weekly|monthly|yearly|annually)$/i;

/** By what the library says. */
const CURES: readonly (readonly [RegExp, string])[] = [
  [/larger than to/, "; split a range that wraps around, as in 22-23,0-2"],
  [/name has to stand alone/, "; write its first three letters, as in MON"],
];

/** Why the text is no cron expression that will ever match, or undefined when it is one. */
export function whyNotCron(text: string): string | undefined {
  if (/^(CRON_)?TZ=/.test(text)) return "the time zone belongs in timeZone";
  if (text.startsWith("@") && !SHORTHAND.test(text))
    return "the shorthands are @hourly, @daily, @weekly, @monthly and @yearly";
  // The library would also take a date, or fields for seconds and years.
  if (!/^(@\w+|\S+(\s+\S+){4})$/.test(text) || text.includes(":"))
    return "it needs five fields: minute, hour, day of the month, month and day of the week";
  try {
    return firstMatchAfter(text, "UTC", Date.now()) === undefined ? "no date matches it" : undefined;
  } catch (error) {
    const problem = (error as Error).message.replace(/^Cron\w+: |\.$/g, "");
    const [, cure = ""] = CURES.find(([pattern]) => pattern.test(problem)) ?? [];
    return problem.replace(/^\w/, (first) => first.toLowerCase()) + cure;
  }
}

/**
 * A time that the clocks skip matches at the moment that they jump. One that they repeat matches the first time,
 * unless the expression is for every hour.
 */
export function firstMatchAfter(expression: string, timeZone: string, time: number): number | undefined {
  if (EVERY_HOUR.test(expression))
    return new Cron(expression, { ...SYNTAX, timezone: timeZone }).nextRun(new Date(time))?.getTime();
  // The library keeps to that rule only for one start a day, so it is given the local clock's readings.
  const cron = new Cron(expression, { ...SYNTAX, utcOffset: 0 });
  let reading = cron.nextRun(new Date(time + utcOffsetsOf(timeZone)(time)));
  while (reading && firstTimeAt(reading.getTime(), timeZone) <= time) reading = cron.nextRun(reading);
  return reading ? firstTimeAt(reading.getTime(), timeZone) : undefined;
}

/** The expression for a time of day on some weekdays, of which Sunday is 0. */
export function weeklyCron(minuteOfDay: number, weekdays: readonly number[]): string {
  const ranges = weekdays
    .filter((day) => !weekdays.includes(day - 1))
    .map((first) => {
      let last = first;
      while (weekdays.includes(last + 1)) last++;
      return last > first ? `${first}-${last}` : `${first}`;
    });
  const days = weekdays.length === 7 ? "*" : ranges.join(",");
  return `${minuteOfDay % 60} ${Math.floor(minuteOfDay / 60)} * * ${days}`;
}
