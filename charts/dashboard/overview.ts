// All that is open when the dashboard loads. It fits one screen.
import { BigValueColorMode } from "@grafana/grafana-foundation-sdk/common";
import { colors, graph, paint, stacked, stat, table } from "./panels.js";
import { countGraph } from "./pool.js";
import { gauge, NO_NODE_COMING } from "./queries.js";
import { overallState, stateByPool, stateWords } from "./states.js";

const POOL_COLUMNS = {
  "In Git": "current_target_nodes",
  Wanted: "desired_target_nodes",
  Ready: "ready_nodes",
  Starting: "booting_nodes",
  "On order": "nodes_on_order",
  Draining: "draining_nodes",
  Dead: "dead_nodes",
  Minimum: "min_size",
  Maximum: "max_size",
};

/** Blue where a node is there or coming, and red or orange where none is. The pods that do not count stay grey. */
const VERDICT_COLORS = {
  "fits-existing": "super-light-blue",
  nominated: "light-purple",
  "node-returning": "purple",
  "node-booting": "light-blue",
  "node-on-order": "blue",
  "new-node": "dark-blue",
  "at-maximum": "orange",
  "at-limit": "dark-orange",
  "pool-unavailable": "light-orange",
  "pool-stalled": "red",
  outage: "dark-red",
  "fits-no-node": "light-red",
} as const;

export const overview = () => [...tiles(), pools(), nodes(), pendingPods()];

const tiles = () => [
  stat(
    "State",
    "The worst that is true of the operator or of any pool. `terrascaler status` says more.",
    overallState(),
  )
    .mappings(stateWords())
    .colorMode(BigValueColorMode.Background)
    .span(9),
  stat("Ready nodes", "The Ready, schedulable nodes of all pools.", gauge("matching_ready_nodes")),
  stat("Nodes on order", "Ordered and not registered yet.", gauge("nodes_on_order")),
  stat("Pending pods", "Pods that have no node.", gauge("pending_pods")),
  stat(
    "Stuck pods",
    "Pending pods that no node will come for.",
    gauge("pods_by_verdict", { where: NO_NODE_COMING }),
  ).thresholds(colors("text", [1, "orange"])),
  stat("Last check", "Time since a check ended.", `time() - (${gauge("last_check_timestamp_seconds")} > 0)`)
    .unit("s")
    .decimals(0)
    .thresholds(colors("text", [300, "orange"], [600, "red"])),
];

function pools() {
  const counts = Object.entries(POOL_COLUMNS).map(
    ([column, name]) => [column, gauge(`pool_${name}`, { by: "pool" })] as const,
  );
  return table("Pools", "Each pool now. The row Orders links to the pipeline of an open order.", {
    labels: { pool: "Pool" },
    values: { State: stateByPool(), ...Object.fromEntries(counts) },
  })
    .overrideByName("State", [
      { id: "mappings", value: stateWords() },
      { id: "custom.cellOptions", value: { type: "color-background", mode: "basic" } },
      { id: "custom.width", value: 180 },
    ])
    .span(24)
    .height(6);
}

const nodes = () =>
  countGraph(
    "Nodes",
    "The sum over all pools. The wanted count is drawn only while it differs from the one in Git.",
    {
      ready: gauge("matching_ready_nodes"),
      wanted: gauge("desired_target_nodes"),
      inGit: gauge("current_target_nodes"),
    },
  ).span(12);

function pendingPods() {
  const panel = graph(
    "Pending pods by verdict",
    "Blue and purple pods have room coming, red and orange ones have not, and grey ones do not count. `terrascaler plan` names them.",
    {
      "{{verdict}}": `${gauge("pods_by_verdict", { by: "verdict" })} > 0`,
    },
  );
  return paint(stacked(panel), VERDICT_COLORS, "gray").decimals(0).noValue("No pending pods").span(12);
}
