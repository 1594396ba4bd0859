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
import { operator } from "./operator.js";
import { orders } from "./orders.js";
import { overview } from "./overview.js";
import { DATASOURCE } from "./panels.js";
import { onePool } from "./pool.js";
import { series } from "./queries.js";
import { scaleDown } from "./scale-down.js";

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
    { row: new RowBuilder("Pool $pool").repeat("pool"), panels: onePool() },
    { row: new RowBuilder("Orders"), panels: orders() },
    { row: new RowBuilder("Scale-down and idle cost"), panels: scaleDown() },
    { row: new RowBuilder("Operator"), panels: operator() },
  ];
  let id = 1;
  for (const panel of overview()) builder.withPanel(panel.id(id++));
  for (const { row, panels } of rows) {
    row.id(id++).collapsed(true);
    for (const panel of panels) row.withPanel(panel.id(id++));
    builder.withRow(row);
  }
  return builder.build();
}
