import { expect, it } from "vitest";
import { parse } from "yaml";
import { DAY_MS } from "../../planner/index.js";
import { formatDemand, parseDemand } from "../../src/cluster/status/demand-format.js";
import { aHistory } from "../planner/demand-builders.js";
import { POOL_FLAGS } from "../sandbox/stage.js";
import { aStage, ONCE, writesTo } from "./setup.js";

const OFFICE = { start: "0 8 * * 1-5", duration: "10h", timeZone: "Europe/Zurich", minSize: 8 };

function flagsFor(stage, pool) {
  const config = stage.write("config.json", JSON.stringify({ pools: [{ name: "default", ...pool }] }));
  return [...POOL_FLAGS, `--config=${config}`];
}

it("plans for another time with --at", async () => {
  const stage = await aStage({ pods: 0 });
  const flags = flagsFor(stage, { schedules: [OFFICE] });
  const early = await stage.run(["plan", ...flags, "--at=2099-07-06T07:00+02:00"]);
  expect(early.stdout).toContain("Pool default: stays at 3");
  expect(early.stdout).toContain("lead time: 15m, the default until an order has been timed");
  expect(early.stdout).toContain(
    'minimum of 8 for the 10h window from 2099-07-06 08:00 Europe/Zurich (schedule "0 8 * * 1-5"): due to be ordered in 45m',
  );
  const due = await stage.run(["plan", ...flags, "--at=2099-07-06T07:45+02:00", "--output=json"]);
  expect(JSON.parse(due.stdout)).toMatchObject({
    at: "2099-07-06T05:45:00.000Z",
    changes: [{ from: 3, to: 8 }],
    pools: [
      {
        minimum: 8,
        leadTime: { seconds: 900, source: "default" },
        windows: [
          { source: "schedule", opensAt: "2099-07-06T06:00:00.000Z", closesAt: "2099-07-06T16:00:00.000Z" },
        ],
      },
    ],
  });
  expect(writesTo(stage.gitlab)).toEqual([]);
});

it.each([
  { why: "a limit", more: { limits: { maxNodesTotal: 5 } }, cause: "pool default cannot grow" },
  { why: "a disabled pool", pool: { enabled: false }, cause: "pool default is disabled" },
])("says that $why defeats an open window", async ({ more, pool, cause }) => {
  const stage = await aStage({ pods: 0 });
  const schedules = [{ start: "@hourly", duration: "2h", minSize: 8 }];
  const config = stage.write(
    "config.json",
    JSON.stringify({ ...more, pools: [{ name: "default", schedules, ...pool }] }),
  );
  for (const command of ["plan", "--once"]) {
    const { stdout } = await stage.run([command, ...POOL_FLAGS, `--config=${config}`]);
    expect(stdout).toMatch(new RegExp(`the count stays below 8 for the 2h window .*, as ${cause}`));
  }
});

it("prices what a window holds above the pool's own minimum, and only by the hour", async () => {
  const stage = await aStage({ pods: 0 });
  for (const index of [0, 1, 2]) stage.kube.remove("Pod", `database-${index}`, "default");
  const schedules = [{ start: "@hourly", duration: "2h", minSize: 3 }];
  const pool = {
    name: "default",
    minSize: 1,
    pricePerHour: 0.2,
    nodeIndex: { namePattern: "-(\\d+)$" },
    schedules,
  };
  const config = stage.write("config.json", JSON.stringify({ scaleDown: { enabled: true }, pools: [pool] }));
  const { stdout } = await stage.run(["plan", ...POOL_FLAGS, `--config=${config}`]);
  expect(stdout).toContain("Without that, 2 nodes could go, which would save 0.40 an hour until it ends.");
});

it("suggests a schedule that the config file takes, and then no longer", async () => {
  const stage = await aStage({ pods: 0 });
  await stage.run(ONCE);
  const [status] = stage.kube.list("ConfigMap");
  const [target] = parseDemand(status.data.demand).keys();
  const start = (Math.floor(Date.now() / DAY_MS) - 7) * DAY_MS;
  const history = aHistory(7, (_, hour) => (hour >= 8 && hour < 18 ? 12 : 3), start);
  stage.kube.apply({
    ...status,
    data: { ...status.data, demand: formatDemand(new Map([[target, history]])) },
  });

  const { stdout } = await stage.run(["plan", ...POOL_FLAGS]);
  expect(stdout).toContain(
    "Over the last 7 days, this would have saved about 9450 pod-minutes of waiting (100%) and cost about 24 node-hours (2% more).",
  );
  const pool = parse(/^ {2}schedules:\n( {4}.*\n)+/m.exec(stdout)[0]);
  expect(pool).toEqual({
    schedules: [{ start: "0 8 * * *", duration: "15m", timeZone: "UTC", minSize: 12 }],
  });
  const followed = await stage.run(["plan", ...flagsFor(stage, pool), "--output=json"]);
  expect(JSON.parse(followed.stdout).suggestions).toEqual([]);
});

it("checks the schedules, and warns of what defeats them", async () => {
  const stage = await aStage({ pods: 0 });
  const pool = { minSize: 2, predictive: true, schedules: [OFFICE, { ...OFFICE, minSize: 2 }] };
  const run = await stage.run([
    "check",
    ...flagsFor(stage, pool),
    "--status-configmap=",
    "--gitlab-merge-request",
  ]);
  for (const line of [
    /ok +pool default +the minimum is 8 for the 10h window from .* 08:00 Europe\/Zurich/,
    /warn +pool default +schedule .* changes nothing/,
    /warn +pool default +predictive forgets all demand/,
    /warn +pool default +the count stays up after a window closes/,
    /warn +pool default +the lead time leaves no time to review/,
  ])
    expect(run.stdout).toMatch(line);
  expect(run.code).toBe(0);
});
