import * as common from "@grafana/grafana-foundation-sdk/common";
import { PanelBuilder as StateTimeline } from "@grafana/grafana-foundation-sdk/statetimeline";
import type { PanelBuilder as Table } from "@grafana/grafana-foundation-sdk/table";
import { DATASOURCE, fixedColor, graph, paint, query, table } from "./panels.js";
import { gauge, increase, mean } from "./queries.js";

function openOrders(): Table {
  const age = `time() - ${gauge("pool_open_order_timestamp_seconds", { by: "pool, state, url" })}`;
  const link = { title: "Open in GitLab", url: "${__value.raw}", targetBlank: true };
  return table("Open orders", "Orders that are not delivered yet, each with its pipeline.", {
    labels: { pool: "Pool", state: "State", url: "Link" },
    values: { Age: age },
  })
    .overrideByName("Age", [{ id: "unit", value: "s" }])
    .overrideByName("Link", [{ id: "links", value: [link] }])
    .noValue("No open orders")
    .span(12)
    .height(8);
}

function orderStates(): StateTimeline {
  const states = `${gauge("pool_order_state", { by: "pool, state" })} == 1`;
  return new StateTimeline()
    .title("Order states")
    .description("Where each pool's last order stood, over time.")
    .datasource(DATASOURCE)
    .withTarget(query(states).legendFormat("{{pool}}: {{state}}").range())
    .showValue(common.VisibilityMode.Never)
    .legend(new common.VizLegendOptionsBuilder().showLegend(false))
    .overrideByRegexp("/.*: .*/", fixedColor("blue"))
    .overrideByRegexp("/.*: awaiting-.*/", fixedColor("orange"))
    .overrideByRegexp("/.*: (failed|overdue)/", fixedColor("red"))
    .overrideByRegexp("/.*: delivered/", fixedColor("green"))
    .noValue("No orders")
    .span(12)
    .height(8);
}

export const orders = () => [
  openOrders(),
  orderStates(),
  graph(
    "Pending pod to commit",
    "From the creation of an order's oldest pod to its commit, over the last hour. The cooldown is part of it.",
    { mean: mean("pending_to_commit_seconds", "1h") },
  )
    .unit("s")
    .span(12),
  paint(
    graph("Commits", "Commits in the last hour, those on a merge request's branch included.", {
      up: increase("scale_up_commits_total", "1h"),
      down: increase("scale_down_commits_total", "1h"),
    }),
    { up: "blue", down: "purple" },
  )
    .decimals(0)
    .span(12),
];
