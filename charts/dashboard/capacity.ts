import { colors, fixedColor, graph, stacked, stat, words } from "./panels.js";
import { gauge, increase, quantiles } from "./queries.js";

export const nodesAndPods = () => [
  graph(
    "Target, desired and ready nodes",
    "The count in Git, the count that the plan wants, and what runs.",
    {
      target: gauge("current_target_nodes"),
      desired: gauge("desired_target_nodes"),
      ready: gauge("matching_ready_nodes"),
    },
  ).decimals(0),
  graph("Nodes on order", "Ordered and not registered yet. Pending pods count on them as room.", {
    "on order": gauge("nodes_on_order"),
  }).decimals(0),
  stacked(
    graph("Pending pods by verdict", "Why each pod waits. `terrascaler plan` names the pods.", {
      "{{verdict}}": `${gauge("pods_by_verdict", { by: "verdict" })} > 0`,
    }),
  )
    .decimals(0)
    .noValue("No pending pods"),
];

export const scaleDown = () => [
  graph("Removable nodes", "Workers that could all go, by simulation. Reported even with scale-down off.", {
    removable: gauge("scale_down_potential_nodes"),
  }).decimals(0),
  graph("Draining nodes", "Nodes that are cordoned for removal.", {
    "{{pool}}": gauge("pool_draining_nodes", { by: "pool" }),
  }).decimals(0),
  graph("Evictions and undone drains", "In the last hour. An undone drain moved pods and saved nothing.", {
    evictions: increase("evictions_total", "1h"),
    "drains undone": increase("drains_undone_total", "1h"),
  }).decimals(0),
];

// Grafana writes the value of a multi-value variable as a regular expression.
const IN_POOL = 'pool=~"$pool"';
const ofPool = (name: string) => gauge(`pool_${name}`, { where: IN_POOL });

export const onePool = () => [
  stat(
    "Ordering",
    "An outage, or a failed or overdue order, stops further orders.",
    `2 * ${ofPool("outage")} > 0 or ${ofPool("stalled")}`,
  )
    .mappings(words(["Open", "green"], ["Stalled", "red"], ["Outage", "red"]))
    .height(8),
  stat(
    "Room to grow",
    "How far the count is below the pool's maximum.",
    `${ofPool("max_size")} - ${ofPool("current_target_nodes")}`,
  )
    .thresholds(colors("orange", [1, "green"]))
    .height(8),
  graph("Count", "The count in Git, between its bounds. Click the legend to hide a distant maximum.", {
    target: ofPool("current_target_nodes"),
    desired: ofPool("desired_target_nodes"),
    minimum: ofPool("min_size"),
    maximum: ofPool("max_size"),
  })
    .overrideByRegexp("/minimum|maximum/", [
      ...fixedColor("text"),
      { id: "custom.lineStyle", value: { fill: "dash", dash: [10, 10] } },
    ])
    .decimals(0)
    .span(6),
  graph("Nodes", "The pool's nodes by stage. Removable ones are among the ready.", {
    ready: ofPool("ready_nodes"),
    "expected back": ofPool("returning_nodes"),
    booting: ofPool("booting_nodes"),
    "on order": ofPool("nodes_on_order"),
    draining: ofPool("draining_nodes"),
    removable: ofPool("scale_down_potential_nodes"),
  })
    .decimals(0)
    .span(6),
  graph(
    "Delivery time",
    "From an order's commit until all of its nodes are Ready, over the last day. A window's nodes are ordered one lead time early.",
    { ...quantiles("pool_order_delivery_seconds", "1d", IN_POOL), "lead time": ofPool("lead_time_seconds") },
  )
    .unit("s")
    .span(6),
];
