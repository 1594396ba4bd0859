// The clock starts on a Tuesday at 12:00 UTC.
import { expect, it } from "vitest";
import { HOUR } from "../../planner/builders.js";
import { Site } from "./site.js";

const freeze = (start, end, cron_timezone = "UTC") => ({
  freeze_start: start,
  freeze_end: end,
  cron_timezone,
});

it.each([
  { windows: [{ start: "0 20 * * *", duration: "10h" }], count: 3 },
  { windows: [{ start: "0 20 * * *", duration: "17h" }], count: 2 },
  { windows: [{ start: "0 20 * * *", duration: "2h", timeZone: "Asia/Tokyo" }], count: 2 },
  {
    windows: [
      { start: "0 20 * * *", duration: "1h" },
      { start: "1 12 * * *", duration: "1h" },
    ],
    count: 2,
  },
  { freezes: [freeze("0 18 * * 1", "0 8 * * 3")], count: 3 },
  { freezes: [freeze("20 12 * * *", "0 14 * * *")], count: 3 },
  { freezes: [freeze("20 13 * * *", "0 15 * * *", "Europe/Zurich")], count: 3 },
  { freezes: [freeze("0 18 * * 5", "0 8 * * 1"), freeze("whenever", "later")], count: 2 },
])(
  "leaves a count of $count with the windows $windows and the freezes $freezes",
  async ({ windows, freezes = [], count }) => {
    const site = new Site({ busy: 2, isScaleDownOn: true, scaleDown: { windows } });
    site.gitlab.rules.freezePeriods = freezes;
    await site.settle();
    await site.settle();
    expect([site.count(), site.isCordoned()]).toEqual([count, count === 2]);
  },
);

it.each([{ pool: {} }, { pool: { applyJob: "apply" } }])(
  "says that a freeze has left out an order's apply, and applies it once when that ends: %j",
  async ({ pool }) => {
    const site = new Site({ pool });
    site.gitlab.rules.freezePeriods = [freeze("0 10 * * *", "0 16 * * *")];
    site.pend();
    await site.until(() => site.count() === 4);
    site.gitlab.setPipelineStatus(site.lastPipeline.id, "success", [{ name: "validate", status: "success" }]);
    const started = () => site.gitlab.pipelines.filter(({ source }) => source === "api").length;
    await site.settle();
    await site.settle(3 * HOUR);
    expect(site.logged("The apply is uncertain").at(-1).ambiguity).toMatch(
      /deploy freeze until 2030-01-01T16:00/,
    );
    expect([site.count(), started(), site.logged("Pool is stalled")]).toEqual([4, 0, []]);

    await site.settle(HOUR);
    // Not even a pipeline that still has no apply is started twice.
    site.gitlab.setPipelineStatus(site.lastPipeline.id, "success", [{ name: "validate", status: "success" }]);
    await site.restart();
    await site.settle();
    expect([site.count(), started()]).toEqual([4, 1]);
  },
);
