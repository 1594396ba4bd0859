import { describe, expect, it } from "vitest";
import { Stage } from "../sandbox/stage.js";
import { CONFIGS, everyFlag } from "./every-setting.js";
import { EXITS, OUTPUTS, requestWithEverySetting, watchAnOrder } from "./observed.js";
import { readRecord } from "./records.js";
import { casesOf, RELEASES, releasesWith } from "./releases.js";
import { onStage, onStageAtFixedTime } from "./stages.js";

function changedLines(diff: string) {
  return diff.split("\n").filter((line) => /^[-+]/.test(line));
}

/** Keeps the keys and the values that scripts act on. Prose may be reworded, and a diff may gain context. */
function withoutWording(output: object) {
  return JSON.parse(JSON.stringify(output), (key, value) => {
    if (key === "diff") return changedLines(value);
    if (key === "warnings" || key === "notes") return Array.isArray(value) && "a list";
    if (key === "reason" || key === "heldBy" || key === "message") return value && typeof value;
    if (key === "nodes" && value[0]?.name) return Object.fromEntries(value.map((node) => [node.name, node]));
    return value;
  });
}

function pathsIn(value: unknown, path = ""): string[] {
  if (Array.isArray(value)) return [path, ...value.flatMap((item) => pathsIn(item, `${path}[]`))];
  const entries = typeof value === "object" ? Object.entries(value!) : [];
  return [path, ...entries.flatMap(([key, item]) => pathsIn(item, path ? `${path}.${key}` : key))];
}

describe.each(RELEASES)("every setting of release %s", (release) => {
  const flags = readRecord(release, "flags");

  it("has a value in these tests", async () => {
    const given = await onStage(Stage, async (stage) => Object.keys(everyFlag(stage, release)));
    const withVariable = Object.keys(flags).filter((name) => flags[name].variable);
    expect([...given, "gitlab-token"].sort()).toEqual(withVariable.sort());
    const paths = Object.values(casesOf(CONFIGS, release)).flatMap((config) => pathsIn(config));
    expect(paths).toEqual(expect.arrayContaining(Object.keys(readRecord(release, "config-keys"))));
  });

  it.each([
    { as: "flags", variableOf: undefined },
    { as: "variables", variableOf: (flag) => flags[flag].variable },
  ])("leads to the same merge request when given as $as", async ({ variableOf }) => {
    const request = await onStageAtFixedTime(Stage, (stage) =>
      requestWithEverySetting(stage, release, variableOf),
    );
    expect(request).toEqual(readRecord(release, "every-setting"));
  });
});

it.each(Object.entries(casesOf(EXITS)))("keeps the exit code of %s", async (name, run) => {
  const { code } = await onStage(Stage, run);
  for (const release of releasesWith(EXITS, name))
    expect(code, release).toBe(readRecord(release, "exit-codes")[name]);
});

it.each(Object.entries(casesOf(OUTPUTS)))("keeps the JSON of %s", async (name, print) => {
  const output = withoutWording(await onStageAtFixedTime(Stage, print));
  for (const release of releasesWith(OUTPUTS, name))
    expect(output, release).toMatchObject(withoutWording(readRecord(release, name)));
});

it("keeps the operator's routes, metrics, log keys and exit code", async () => {
  const today = await onStage(Stage, watchAnOrder);
  for (const release of RELEASES) {
    const released = readRecord(release, "operator");
    released.logKeys = expect.arrayContaining(released.logKeys);
    for (const metric of Object.values<{ buckets?: string[] }>(released.metrics))
      if (metric.buckets) metric.buckets = expect.arrayContaining(metric.buckets);
    // Labels must match exactly, since a further one splits a series and so changes what queries return.
    expect(today, release).toMatchObject(released);
  }
});
