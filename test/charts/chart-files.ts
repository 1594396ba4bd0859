import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parse } from "yaml";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CHART = join(ROOT, "charts/terrascaler");
export const ALERTS_FILE = join(CHART, "files/alerts.yaml");

export interface AlertRule {
  alert: string;
  expr: string;
  for: string;
  labels: Record<string, string>;
  annotations: Record<string, string>;
}

interface Panel {
  type: string;
  title: string;
  description?: string;
  gridPos: { x: number; y: number; w: number; h: number };
  targets?: { refId: string; expr: string; legendFormat?: string }[];
  /** Those of a collapsed row. */
  panels?: Panel[];
}

export const readChartFile = (name: string) => readFileSync(join(CHART, name), "utf8");

export const alerts: AlertRule[] = parse(readFileSync(ALERTS_FILE, "utf8")).groups[0].rules;

export const dashboard: { panels: Panel[]; templating: { list: { name: string; query: string }[] } } =
  JSON.parse(readChartFile("files/dashboard.json"));

export const panels = dashboard.panels.flatMap((each) => each.panels ?? each);

export const panel = (title: string) => panels.find((each) => each.title === title);

export const panelQueries = panels.flatMap(({ title, targets = [] }) =>
  targets.map((target) => ({ title, ...target })),
);
