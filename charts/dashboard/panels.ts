// The kinds of panel, each with this dashboard's look.
import * as common from "@grafana/grafana-foundation-sdk/common";
import * as dashboard from "@grafana/grafana-foundation-sdk/dashboard";
import { DataqueryBuilder } from "@grafana/grafana-foundation-sdk/prometheus";
import { PanelBuilder as Stat } from "@grafana/grafana-foundation-sdk/stat";
import { PanelBuilder as Timeseries } from "@grafana/grafana-foundation-sdk/timeseries";

export const DATASOURCE = { type: "prometheus", uid: "${datasource}" };

type Color = "green" | "orange" | "red" | "blue" | "text";

export function query(expr: string, refId = "A"): DataqueryBuilder {
  return new DataqueryBuilder().datasource(DATASOURCE).refId(refId).expr(expr);
}

export function stat(title: string, description: string, expr: string): Stat {
  return new Stat()
    .title(title)
    .description(description)
    .datasource(DATASOURCE)
    .withTarget(query(expr).instant())
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(["lastNotNull"]))
    .graphMode(common.BigValueGraphMode.None)
    .colorMode(common.BigValueColorMode.Value)
    .thresholds(colors("text"))
    .unit("none")
    .span(3)
    .height(4);
}

/** `queries` is keyed by legend. Counts change in steps, so by default the lines do too. */
export function graph(title: string, description: string, queries: Record<string, string>): Timeseries {
  const targets = Object.entries(queries).map(([legend, expr], index) =>
    query(expr, String.fromCharCode(65 + index))
      .legendFormat(legend)
      .range(),
  );
  return new Timeseries()
    .title(title)
    .description(description)
    .datasource(DATASOURCE)
    .targets(targets)
    .legend(
      new common.VizLegendOptionsBuilder()
        .showLegend(true)
        .displayMode(common.LegendDisplayMode.List)
        .placement(common.LegendPlacement.Bottom),
    )
    .tooltip(
      new common.VizTooltipOptionsBuilder()
        .mode(common.TooltipDisplayMode.Multi)
        .sort(common.SortOrder.Descending),
    )
    .lineInterpolation(common.LineInterpolation.StepAfter)
    .lineWidth(2)
    .unit("none")
    .min(0)
    .span(8)
    .height(8);
}

export function stacked(panel: Timeseries): Timeseries {
  return panel.stacking(new common.StackingConfigBuilder().mode(common.StackingMode.Normal)).fillOpacity(30);
}

/** `base`, and then each colour from its value up. */
export function colors(base: Color, ...steps: [number, Color][]): dashboard.ThresholdsConfigBuilder {
  return new dashboard.ThresholdsConfigBuilder()
    .mode(dashboard.ThresholdsMode.Absolute)
    .steps([{ value: null, color: base }, ...steps.map(([value, color]) => ({ value, color }))]);
}

/** Shows 0 as the first word, 1 as the second, and so on. */
export function words(...choices: [string, Color][]): dashboard.ValueMapping[] {
  const options = Object.fromEntries(choices.map(([text, color], index) => [index, { text, color }]));
  return [{ type: dashboard.MappingType.ValueToText, options }];
}

export function fixedColor(color: Color): dashboard.DynamicConfigValue[] {
  return [{ id: "color", value: { mode: dashboard.FieldColorModeId.Fixed, fixedColor: color } }];
}
