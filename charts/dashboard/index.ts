import {
  type Dashboard,
  DashboardBuilder,
  DashboardCursorSync,
  DatasourceVariableBuilder,
  QueryVariableBuilder,
  RowBuilder,
  VariableRefresh,
  VariableSort,
} from "@grafana/grafana-foundation-sdk/dashboard";
import { nodesAndPods, onePool, scaleDown } from "./capacity.js";
import { cost } from "./cost.js";
import { operator, summary } from "./health.js";
import { orders } from "./orders.js";
import { DATASOURCE } from "./panels.js";
import { series } from "./queries.js";

function labelVariable(label: string, selector: string): QueryVariableBuilder {
  return new QueryVariableBuilder(label)
    .datasource(DATASOURCE)
    .query(`label_values(${selector}, ${label})`)
    .refresh(VariableRefresh.OnTimeRangeChanged)
    .sort(VariableSort.AlphabeticalAsc);
}

export function buildDashboard(): Dashboard {
  const builder = new DashboardBuilder("Terrascaler")
    .uid("terrascaler") // The alerts link to it.
    .description("Pending pods, the worker count in Git, and what became of each order.")
    .tags(["terrascaler", "kubernetes", "autoscaling"])
    .time({ from: "now-6h", to: "now" })
    .refresh("1m")
    .tooltip(DashboardCursorSync.Crosshair)
    .variables([
      new DatasourceVariableBuilder("datasource").label("data source").type("prometheus"),
      // Where series lack one of these labels its variable is empty, and label="" matches them.
      labelVariable("cluster", "terrascaler_build_info"),
      labelVariable("namespace", 'terrascaler_build_info{cluster="$cluster"}'),
      labelVariable("job", 'terrascaler_build_info{cluster="$cluster", namespace="$namespace"}'),
      labelVariable("pool", series("terrascaler_pool_max_size"))
        .multi(true)
        .includeAll(true)
        .current({ text: "All", value: "$__all" }),
    ]);
  const rows = [
    { row: new RowBuilder("Is it well?"), panels: summary() },
    { row: new RowBuilder("Nodes and pods"), panels: nodesAndPods() },
    { row: new RowBuilder("Orders"), panels: orders() },
    { row: new RowBuilder("Scale-down"), panels: scaleDown() },
    { row: new RowBuilder("Idle cost"), panels: cost() },
    { row: new RowBuilder("Operator"), panels: operator() },
    { row: new RowBuilder("Pool $pool").repeat("pool"), panels: onePool() },
  ];
  let id = 1;
  for (const { row, panels } of rows) {
    builder.withRow(row.id(id++));
    for (const panel of panels) builder.withPanel(panel.id(id++));
  }
  return builder.build();
}
