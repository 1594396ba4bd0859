import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { alerts, ALERTS_FILE } from "../../charts/chart-files.js";
import { find, render } from "../chart/helm.js";
import { createTempFolder } from "../harness/processes.js";
import { CASES, type Input } from "./alert-cases.js";
import { promtool } from "./prometheus.js";

const SCOPE = { job: "terrascaler", namespace: "scaling" };
const PASSED = { status: 0, output: expect.stringContaining("SUCCESS") };

const folder = createTempFolder();
afterAll(folder.remove);

function save(name: string, content: object) {
  const path = join(folder.path, name);
  writeFileSync(path, JSON.stringify(content));
  return path;
}

function inputSeries(input: Input) {
  return Object.entries(input).map(([series, values]) => {
    const [name, own = ""] = series.split(/[{}]/);
    const instance = own.includes("instance=") ? "" : 'instance="a",';
    const scope = `job="${SCOPE.job}",namespace="${SCOPE.namespace}"`;
    return { series: `terrascaler_${name}{${scope},${instance}${own}}`, values };
  });
}

it("promtool accepts the rules, as a file and as the chart renders them", () => {
  const values = { prometheusRule: { enabled: true, grafanaUrl: "https://grafana.example.com" } };
  const rendered = save("rendered.yaml", find(render(values), "PrometheusRule").spec);
  expect(promtool(["check", "rules", "--lint-fatal", ALERTS_FILE, rendered])).toEqual(PASSED);
});

it("every alert has its cases", () => {
  expect(CASES.map(({ alert }) => alert)).toEqual(alerts.map(({ alert }) => alert));
});

it.each(CASES)("$alert fires when it should, and only then", ({ alert, fires, quiet }) => {
  const rule = alerts.find((each) => each.alert === alert);
  const test = (name: string, input: Input, exp_alerts: object[]) => ({
    name,
    interval: "1m",
    input_series: inputSeries(input),
    alert_rule_test: [{ eval_time: "2h", alertname: alert, exp_alerts }],
  });
  const firing = fires.map(({ given, labels, description = rule?.annotations.description }) => {
    const present = Object.entries({ ...SCOPE, ...rule?.labels, ...labels }).filter(([, value]) => value);
    const exp_annotations = { ...rule?.annotations, description };
    return test("firing", given, [{ exp_labels: Object.fromEntries(present), exp_annotations }]);
  });
  const tests = [...firing, ...Object.entries(quiet).map(([why, given]) => test(why, given, []))];
  expect(promtool(["test", "rules", save(alert, { rule_files: [ALERTS_FILE], tests })])).toEqual(PASSED);
});
