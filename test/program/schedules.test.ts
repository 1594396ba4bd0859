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
