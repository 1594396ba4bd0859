import { graph } from "./panels.js";
import { gauge, series } from "./queries.js";

// Every replica counts the same idle nodes, so these counters do not add up over replicas.
const lastDay = (name: string): string => `max by (pool) (increase(${series(`terrascaler_${name}`)}[1d]))`;

export const cost = () => [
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
