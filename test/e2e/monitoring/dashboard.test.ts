// What the panels show on a scripted day, in a real Prometheus.
import { afterAll, beforeAll, expect, it } from "vitest";
import { panel } from "../../charts/chart-files.js";
import { createTempFolder } from "../harness/processes.js";
import { HOUR, MIDNIGHT, samples, SCENES } from "./day.js";
import { backfill, type Prometheus, startPrometheus } from "./prometheus.js";

const VARIABLES = { cluster: "", namespace: "", job: "terrascaler", pool: "gpu" };
const WORDS = panel("State").fieldConfig.defaults.mappings[0].options;

const folder = createTempFolder();
let prometheus: Prometheus;

beforeAll(async () => {
  backfill(folder.path, samples());
  prometheus = await startPrometheus(folder.path, []);
  await prometheus.ready();
});

afterAll(async () => {
  await prometheus?.stop();
  await folder.remove();
});

const hourOf = (state: string) => SCENES.findIndex((scene) => scene.state === state);

/** By legend, or by a table's pool and column, at half past the hour. */
async function shown(title: string, hour: number) {
  const values: Record<string, number> = {};
  for (const { expr, legendFormat, refId } of panel(title).targets) {
    const query = expr.replace(/\$(\w+)/g, (_, name) => VARIABLES[name]);
    for (const { metric, numbers } of await prometheus.at(query, MIDNIGHT + (hour + 0.5) * HOUR)) {
      const legend = legendFormat?.replace(/{{(\w+)}}/g, (_, label) => metric[label]);
      values[legend ?? (metric.pool ? `${metric.pool} ${refId}` : "value")] = numbers[0];
    }
  }
  return values;
}

const wordOn = async (hour: number) => WORDS[(await shown("State", hour)).value].text;

it.each(SCENES.map((scene, hour) => ({ hour, ...scene })))(
  "at $hour:30 the state is $state",
  async ({ hour, state, gpu = "Healthy" }) => {
    expect(await wordOn(hour)).toBe(state);
    expect(WORDS[(await shown("Pools", hour))["gpu State"]].text).toBe(gpu);
  },
);

it("says so when no replica reports", async () => {
  expect(await wordOn(SCENES.length)).toBe("Not running");
});

it("the day comes to every state", () => {
  const words = Object.values(WORDS).map(({ text }) => text);
  expect(new Set(words)).toEqual(new Set(["Not running", ...SCENES.map(({ state }) => state)]));
});

it("gives each pool its own row, with the leader's numbers", async () => {
  const pools = await shown("Pools", hourOf("Scaling"));
  expect(pools).toMatchObject({ "gpu In Git": 5, "gpu Ready": 2, "gpu On order": 3, "general In Git": 10 });
  expect(WORDS[pools["general State"]].text).toBe("Healthy");
});

it.each([
  ["Ready nodes", "Scaling", { value: 12 }],
  ["Nodes on order", "Scaling", { value: 3 }],
  ["Pending pods", "Scaling", { value: 17 }],
  ["Pending pods by verdict", "Scaling", { "node-on-order": 17 }],
  ["Pending pods by verdict", "No leader", { "new-node": 6 }],
  ["Stuck pods", "Scaling", { value: 0 }],
  ["Stuck pods", "Stalled", { value: 4 }],
  ["Last check", "Healthy", { value: 20 }],
  ["Count", "Healthy", { Ready: 2, minimum: 1, "in Git": 2 }],
  ["Count", "Waits for a person", { Ready: 2, minimum: 1, wanted: 4, "in Git": 2 }],
  ["Count", "At maximum", { Ready: 2, minimum: 1, maximum: 100, "in Git": 100 }],
  ["Delivery time", "Stalled", { delivery: expect.closeTo(609) }],
  ["Delivery time", "Order overdue", {}],
])("%s, in the hour of %s, shows %j", async (title, state, values) => {
  expect(await shown(title, hourOf(state))).toEqual(values);
});
