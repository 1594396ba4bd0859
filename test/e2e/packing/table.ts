import { sum } from "../../../planner/index.js";
import type { Trial } from "./trial.js";

const HEADINGS = [
  "Packing",
  "Nodes join",
  "Bound after one order",
  "Nodes first ordered",
  "Nodes in the end",
  "Against `tight`'s end",
];

/** A Markdown table, with a row for each packing and way of joining. */
export function formatTable(trials: Trial[]) {
  const rows = (["tight", "scheduler"] as const).flatMap((packing) =>
    ["together", "one by one", "either way"].flatMap((joining) => {
      const alike = trials.filter((trial) => joining === "either way" || trial.joining === joining);
      const own = alike.filter((trial) => trial.packing === packing);
      if (own.length === 0) return [];
      const boundAtOnce = own.filter(({ nodesPerRound }) => nodesPerRound.length === 1).length;
      const excess =
        nodesInTheEnd(own) / nodesInTheEnd(alike.filter((trial) => trial.packing === "tight")) - 1;
      return [
        [
          `\`${packing}\``,
          joining,
          `${boundAtOnce} of ${own.length} (${percent(boundAtOnce / own.length)})`,
          sum(own, ({ nodesPerRound }) => nodesPerRound[0]),
          nodesInTheEnd(own),
          packing === "tight" ? "" : `${excess >= 0 ? "+" : ""}${percent(excess)}`,
        ],
      ];
    }),
  );
  return [HEADINGS, HEADINGS.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function nodesInTheEnd(trials: Trial[]) {
  return sum(
    trials.flatMap(({ nodesPerRound }) => nodesPerRound),
    (nodes) => nodes,
  );
}

function percent(fraction: number) {
  return `${(100 * fraction).toFixed(1)}%`;
}
