import { sum } from "../../../planner/index.js";
import type { Trial } from "./trial.js";

const HEADINGS = [
  "Packing",
  "Nodes join",
  "Bound after one order",
  "Nodes first ordered",
  "Nodes in the end",
  "Nodes against `tight`",
  "CPU against `tight`",
];

/** A Markdown table, with a row for each packing and way of joining. */
export function formatTable(trials: Trial[]) {
  const rows = (["tight", "scheduler"] as const).flatMap((packing) =>
    ["together", "one by one", "either way"].flatMap((joining) => {
      const alike = trials.filter((trial) => joining === "either way" || trial.joining === joining);
      const own = alike.filter((trial) => trial.packing === packing);
      if (own.length === 0) return [];
      const boundAtOnce = own.filter(({ orders }) => orders.length === 1).length;
      const tight = packing === "tight" ? [] : alike.filter((trial) => trial.packing === "tight");
      const excess = (total: (trials: Trial[]) => number) => {
        const share = total(own) / total(tight) - 1;
        return tight.length === 0 ? "" : `${share >= 0 ? "+" : ""}${percent(share)}`;
      };
      return [
        [
          `\`${packing}\``,
          joining,
          `${boundAtOnce} of ${own.length} (${percent(boundAtOnce / own.length)})`,
          sum(own, ({ orders }) => orders[0].length),
          nodesInTheEnd(own),
          excess(nodesInTheEnd),
          excess(cpuInTheEnd),
        ],
      ];
    }),
  );
  return [HEADINGS, HEADINGS.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function nodesInTheEnd(trials: Trial[]) {
  return sum(trials, ({ orders }) => orders.flat().length);
}

function cpuInTheEnd(trials: Trial[]) {
  return sum(trials, ({ orders }) => sum(orders.flat(), ({ resources }) => Number(resources.cpu)));
}

function percent(fraction: number) {
  return `${(100 * fraction).toFixed(1)}%`;
}
