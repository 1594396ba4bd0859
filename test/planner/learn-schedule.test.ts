import { expect, it } from "vitest";
import { estimateCost, finish, learnSchedule } from "../../planner/index.js";
import { utcOffsetsOf } from "../../src/timing/time-zone.js";
import { Random } from "../sandbox/random.js";
import { aPoolSpec, HOUR, MINUTE } from "./builders.js";
import { aHistory, demandDays, MONDAY, officeHours } from "./demand-builders.js";

/** Each as "count, hours, weekdays". */
function learn(days, timeZone = "UTC") {
  return finish(learnSchedule(days, utcOffsetsOf(timeZone))).map(
    ({ count, start, length, weekdays }) =>
      `${count} ${start / 4}-${(start + length) / 4} ${weekdays.join("")}`,
  );
}

const burst = (hour, from, count = 12) => (hour >= from && hour < from + 1 ? count : 3);

it.each([
  { what: "steady demand", days: 28, countAt: () => 3, learned: [] },
  { what: "one spike", days: 28, countAt: (day, hour) => (day === 27 ? burst(hour, 8) : 3), learned: [] },
  { what: "two mornings", days: 2, countAt: officeHours, learned: [] },
  { what: "three mornings", days: 3, countAt: officeHours, learned: ["12 8-8.25 0123456"] },
  { what: "a working week", days: 7, countAt: officeHours, learned: ["12 8-8.25 12345"] },
  {
    what: "a working week from Sunday to Thursday",
    days: 14,
    countAt: (day, hour) => officeHours(day + 1, hour),
    learned: ["12 8-8.25 01234"],
  },
  {
    what: "starts that vary",
    days: 14,
    countAt: (day, hour) => officeHours(day, hour + ((day % 3) - 1) / 4),
    learned: ["12 7.75-8.5 12345"],
  },
  {
    what: "one start that was far too early",
    days: 28,
    countAt: (day, hour) => officeHours(day, day === 9 ? hour + 1.5 : hour),
    learned: ["12 8-8.25 12345"],
  },
  {
    what: "a spike on top of a rise that recurs",
    days: 14,
    countAt: (day, hour) => officeHours(day, hour) * (day === 9 && hour >= 8 ? 5 : 1),
    learned: ["12 8-8.25 12345"],
  },
  {
    what: "a holiday",
    days: 28,
    countAt: (day, hour) => (day === 21 ? 3 : officeHours(day, hour)),
    learned: ["12 8-8.25 12345"],
  },
  {
    what: "a rise that is new",
    days: 28,
    countAt: (day, hour) => (day >= 24 ? burst(hour, 8) : 3),
    learned: ["12 8-8.25 0123456"],
  },
  {
    what: "a batch that has moved",
    days: 28,
    countAt: (day, hour) => burst(hour, day >= 21 ? 5 : 2),
    learned: ["12 5-5.25 0123456"],
  },
  {
    what: "the week after two weeks of holiday",
    days: 28,
    countAt: (day, hour) => (day >= 7 && day < 21 ? 3 : officeHours(day, hour)),
    learned: ["12 8-8.25 12345"],
  },
  {
    what: "demand that has grown, but not on weekends",
    days: 28,
    countAt: (day, hour) => officeHours(day, hour) * (day >= 7 ? 4 : 1),
    learned: ["48 8-8.25 12345"],
  },
  {
    what: "one spike through many counts",
    days: 28,
    countAt: (day, hour) => (day === 19 && hour <= 12 ? 20 + 12 * hour : officeHours(day, hour)),
    learned: ["12 8-8.25 12345"],
  },
  {
    what: "a rise that has stopped",
    days: 28,
    countAt: (day, hour) => (day >= 23 ? 3 : officeHours(day, hour)),
    learned: [],
  },
  {
    what: "a slow rise",
    days: 7,
    countAt: (_, hour) => (hour >= 18 ? 3 : Math.min(9, Math.max(3, 3 + 8 * (hour - 7.75)))),
    learned: ["5 8-8.25 0123456", "7 8.25-8.5 0123456", "9 8.5-8.75 0123456"],
  },
  {
    what: "two Saturdays",
    days: 14,
    countAt: (day, hour) => (day % 7 === 5 ? burst(hour, 2) : 3),
    learned: [],
  },
  {
    what: "three Saturdays",
    days: 21,
    countAt: (day, hour) => (day % 7 === 5 ? burst(hour, 2) : 3),
    learned: ["12 2-2.25 6"],
  },
  {
    what: "larger Mondays",
    days: 28,
    countAt: (day, hour) => officeHours(day, hour) + (day % 7 === 0 && hour >= 8 && hour < 18 ? 8 : 0),
    learned: ["12 8-8.25 12345", "20 8-8.25 1"],
  },
  {
    what: "office hours and a nightly batch",
    days: 14,
    countAt: (day, hour) => Math.max(officeHours(day, hour), burst(hour, 2, 7)),
    learned: ["7 2-2.25 0123456", "12 8-8.25 12345"],
  },
  {
    what: "a rise around midnight",
    days: 14,
    countAt: (day, hour) => (hour < 1 || (day % 2 === 0 && hour >= 23.75) ? 12 : 3),
    learned: ["12 23.75-24.25 0123456"],
  },
  {
    what: "days that nobody saw",
    days: 14,
    countAt: (day, hour) => (day >= 8 && day <= 11 ? undefined : officeHours(day, hour)),
    learned: ["12 8-8.25 12345"],
  },
  {
    what: "a CronJob that looks every half hour",
    days: 7,
    countAt: (day, hour) => (hour % 0.5 === 0 ? officeHours(day, hour) : undefined),
    learned: ["12 8-8.25 12345"],
  },
])("learns $learned from $what", ({ days, countAt, learned }) => {
  expect(learn(demandDays(days, countAt))).toEqual(learned);
});

