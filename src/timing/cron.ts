import { Cron } from "croner";

// Kubernetes' CronJob takes 0/15 for */15, and so do we.
const SYNTAX = { mode: "5-part", sloppyRanges: true } as const;

/** Why the text is no cron expression that will ever match, or undefined when it is one. */
export function whyNotCron(text: string): string | undefined {
  if (/^(CRON_)?TZ=/.test(text)) return "the time zone belongs in timeZone";
  // The library would also take a date, or fields for seconds and years.
  if (!/^(@\w+|\S+(\s+\S+){4})$/.test(text) || text.includes(":"))
    return "it needs five fields: minute, hour, day of the month, month and day of the week";
  try {
    return firstMatchAfter(text, "UTC", Date.now()) === undefined ? "no date matches it" : undefined;
  } catch (error) {
    return (error as Error).message.replace(/^Cron\w+: /, "").replace(/^\w/, (first) => first.toLowerCase());
  }
}

/** A time that the clocks skip matches at the moment that they jump. One that they repeat matches the first time. */
export function firstMatchAfter(expression: string, timeZone: string, time: number): number | undefined {
  return new Cron(expression, { ...SYNTAX, timezone: timeZone }).nextRun(new Date(time))?.getTime();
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
