import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { chartValuesOf, configKeysOf, flagsOf, namesOf, type Key } from "./declared.js";
import { readRecord } from "./records.js";
import { RELEASES } from "./releases.js";

const TODAY = fileURLToPath(new URL("../..", import.meta.url));
const flags = flagsOf(TODAY);

// These may default to the live workers' size. The plan "default-template" pins them for a pool with none.
const TEMPLATE_SIZE = /^(template-|pool\.template\.)(cpu|memory|pods)$/;
// Tuning of the operator's own pod, which changes nothing that it does.
const POD_TUNING = /^(resources\.|\w+Probe$)/;
// A policy that lets more out breaks nothing, so OpenShift's DNS port is left out of the comparison.
const OPENSHIFT_DNS = /{"port":5353,"protocol":"\w+"},/g;

/** How today's keys refuse, or read otherwise, a file that the release took. */
function breaks(released: Record<string, Key>, today: Record<string, Key>) {
  const lost = Object.entries(released).flatMap(([path, was]) =>
    lossesOf(path, was, today[path]).map((loss) => `${path} ${loss}`),
  );
  const newlyRequired = Object.keys(today).filter((path) => {
    const parent = path.replace(/\.?[^.]+$/, "");
    return today[path].isRequired && !released[path]?.isRequired && (parent === "" || parent in released);
  });
  return [...lost, ...newlyRequired.map((path) => `${path} is now required`)];
}

function lossesOf(path: string, was: Key, now: Key | undefined) {
  if (!now) return ["is gone"];
  const types = now.types.includes("number") ? [...now.types, "integer"] : now.types;
  const keepsDefault = was.default !== undefined && !TEMPLATE_SIZE.test(path) && !POD_TUNING.test(path);
  const [oldDefault, newDefault] = [was.default, now.default].map((value) =>
    JSON.stringify(value)?.replace(OPENSHIFT_DNS, ""),
  );
  return [
    was.types.some((type) => !types.includes(type)) && `takes only ${now.types}`,
    now.values && !was.values?.every((value) => now.values!.includes(value)) && `takes only ${now.values}`,
    (now.minimum ?? -Infinity) > (was.minimum ?? -Infinity) && `has the minimum ${now.minimum}`,
    (now.maximum ?? Infinity) < (was.maximum ?? Infinity) && `has the maximum ${now.maximum}`,
    keepsDefault && oldDefault !== newDefault && `defaults to ${newDefault}, not ${oldDefault}`,
  ].filter(Boolean);
}

describe.each(RELEASES)("of release %s", (release) => {
  it("keeps every flag, with its default, its variable and its commands", () => {
    const released = readRecord(release, "flags");
    for (const name of Object.keys(released)) {
      if (TEMPLATE_SIZE.test(name)) delete released[name].default;
      released[name].commands = expect.arrayContaining(released[name].commands);
    }
    expect(flags).toMatchObject(released);
  });

  it("keeps every config key, with its default and all that it took", () => {
    expect(breaks(readRecord(release, "config-keys"), configKeysOf(TODAY))).toEqual([]);
  });

  it("keeps every chart value, with its default and all that it took", () => {
    expect(breaks(readRecord(release, "chart-values"), chartValuesOf(TODAY))).toEqual([]);
  });

  it("keeps the names of the package, its command and files, the chart, the dashboard and the alerts", () => {
    const released = readRecord(release, "names");
    for (const list of ["files", "alerts"]) released[list] = expect.arrayContaining(released[list]);
    expect(namesOf(TODAY)).toMatchObject(released);
  });
});

it.each([
  { change: { "scaleDown.enabled": undefined }, found: ["scaleDown.enabled is gone"] },
  { change: { "pools[].name": { types: ["string"] } }, found: ["pools[].name takes only string"] },
  {
    change: { "scaleDown.enabled": { types: ["boolean"], default: true } },
    found: ["scaleDown.enabled defaults to true, not false"],
  },
  {
    change: { "expanders[]": { types: ["string"], values: ["price"] } },
    found: ["expanders[] takes only price"],
  },
  {
    change: { "pools[].minSize": { types: ["integer"], minimum: 1 } },
    found: ["pools[].minSize has the minimum 1"],
  },
  {
    change: { "pools[].kind": { types: ["string"], isRequired: true } },
    found: ["pools[].kind is now required"],
  },
  { change: { "pools[].kind": { types: ["string"] } }, found: [] },
])("tells a break from an addition: $found", ({ change, found }) => {
  const released = readRecord(RELEASES[0], "config-keys");
  expect(breaks(released, JSON.parse(JSON.stringify({ ...released, ...change })))).toEqual(found);
});
