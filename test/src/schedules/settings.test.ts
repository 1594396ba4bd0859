import { describe, expect, it } from "vitest";
import { HOUR, MINUTE } from "../../planner/builders.js";
import { ENV, planOf, refusal, save, settingsOf } from "../settings/support.js";

const OFFICE = { start: "0 8 * * 1-5", duration: "10h", minSize: 8 };

function poolOf(pool) {
  const path = save("config.json", JSON.stringify({ pools: [{ name: "a", ...pool }] }));
  return settingsOf(["--config", path]).scaling.current.pools[0];
}

it("reads schedules, the lead time and predictive", () => {
  const schedules = [{ ...OFFICE, start: " 0/30  8 * * MON-FRI", timeZone: "Europe/Zurich" }, OFFICE];
  expect(poolOf({ schedules, leadTime: "20m", predictive: true })).toMatchObject({
    schedules: [
      { start: "0/30 8 * * MON-FRI", durationMs: 10 * HOUR, timeZone: "Europe/Zurich", minSize: 8 },
      { timeZone: "UTC" },
    ],
    leadTimeMs: 20 * MINUTE,
    predictive: true,
    timeZone: "Europe/Zurich",
  });
});

it("gives a schedule its pool's time zone", () => {
  expect(poolOf({ timeZone: "Asia/Tokyo", schedules: [OFFICE] }).schedules[0].timeZone).toBe("Asia/Tokyo");
});

it.each([
  { wrong: { start: "0 8 * *" }, error: /start: .* needs five fields/ },
  { wrong: { start: "0 0 8 * * *" }, error: /needs five fields/ },
  { wrong: { start: "2030-01-07T08:00:00" }, error: /needs five fields/ },
  { wrong: { start: "" }, error: /needs five fields/ },
  { wrong: { start: "0 25 * * *" }, error: /invalid value for hour: 25/ },
  { wrong: { start: "0 8 30 2 *" }, error: /no date matches it/ },
  { wrong: { start: "@reboot" }, error: /is not a cron expression.*the shorthands are @hourly/ },
  { wrong: { start: "0 22-2 * * *" }, error: /as in 22-23,0-2/ },
  { wrong: { start: "0 8 * * Monday" }, error: /as in MON/ },
  { wrong: { timeZone: "BST" }, error: /abbreviations are ambiguous/ },
  { wrong: { timeZone: "est" }, error: /abbreviations are ambiguous/ },
  { wrong: { start: "CRON_TZ=Asia/Tokyo 0 8 * * *" }, error: /the time zone belongs in timeZone/ },
  { wrong: { timeZone: "Europe/Zürich" }, error: /timeZone: .* is not the name of a time zone/ },
  { wrong: { timeZone: "+01:00" }, error: /is not the name of a time zone/ },
  { wrong: { duration: "0" }, error: /duration: .* at least/ },
  { wrong: { duration: "1d" }, error: /is not a duration.*write days as hours/ },
  { wrong: { duration: undefined }, error: /schedules\[0\].*duration/ },
  { wrong: { minSize: 101 }, error: /schedules\[0\].minSize: 101 is above --max-size \(100\)/ },
  { wrong: { timezone: "UTC" }, error: /timeZone/ },
])("refuses a schedule with $wrong", ({ wrong, error }) => {
  expect(refusal(() => poolOf({ schedules: [{ ...OFFICE, ...wrong }] }))).toMatch(error);
});

describe("plan --at", () => {
  const at = (text) => planOf([`--at=${text}`], ENV).at;

  it.each([
    { text: "2030-01-07T08:00:00Z", time: Date.UTC(2030, 0, 7, 8) },
    { text: "2030-01-07T08:00+01:00", time: Date.UTC(2030, 0, 7, 7) },
    { text: "2030-01-07 08:00:00 -0500", time: Date.UTC(2030, 0, 7, 13) },
    { text: "2030-01-07 08:00", time: new Date(2030, 0, 7, 8).getTime() },
  ])("reads $text", ({ text, time }) => {
    expect(at(text)).toBe(time);
  });

  it("reads a duration from now", () => {
    const before = Date.now();
    expect(at("12h") - 12 * HOUR).toSatisfy((time) => time >= before && time <= Date.now());
  });

  it.each(["tomorrow", "2030-01-07", "2030-02-30T08:00Z", "2030-01-07T25:00Z", "8"])("refuses %s", (text) => {
    expect(refusal(() => at(text))).toMatch(/^--at: .* is not a time such as/);
  });
});
