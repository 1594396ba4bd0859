// Replays seeded days against this checkout and the first release, and prints a Markdown table.
// A second table shows what ordering ahead saves and costs.
import { parseArgs } from "node:util";
import { delayFloor, fewestNodes } from "./bounds.js";
import { daysOf } from "./days.js";
import { loadCheckout, loadRelease, RELEASE } from "./program.js";
import { replay, SWITCHED } from "./replay.js";
import { compareOrderingAhead } from "./schedules.js";
import { WEEK_NAMES } from "./weeks.js";

const { values } = parseArgs({
  options: {
    // The planner was tuned on seeds under 100.
    seeds: { type: "string", default: "101,102,103" },
    day: { type: "string", default: "" },
    only: { type: "string", default: "" },
    // As the example pipelines do, an apply fails at once when a newer commit is waiting.
    "skip-outdated": { type: "boolean", default: false },
    log: { type: "boolean", default: false },
  },
});
const seeds = values.seeds.split(",").map(Number);
const skipsOutdatedApplies = values["skip-outdated"];
const log = (level, message, fields) =>
  values.log && level !== "debug" && console.error(new Date().toISOString(), message, JSON.stringify(fields));
const contenders = [
  { name: "consolidate", program: await loadCheckout(), scaleDown: { consolidate: true } },
  { name: "switched", program: await loadCheckout(), scaleDown: { consolidate: true }, pool: SWITCHED },
  { name: RELEASE, program: await loadRelease() },
].filter(({ name }) => name.includes(values.only));

const total = (items, amount) => items.reduce((sum, item) => sum + amount(item), 0);
const printRow = (cells) => console.log(`| ${cells.join(" | ")} |`);
const columns = [
  "Day",
  "Operator",
  "Node-hours over the bound",
  "Worst seed",
  "Floor",
  "Pod-minutes pending",
  "Evictions",
  "Commits",
  "Pods killed",
  "Jobs failed",
];
printRow(columns);
printRow(columns.map(() => "---"));

const days = seeds.flatMap(daysOf).filter(({ name }) => new RegExp(values.day).test(name));
for (const name of new Set(days.map((day) => day.name)))
  for (const { name: operator, program, scaleDown, pool } of contenders) {
    const runs = [];
    for (const day of days.filter((each) => each.name === name)) {
      const fewest = fewestNodes(day);
      const bounds = { bound: total(fewest, Number), floor: delayFloor(fewest) };
      runs.push({
        ...bounds,
        ...(await replay(day, program, { scaleDown, pool, skipsOutdatedApplies, log })),
      });
    }
    const sumOf = (key) => total(runs, (run) => run[key]);
    const worst = Math.max(...runs.map(({ nodeMinutes, bound }) => nodeMinutes / bound));
    const ratios = [sumOf("nodeMinutes") / sumOf("bound"), worst, sumOf("floor") / sumOf("bound")];
    const means = ["pendingMinutes", "evictions", "commits"].map((key) =>
      Math.round(sumOf(key) / runs.length),
    );
    printRow([
      name,
      operator,
      ...ratios.map((ratio) => ratio.toFixed(2)),
      ...means,
      sumOf("killedPods"),
      sumOf("failedJobs"),
    ]);
  }

const weeks = WEEK_NAMES.filter((name) => new RegExp(values.day).test(name));
if (weeks.length > 0 && "schedules".includes(values.only)) {
  console.log();
  for await (const row of compareOrderingAhead(weeks, seeds, {
    program: await loadCheckout(),
    skipsOutdatedApplies,
    log,
  }))
    printRow(row);
}
