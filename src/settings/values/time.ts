import { parseDuration } from "../../../planner/index.js";
import { whyNotCron } from "../../timing/cron.js";
import { isTimeZone } from "../../timing/time-zone.js";
import { duration, refuse, type Parse } from "./plain.js";

const TIMESTAMP = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?$/;

export const cron: Parse<string> = (text) => {
  const expression = text.trim().replace(/\s+/g, " ");
  const problem = whyNotCron(expression);
  return problem === undefined
    ? expression
    : refuse(text, `a cron expression such as "0 8 * * 1-5": ${problem}`);
};

export const timeZone: Parse<string> = (text) =>
  isTimeZone(text)
    ? text
    : refuse(text, "the name of a time zone, such as Europe/Zurich or UTC; abbreviations are ambiguous");

/** A timestamp, which is in this machine's time zone unless it has an offset, or a duration from now. */
export const moment: Parse<number> = (text) => {
  if (parseDuration(text) !== undefined) return Date.now() + duration(text);
  const [, date = "", time = "", offset = ""] = TIMESTAMP.exec(text.toUpperCase()) ?? [];
  const parsed = Date.parse(`${date}T${time}${offset}`);
  // Date.parse takes 30 February for a day in March.
  return !Number.isNaN(parsed) && new Date(date).toISOString().startsWith(date)
    ? parsed
    : refuse(text, "a time such as 2030-01-07T08:00+01:00, or a duration from now such as 12h");
};
