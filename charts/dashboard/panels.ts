// The kinds of panel, each with this dashboard's look.
import * as common from "@grafana/grafana-foundation-sdk/common";
import * as dashboard from "@grafana/grafana-foundation-sdk/dashboard";
import { DataqueryBuilder, PromQueryFormat } from "@grafana/grafana-foundation-sdk/prometheus";
import { PanelBuilder as Stat } from "@grafana/grafana-foundation-sdk/stat";
import { PanelBuilder as Table } from "@grafana/grafana-foundation-sdk/table";
import { PanelBuilder as Timeseries } from "@grafana/grafana-foundation-sdk/timeseries";

export const DATASOURCE = { type: "prometheus", uid: "${datasource}" };

type Hue = "green" | "orange" | "red" | "blue" | "purple";
export type Color = `${"" | "super-light-" | "light-" | "dark-"}${Hue}` | "gray" | "text";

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

/** Grafana's own palette goes by position, and would paint a failure green. `rest` is for legends that are not named. */
export function paint(panel: Timeseries, byLegend: Record<string, Color>, rest: Color = "text"): Timeseries {
  panel.colorScheme(
    new dashboard.FieldColorBuilder().mode(dashboard.FieldColorModeId.Fixed).fixedColor(rest),
  );
  for (const [legend, color] of Object.entries(byLegend)) panel.overrideByName(legend, fixedColor(color));
  return panel;
}

interface Columns {
  /** Headings by label. */
  readonly labels: Record<string, string>;
  /** Queries by heading. */
  readonly values: Record<string, string>;
}

/** One row for each set of labels. */
export function table(title: string, description: string, { labels, values }: Columns): Table {
  const queries = Object.entries(values);
  // Grafana puts the query's name in that of its column only where there are several.
  const fields = queries.map(
    ([heading]) => [queries.length > 1 ? `Value #${heading}` : "Value", heading] as const,
  );
  const renameByName = { ...labels, ...Object.fromEntries(fields) };
  const indexByName = Object.fromEntries(Object.keys(renameByName).map((name, index) => [name, index]));
  return new Table()
    .title(title)
    .description(description)
    .datasource(DATASOURCE)
    .targets(queries.map(([heading, expr]) => query(expr, heading).instant().format(PromQueryFormat.Table)))
    .withTransformation({ id: "merge", options: {} })
    .withTransformation({
      id: "organize",
      options: { excludeByName: { Time: true }, indexByName, renameByName },
    });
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
export function words(choices: readonly { word: string; color: Color }[]): dashboard.ValueMapping[] {
  const options = Object.fromEntries(choices.map(({ word, color }, index) => [index, { text: word, color }]));
  return [{ type: dashboard.MappingType.ValueToText, options }];
}

export function fixedColor(color: Color): dashboard.DynamicConfigValue[] {
  return [{ id: "color", value: { mode: dashboard.FieldColorModeId.Fixed, fixedColor: color } }];
}
