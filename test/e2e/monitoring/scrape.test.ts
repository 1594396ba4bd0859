// Two replicas of the built operator go through an order, a delivery and a stall under a real Prometheus.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, it } from "vitest";
import { alerts, dashboard, panel, panelQueries } from "../../charts/chart-files.js";
import { json } from "../../sandbox/gitlab/index.js";
import { rawNode } from "../../sandbox/kubernetes/objects.js";
import type { OperatorProcess } from "../../sandbox/operator.js";
import { POOL_FLAGS, Stage } from "../../sandbox/stage.js";
import { find, render } from "../chart/helm.js";
import { type Prometheus, promtool, startPrometheus } from "./prometheus.js";

const FLAGS = [
  "--scale-up-cooldown=0",
  "--check-interval=2s",
  "--leader-elect",
  "--leader-elect-namespace=scaling",
];

let stage: Stage;
let leader: OperatorProcess;
let prometheus: Prometheus;
const variables: Record<string, string> = { __rate_interval: "1m" };

const fillIn = (query: string) => query.replace(/\$(\w+)/g, (text, name) => variables[name] ?? text);

function untilBothReport(condition: string) {
  return leader.until(
    `two scrapes with ${condition}`,
    async () => (await prometheus.now(condition)).length === 2,
  );
}

async function order(name: string, count: number) {
  stage.addPods(2, { name, cpu: 3 });
  await leader.until(`a count of ${count}`, () => stage.count() === count);
  const pipeline = stage.gitlab.addPipeline({ sha: stage.gitlab.commits()[0]!.sha, status: "running" });
  await untilBothReport('terrascaler_pool_order_state{state="pipeline-running"} == 1');
  return pipeline.id;
}

beforeAll(async () => {
  stage = await Stage.open();
  stage.gitlab.rules.tokenExpiresAt = Date.now() + 10 * 86_400_000;
  stage.addFullWorkers(3);
  const config = stage.write("config.yaml", "pools: [{ name: default, pricePerHour: 0.1 }]");
  const flags = [...POOL_FLAGS, ...FLAGS, `--config=${config}`];
  leader = stage.start(flags);
  await leader.untilMetric("leader", 1);
  const urls = [await leader.url("/"), await stage.start(flags).url("/")];
  prometheus = await startPrometheus(
    stage.folder,
    urls.map((url) => new URL(url).host),
  );
  await prometheus.ready();
  await untilBothReport("terrascaler_last_check_success == 1");

  stage.gitlab.intercept = () => {
    stage.gitlab.intercept = undefined;
    return json(503, { message: "503 Service Unavailable" });
  };
  stage.gitlab.setPipelineStatus(await order("web", 5), "success");
  for (const index of [0, 1]) {
    const nodeName = `worker-${3 + index}`;
    stage.kube.apply(rawNode({ name: nodeName }));
    stage.kube.remove("Pod", `web-${index}`, "default");
    stage.addPods(1, { name: `on-${nodeName}`, cpu: 3, nodeName });
  }
  await untilBothReport('terrascaler_pool_order_state{state="delivered"} == 1');

  stage.gitlab.setPipelineStatus(await order("batch", 7), "failed");
  await untilBothReport("terrascaler_pool_stalled == 1");

  // As Grafana does: each variable takes its first value, or none.
  for (const { name, query } of dashboard.templating.list) {
    const [, selector] = /^label_values\((.+), \w+\)$/.exec(query) ?? [];
    if (selector) variables[name] = (await prometheus.now(fillIn(selector)))[0]?.metric[name] ?? "";
  }
}, 600_000);

afterAll(async () => {
  await prometheus?.stop();
  await stage?.close();
});

it("promtool finds no fault in the metrics", async () => {
  const scrape = await (await fetch(await leader.url("/metrics"))).text();
  expect(promtool(["check", "metrics"], scrape)).toEqual({ status: 0, output: "" });
});

it("the dashboard's variables find the installation", () => {
  expect(variables).toMatchObject({ cluster: "", namespace: "scaling", job: "terrascaler", pool: "default" });
});

it.each(panelQueries)("$title has data for query $refId", async ({ expr, legendFormat = "" }) => {
  // Some lines are drawn only while they are worth it, which this short run does not bring about.
  const series = await prometheus.sinceStart(fillIn(expr).replace(/ (>|!=|<=) /g, " $1 bool "));
  expect(series.flatMap(({ numbers }) => numbers)).not.toEqual([]);
  for (const [, label = ""] of legendFormat.matchAll(/{{(\w+)}}/g))
    expect(series[0]?.metric).toHaveProperty(label);
});

async function shown(title: string) {
  const queries = panelQueries.filter((query) => query.title === title);
  return (await Promise.all(queries.map(({ expr }) => prometheus.now(fillIn(expr))))).flat();
}

it.each([
  ["Nodes", [5, 7]],
  ["Pending pods", [2]],
  ["Stuck pods", [2]],
])("%s shows %j, however many replicas report it", async (title, values) => {
  expect((await shown(title)).flatMap(({ numbers }) => numbers)).toEqual(values);
});

it("the first tile and the pool's row say that it is stalled", async () => {
  const words = panel("State").fieldConfig.defaults.mappings[0].options;
  const [overall] = await shown("State");
  const [state, ...counts] = (await shown("Pools")).flatMap(({ numbers }) => numbers);
  expect([words[overall.numbers[0]].text, words[state].text]).toEqual(["Stalled", "Stalled"]);
  expect(counts).toEqual([7, 7, 5, 0, 0, 0, 0, 0, 100]);
});

it("the table of open orders links to the failed pipeline", async () => {
  expect(await shown("Open orders")).toMatchObject([
    { metric: { pool: "default", state: "failed", url: expect.stringMatching(/\/pipelines\/2$/) } },
  ]);
});

it("the alerts see the stall and the token's expiry, and nothing else", async () => {
  const active = await Promise.all(alerts.map(({ expr }) => prometheus.now(expr)));
  expect(alerts.filter((_, index) => active[index]?.length).map(({ alert }) => alert)).toEqual([
    "TerrascalerTokenExpiring",
    "TerrascalerPipelineFailed",
  ]);
});

it("the pod of `helm test` tells a sound operator from anything else", async () => {
  const [program, ...args] = find(render(), "Pod").spec.containers[0].command;
  const ask = async (path: string) => promisify(execFile)(program, [...args, await leader.url(path)]);
  expect((await ask("/metrics")).stdout).toBe("The last check succeeded.\n");
  await expect(ask("/healthz")).rejects.toMatchObject({ code: 1 });
});
