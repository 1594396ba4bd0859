// Records two weeks of demand, then replays the Monday after them three times: without a schedule, with the one
// that `plan` suggests, and with `predictive`.
import { DAY_MS, finish, formatDuration, sum } from "../../planner/index.js";
import { formatDemand } from "../../src/cluster/status/demand-format.js";
import { targetOf } from "../../src/repository/read/target.js";
import { suggestSchedules } from "../../src/schedules/suggestion.js";
import { aPoolSpec, MINUTE } from "../planner/builders.js";
import { APPLY_MINUTES, NODE } from "./bounds.js";
import { recordedDemand } from "./recorded-demand.js";
import { POOL, replay } from "./replay.js";
import { stretchOf } from "./weeks.js";

const RECORDED_DAYS = 14;
const scaleDown = { consolidate: true };

const spec = aPoolSpec({
  ...NODE,
  minSize: POOL.minSize,
  maxSize: POOL.maxSize,
  schedules: [],
  timeZone: "UTC",
});
const target = targetOf({
  file: POOL.file,
  target: { blockType: "module", blockLabels: POOL.blockLabels, attribute: POOL.attribute },
});

async function trial(name, seed, { program, skipsOutdatedApplies, log }) {
  const history = recordedDemand(stretchOf(name, seed, { firstDay: 0, days: RECORDED_DAYS }), spec);
  const now = history.today.day * DAY_MS;
  const suggestion = finish(suggestSchedules({ spec, demand: history }, APPLY_MINUTES * MINUTE, now));
  const schedules = (suggestion?.schedules ?? []).map(({ start, durationMs, minSize }) => ({
    start,
    duration: formatDuration(durationMs),
    minSize,
  }));
  log("info", "Suggested", suggestion);
  const next = stretchOf(name, seed, { firstDay: RECORDED_DAYS, days: 1 });
  const demand = formatDemand(new Map([[target, history]]));
  const play = (pool) => replay(next, program, { scaleDown, pool, demand, skipsOutdatedApplies, log });
  const none = await play({});
  return {
    none,
    suggested: schedules.length > 0 ? await play({ schedules }) : none,
    predictive: await play({ predictive: true }),
  };
}

/** The rows of a table, its head first. */
export async function* compareOrderingAhead(names, seeds, context) {
  const columns = [
    "Day",
    "Ordering ahead",
    "Pod-minutes pending",
    "Change",
    "Worst seed",
    "Node-hours",
    "Change",
    "Worst seed",
  ];
  yield columns;
  yield columns.map(() => "---");
  for (const name of names) {
    const trials = [];
    for (const seed of seeds) trials.push(await trial(name, seed, context));
    for (const way of ["none", "suggested", "predictive"])
      yield [
        name,
        way,
        ...cellsOf(trials, way, "pendingMinutes", 1),
        ...cellsOf(trials, way, "nodeMinutes", 60),
      ];
  }
}

/** The mean, and its change from the day without a schedule over all seeds and on the worst. */
function cellsOf(trials, way, key, divisor) {
  const total = (some, of) => sum(some, (each) => each[of][key]);
  const change = (some) => total(some, way) / total(some, "none") - 1;
  const changes = [change(trials), Math.max(...trials.map((each) => change([each])))];
  return [
    Math.round(total(trials, way) / divisor / trials.length),
    ...changes.map((share) => (way === "none" ? "" : `${share > 0 ? "+" : ""}${(100 * share).toFixed(1)}%`)),
  ];
}
