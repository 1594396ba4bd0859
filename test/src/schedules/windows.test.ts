import { expect, it } from "vitest";
import { windowAt } from "../../../src/schedules/windows.js";
import { weeklyCron } from "../../../src/timing/cron.js";
import { HOUR, MINUTE } from "../../planner/builders.js";

const inUtc = (time) => new Date(time).toISOString().slice(5, 16);

// prettier-ignore
it.each([
  { what: "a winter morning",          start: "0 8 * * 1-5", zone: "Europe/Zurich",       from: "2030-03-29T00:00Z", opens: ["03-29T07:00", "04-01T06:00"] },
  { what: "a summer morning",          start: "0 8 * * 1-5", zone: "America/New_York",    from: "2030-11-01T00:00Z", opens: ["11-01T12:00", "11-04T13:00"] },
  { what: "a time that is skipped",    start: "30 2 * * *",  zone: "Europe/Zurich",       from: "2030-03-30T12:00Z", opens: ["03-31T01:00", "04-01T00:30"] },
  { what: "a time that comes twice",   start: "30 2 * * *",  zone: "Europe/Zurich",       from: "2030-10-26T12:00Z", opens: ["10-27T00:30", "10-28T01:30"] },
  { what: "one of two that is skipped", start: "0 2,14 * * *", zone: "Europe/Zurich",     from: "2030-03-30T14:00Z", opens: ["03-31T01:00", "03-31T12:00"] },
  { what: "two that are skipped",      start: "0,30 2 * * *", zone: "Europe/Zurich",      from: "2030-03-30T12:00Z", opens: ["03-31T01:00", "04-01T00:00"] },
  { what: "two that come twice",       start: "0,30 2 * * *", zone: "Europe/Zurich",      from: "2030-10-26T12:00Z", opens: ["10-27T00:00", "10-27T00:30", "10-28T01:00"] },
  { what: "every second hour",         start: "0 */2 * * *", zone: "America/New_York",    from: "2030-03-10T04:30Z", opens: ["03-10T05:00", "03-10T07:00", "03-10T08:00"] },
  { what: "every hour",                start: "0 * * * *",   zone: "Europe/Zurich",       from: "2030-10-26T23:30Z", opens: ["10-27T00:00", "10-27T01:00", "10-27T02:00"] },
  { what: "a midnight that is skipped", start: "@daily",     zone: "America/Santiago",    from: "2026-09-05T12:00Z", opens: ["09-06T04:00", "09-07T03:00"] },
  { what: "a change of half an hour",  start: "0 8 * * *",   zone: "Australia/Lord_Howe", from: "2026-10-02T12:00Z", opens: ["10-02T21:30", "10-03T21:00"] },
  { what: "a local Monday",            start: "0 8 * * MON", zone: "Pacific/Auckland",    from: "2030-01-05T00:00Z", opens: ["01-06T19:00"] },
])("opens at $opens for $what, from whichever moment it is asked", ({ start, zone, from, opens }) => {
  const seen = new Set();
  const end = Date.parse(`${from.slice(0, 5)}${opens.at(-1)}Z`);
  for (let time = Date.parse(from); time <= end; time += 10 * MINUTE)
    seen.add(inUtc(windowAt({ start, timeZone: zone, durationMs: 20 * MINUTE, minSize: 1 }, time).opensAt));
  expect([...seen]).toEqual(opens);
});

it("stays open past midnight and the weekend for its duration, and no longer", () => {
  const schedule = { start: "0 22 * * 5", timeZone: "UTC", durationMs: 58 * HOUR, minSize: 1 };
  const closesAt = Date.parse("2030-01-07T08:00Z");
  const times = [closesAt - 1, closesAt, closesAt - HOUR];
  expect(times.map((time) => inUtc(windowAt(schedule, time).opensAt))).toEqual([
    "01-04T22:00",
    "01-11T22:00",
    "01-04T22:00",
  ]);
});

it.each([
  { weekdays: [1, 2, 3, 4, 5], cron: "45 7 * * 1-5" },
  { weekdays: [0, 2, 3, 6], cron: "45 7 * * 0,2-3,6" },
  { weekdays: [0, 1, 2, 3, 4, 5, 6], cron: "45 7 * * *" },
])("writes the weekdays $weekdays as $cron", ({ weekdays, cron }) => {
  expect(weeklyCron(7 * 60 + 45, weekdays)).toBe(cron);
});
