// What a checkout declares in its help and in the files that it ships.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import type { Json } from "../sandbox/kubernetes/kinds.js";

const CHART = "charts/terrascaler";

/** What a schema lets one key hold. */
export interface Key {
  types: string[];
  values?: unknown[];
  minimum?: number;
  maximum?: number;
  default?: unknown;
  isRequired?: true;
}

export function flagsOf(checkout: string) {
  const flags: Record<string, { default?: string; variable?: string; commands: string[] }> = {};
  const mainHelp = helpOf(checkout);
  const commands = [...mainHelp.matchAll(/^ {2}terrascaler (\w+)/gm)].map(([, command]) => command);
  for (const command of ["run", ...commands]) {
    const help = command === "run" ? mainHelp : helpOf(checkout, command);
    for (const [, name, wrapped] of help.matchAll(/^ {2}--([a-z-]+)(.*(?:\n {3,}.*)*)/gm)) {
      const text = wrapped.replace(/\s+/g, " ");
      flags[name] ??= {
        default: /\[default: (.*?)\]/.exec(text)?.[1],
        variable: /\[\$(\w+)\]/.exec(text)?.[1],
        commands: [],
      };
      flags[name].commands.push(command);
    }
  }
  return flags;
}

function helpOf(checkout: string, ...command: string[]) {
  const args = [join(checkout, "dist/src/main.js"), ...command, "--help"];
  return execFileSync(process.execPath, args, { env: {}, encoding: "utf8" });
}

export function configKeysOf(checkout: string) {
  return keysOf(read(checkout, "config.schema.json"));
}

/** With the defaults of values.yaml. */
export function chartValuesOf(checkout: string) {
  const keys = keysOf(read(checkout, `${CHART}/values.schema.json`));
  const values = read(checkout, `${CHART}/values.yaml`);
  for (const [path, key] of Object.entries(keys)) {
    const hasKeysBelow = Object.keys(keys).some((other) => other.startsWith(`${path}.`));
    const value = path.split(".").reduce((parent, name) => parent?.[name], values);
    key.default = hasKeysBelow ? undefined : value;
    // Users need not give a value that values.yaml has.
    if (value !== undefined) delete key.isRequired;
  }
  return keys;
}

/** Names that users put in scripts, alert routes and links. */
export function namesOf(checkout: string) {
  const alerts = readFileSync(join(checkout, CHART, "files/alerts.yaml"), "utf8");
  // The package has no module to import. What it exports is the command and the files beside it.
  const { name, bin, files } = read(checkout, "package.json");
  return {
    package: name,
    bin,
    files,
    chart: read(checkout, `${CHART}/Chart.yaml`).name,
    dashboardUid: read(checkout, `${CHART}/files/dashboard.json`).uid,
    alerts: [...alerts.matchAll(/alert: (\w+)/g)].map(([, name]) => name),
  };
}

function read(checkout: string, path: string): Json {
  return (path.endsWith(".json") ? JSON.parse : parse)(readFileSync(join(checkout, path), "utf8"));
}

/** By path, such as `pools[].template.cpu`. */
function keysOf(schema: Json, path = "", isRequired = false): Record<string, Key> {
  const forms: Json[] = schema.anyOf ?? [schema];
  const key = {
    types: forms.flatMap(({ type }) => type),
    values: schema.enum,
    minimum: schema.minimum,
    maximum: schema.maximum,
    default: schema.default,
    isRequired: isRequired || undefined,
  };
  const keysBelow = forms.flatMap(({ properties = {}, items, required = [] }) => [
    ...Object.entries<Json>(properties).map(([name, property]) =>
      keysOf(property, path ? `${path}.${name}` : name, required.includes(name)),
    ),
    items && keysOf(items, `${path}[]`),
  ]);
  return Object.assign(path ? { [path]: key } : {}, ...keysBelow);
}
