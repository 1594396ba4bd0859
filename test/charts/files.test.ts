import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { buildDashboard } from "../../charts/dashboard/index.js";
import { valuesSchema } from "../../charts/values-schema.js";
import { isEligible, isRefused, ORDER_STATES, VERDICT_KINDS } from "../../planner/index.js";
import { Metrics } from "../../src/report/metrics.js";
import { alerts, dashboard, panel, panelQueries, panels, readChartFile, ROOT } from "./chart-files.js";

const metrics = new Metrics().registry.getMetricsAsArray() as unknown as {
  name: string;
  type: string;
  labelNames: string[];
}[];
const expressions = [...alerts, ...panelQueries].map(({ expr }) => expr);
const captures = (texts: string[], pattern: RegExp) =>
  texts.flatMap((text) => [...text.matchAll(pattern)].flatMap(([, found = ""]) => found.split("|")));

it.each([
  { file: "files/dashboard.json", build: buildDashboard },
  { file: "values.schema.json", build: valuesSchema },
])("$file is what `make generate` writes", ({ file, build }) => {
  expect(JSON.parse(readChartFile(file))).toEqual(JSON.parse(JSON.stringify(build())));
});

it("the chart installs this version of the operator", () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(parse(readChartFile("Chart.yaml")).appVersion).toBe(version);
});

describe("queries", () => {
  it("name only metrics that the operator has", () => {
    const known = metrics.flatMap(({ name, type }) =>
      type === "histogram" ? [`${name}_sum`, `${name}_count`] : name,
    );
    expect(known).toEqual(expect.arrayContaining(captures(expressions, /(terrascaler_\w+)/g)));
  });

  it("name only verdicts and order states that exist", () => {
    expect(VERDICT_KINDS).toEqual(expect.arrayContaining(captures(expressions, /verdict=~?"(.+?)"/g)));
    expect(ORDER_STATES).toEqual(expect.arrayContaining(captures(expressions, /state=~?"(.+?)"/g)));
  });

  it("count every refused pod as stuck", () => {
    const stuck = panelQueries.filter(({ title }) => title === "Stuck pods").map(({ expr }) => expr);
    const refused = VERDICT_KINDS.filter((kind) => isRefused({ kind, reason: "" }));
    expect(captures(stuck, /verdict=~"(.+?)"/g)).toEqual(refused);
  });
});

describe("the dashboard", () => {
  it("says what each panel shows, and fits the grid", () => {
    for (const { title, description, gridPos } of panels) {
      expect(description, title).toMatch(/\.$/);
      expect(gridPos.x + gridPos.w, title).toBeLessThanOrEqual(24);
    }
  });

  it("opens with the state, fits one screen, and collapses the rest", () => {
    const open = dashboard.panels.filter(({ type }) => type !== "row");
    expect(open[0].title).toBe("State");
    expect(Math.max(...open.map(({ gridPos: { y, h } }) => y + h))).toBeLessThanOrEqual(18);
    for (const row of dashboard.panels.slice(open.length)) expect(row).toMatchObject({ collapsed: true });
  });

  function colorOf(title: string, legend: string) {
    const { defaults, overrides } = panel(title).fieldConfig;
    const own = overrides.find(({ matcher }) => matcher.options === legend);
    return (own?.properties[0].value ?? defaults.color).fixedColor;
  }

  it.each(VERDICT_KINDS)("paints %s by what it means", (kind) => {
    const verdict = { kind, reason: "" };
    const hue = isRefused(verdict) ? /red|orange/ : isEligible(verdict) ? /blue|purple/ : /gray/;
    expect(colorOf("Pending pods by verdict", kind)).toMatch(hue);
  });

  it("paints a success green and a failure red", () => {
    expect(["success", "failure"].map((result) => colorOf("Checks by result", result))).toEqual([
      "green",
      "red",
    ]);
  });
});

/** The rows of a page's tables whose first cell matches. */
const rowsOf = (page: string, pattern: RegExp) =>
  readFileSync(join(ROOT, page), "utf8")
    .split("\n")
    .map((line) => line.replaceAll("`", "").split("|").slice(1, -1))
    .map((cells) => cells.map((cell) => cell.trim()))
    .filter(([name = ""]) => pattern.test(name));

describe("docs/monitoring.md", () => {
  it("lists every metric with its type and labels", () => {
    const listed = rowsOf("docs/monitoring.md", /^terrascaler_/).map((cells) => cells.slice(0, 3));
    const exported = metrics.map(({ name, type, labelNames }) => [name, type, labelNames.join(", ")]);
    expect(listed.sort()).toEqual(exported.sort());
  });
});

describe("docs/alerts.md", () => {
  it("lists every alert with its severity and waiting time", () => {
    const listed = rowsOf("docs/alerts.md", /^\[Terrascaler/).map((cells) => cells.slice(0, 3));
    const link = (alert: string) => `[${alert}](#${alert.toLowerCase()})`;
    expect(listed).toEqual(alerts.map((rule) => [link(rule.alert), rule.labels.severity, rule.for]));
  });

  it.each(alerts)("has the section that $alert links to", ({ alert, annotations }) => {
    expect(annotations.runbook_url).toBe(`docs/alerts.md#${alert.toLowerCase()}`);
    const [, section] = readFileSync(join(ROOT, "docs/alerts.md"), "utf8").split(`\n## ${alert}\n`);
    expect(section?.split("\n## ")[0]).toMatch(/\*\*Cause\.\*\*.+\*\*Cure\.\*\*/s);
  });
});