it("follows the local clock when it goes forward", () => {
  // Zurich goes from one hour ahead of UTC to two on 31 March.
  const days = demandDays(
    14,
    (day, hour) => officeHours(day, hour + (day < 6 ? 1 : 2)),
    Date.parse("2030-03-25"),
  );
  expect(learn(days, "Europe/Zurich")).toEqual(["12 8-8.25 12345"]);
});

it("takes the weekday from the local clock", () => {
  const days = demandDays(14, (day, hour) => officeHours(day + Math.floor((hour + 9) / 24), (hour + 9) % 24));
  expect(learn(days, "Asia/Tokyo")).toEqual(["12 8-8.25 12345"]);
});

it("seldom sees a pattern in bursts at random times", () => {
  const misled = Array.from({ length: 30 }, (_, seed) => {
    const random = new Random(seed);
    const bursts = random.several(14, 14, () =>
      random.several(1, 5, () => [random.integer(0, 92) / 4, random.integer(4, 12)]),
    );
    return learn(
      demandDays(14, (day, hour) =>
        Math.max(...bursts[day].map(([from, count]) => burst(hour, from, count))),
      ),
    );
  }).filter((learned) => learned.length > 0);
  expect(misled.length).toBeLessThanOrEqual(1);
});

it("takes no busy time of day for a rise", () => {
  const learned = [1, 2, 3, 4, 5, 6].flatMap((seed) => {
    const random = new Random(seed);
    const bursts = random.several(14, 14, () => random.several(10, 10, () => random.integer(28, 80) / 4));
    return learn(
      demandDays(14, (day, hour) => bursts[day].reduce((count, from) => count + burst(hour, from) - 3, 3)),
    );
  });
  expect(learned).toEqual([]);
});

it("estimates what a window saves and costs", () => {
  const pool = { spec: aPoolSpec(), leadTimeMs: 10 * MINUTE };
  const window = { opensAt: MONDAY + 7.5 * HOUR, closesAt: MONDAY + 8.25 * HOUR, minSize: 9 };
  const [without, withIt] = [[], [window]].map((windows) =>
    estimateCost(aHistory(1, officeHours), windows, pool),
  );
  // Nine units of ten pods wait for ten minutes. With the window three do, and six come 30 + 7.5 + 10 minutes sooner.
  expect([without.podMinutesPending, withIt.podMinutesPending]).toEqual([900, 300]);
  expect(withIt.nodeHours - without.nodeHours).toBeCloseTo((6 * 47.5) / 60);
});
