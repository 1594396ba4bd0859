import { graph, paint } from "./panels.js";
import { gauge, increase, series } from "./queries.js";

// Every replica counts the same idle nodes, and the one that has run longest has counted most of the day.
const lastDay = (name: string): string => `max by (pool) (increase(${series(`terrascaler_${name}`)}[1d]))`;

export const scaleDown = () => [
  graph("Removable nodes", "Workers that could all go, by simulation. Reported even with scale-down off.", {
    "{{pool}}": gauge("pool_scale_down_potential_nodes", { by: "pool" }),
  })
    .decimals(0)
    .span(12),
  paint(
    graph("Evictions and undone drains", "In the last hour. An undone drain moved pods and saved nothing.", {
      evictions: increase("evictions_total", "1h"),
      "drains undone": increase("drains_undone_total", "1h"),
    }),
    { evictions: "blue", "drains undone": "orange" },
  )
    .decimals(0)
    .span(12),
  graph(
    "Idle nodes",
    "The capacity that no pod requests, in workers. `terrascaler plan` says what holds each pool.",
    {
      "{{pool}}": gauge("pool_idle_nodes", { by: "pool" }),
    },
  ).decimals(1),
  graph("Idle node-hours", "Over the last day.", {
    "{{pool}}": `${lastDay("pool_idle_node_seconds_total")} / 3600`,
  }).decimals(0),
  graph("Cost of idle nodes", "Over the last day, in the currency of pricePerHour.", {
    "{{pool}}": lastDay("pool_idle_cost_total"),
  })
    .decimals(2)
    .noValue("Set pricePerHour on a pool"),
];
