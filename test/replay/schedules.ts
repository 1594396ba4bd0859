// Records the demand of some days, then replays the next ones without a schedule, with the one that `plan`
// suggests, and with `predictive`. Prints a Markdown table.
import { parseArgs } from "node:util";
import { DAY_MS, finish, formatDuration, sum } from "../../planner/index.js";
import { formatDemand } from "../../src/cluster/status/demand-format.js";
import { targetOf } from "../../src/repository/read/record.js";
import { suggestSchedules } from "../../src/schedules/suggestion.js";
import { aPoolSpec, MINUTE } from "../planner/builders.js";
import { APPLY_MINUTES, NODE } from "./bounds.js";
import { loadCheckout } from "./program.js";
import { recordedDemand } from "./recorded-demand.js";
import { POOL, replay } from "./replay.js";
import { stretchOf, WEEK_NAMES } from "./weeks.js";

const { values } = parseArgs({
  options: {
    // The learning was tuned on seeds under 100.
    seeds: { type: "string", default: "101,102,103" },
    day: { type: "string", default: "" },
    recorded: { type: "string", default: "14" },
    measured: { type: "string", default: "1" },
    log: { type: "boolean", default: false },
  },
});
const [recordedDays, measuredDays] = [Number(values.recorded), Number(values.measured)];
const program = await loadCheckout();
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

async function trial(name, seed) {
  const history = recordedDemand(stretchOf(name, seed, { firstDay: 0, days: recordedDays }), spec);
  const now = history.today.day * DAY_MS;
  const suggestion = finish(suggestSchedules({ spec, demand: history }, APPLY_MINUTES * MINUTE, now));
  const schedules = (suggestion?.schedules ?? []).map(({ start, durationMs, minSize }) => ({
    start,
    duration: formatDuration(durationMs),
    minSize,
  }));
  if (values.log) console.error(name, seed, JSON.stringify(suggestion));
  const next = stretchOf(name, seed, { firstDay: recordedDays, days: measuredDays });
  const demand = formatDemand(new Map([[target, history]]));
  const play = (pool) => replay(next, program, { scaleDown, pool, demand });
  const none = await play({});
  return {
    none,
    suggested: schedules.length > 0 ? await play({ schedules }) : none,
    predictive: await play({ predictive: true }),
  };
}

const printRow = (cells) => console.log(`| ${cells.join(" | ")} |`);
const columns = [
  "Days",
  "Ordering ahead",
  "Pod-minutes pending a day",
  "Change",
  "Worst seed",
  "Node-hours a day",
  "Change",
  "Worst seed",
];
printRow(columns);
printRow(columns.map(() => "---"));

for (const name of WEEK_NAMES.filter((each) => new RegExp(values.day).test(each))) {
  const trials = [];
  for (const seed of values.seeds.split(",")) trials.push(await trial(name, Number(seed)));
  for (const way of ["none", "suggested", "predictive"]) {
    const cells = (key, unit) => {
      const total = (some, of) => sum(some, (each) => each[of][key]);
      const change = (some) => total(some, way) / total(some, "none") - 1;
      const changes = [change(trials), Math.max(...trials.map((each) => change([each])))];
      return [
        Math.round(total(trials, way) / unit / trials.length / measuredDays),
        ...changes.map((share) =>
          way === "none" ? "" : `${share > 0 ? "+" : ""}${(100 * share).toFixed(1)}%`,
        ),
      ];
    };
    printRow([name, way, ...cells("pendingMinutes", 1), ...cells("nodeMinutes", 60)]);
  }
}
