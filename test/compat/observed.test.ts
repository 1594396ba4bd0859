import { describe, expect, it } from "vitest";
import { Stage } from "../sandbox/stage.js";
import { EVERY_CONFIG_KEY, everyFlag } from "./every-setting.js";
import { EXITS, PLANS, requestWithEverySetting, watchAnOrder } from "./observed.js";
import { readRecord } from "./records.js";
import { onStage, onStageAtFixedTime } from "./stages.js";

const flags = readRecord("flags");

function changedLines(diff: string) {
  return diff.split("\n").filter((line) => /^[-+]/.test(line));
}

/** Keeps the keys and the values that scripts act on. Prose may be reworded, and a diff may gain context. */
function withoutWording(plan: object) {
  return JSON.parse(JSON.stringify(plan), (key, value) => {
    if (key === "diff") return changedLines(value);
    if (key === "warnings" || key === "notes") return Array.isArray(value) && "a list";
    if (key === "reason" || key === "heldBy") return value && typeof value;
    if (key === "nodes" && value[0]?.name) return Object.fromEntries(value.map((node) => [node.name, node]));
    return value;
  });
}

function pathsIn(value: unknown, path = ""): string[] {
  if (Array.isArray(value)) return [path, ...value.flatMap((item) => pathsIn(item, `${path}[]`))];
  const entries = typeof value === "object" ? Object.entries(value!) : [];
  return [path, ...entries.flatMap(([key, item]) => pathsIn(item, path ? `${path}.${key}` : key))];
}

describe("every setting of the release", () => {
  it("has a value in these tests", async () => {
    const given = await onStage(Stage, async (stage) => Object.keys(everyFlag(stage)));
    const withVariable = Object.keys(flags).filter((name) => flags[name].variable);
    expect([...given, "gitlab-token"].sort()).toEqual(withVariable.sort());
    expect(pathsIn(EVERY_CONFIG_KEY)).toEqual(expect.arrayContaining(Object.keys(readRecord("config-keys"))));
  });

  it.each([
    { as: "flags", variableOf: undefined },
    { as: "variables", variableOf: (flag) => flags[flag].variable },
  ])("leads to the same merge request when given as $as", async ({ variableOf }) => {
    const request = await onStageAtFixedTime(Stage, (stage) => requestWithEverySetting(stage, variableOf));
    expect(request).toEqual(readRecord("every-setting"));
  });
});

it.each(Object.keys(EXITS))("keeps the exit code of %s", async (name) => {
  expect((await onStage(Stage, EXITS[name])).code).toBe(readRecord("exit-codes")[name]);
});

it.each(Object.keys(PLANS))("keeps the JSON of the plan %s", async (name) => {
  const plan = await onStageAtFixedTime(Stage, PLANS[name]);
  expect(withoutWording(plan)).toMatchObject(withoutWording(readRecord(`plans/${name}`)));
});

it("keeps the operator's routes, metrics, log keys and exit code", async () => {
  const released = readRecord("operator");
  released.logKeys = expect.arrayContaining(released.logKeys);
  for (const metric of Object.values<{ buckets?: string[] }>(released.metrics))
    if (metric.buckets) metric.buckets = expect.arrayContaining(metric.buckets);
  // Labels must match exactly, since a further one splits a series and so changes what queries return.
  expect(await onStage(Stage, watchAnOrder)).toMatchObject(released);
});
