// The reference tables of the docs, made from the code that holds their facts.
import { readFileSync } from "node:fs";
import { format, resolveConfig } from "prettier";
import { Metrics } from "../../src/report/metrics.js";
import { FLAGS, GROUPS, isFlagName, ON_CALL, variableOf } from "../../src/settings/flags.js";
import { configKeys } from "../src/settings/json-schema.js";

export const PAGES = ["docs/configuration.md", "docs/monitoring.md"];

const code = (text) => (text ? `\`${text}\`` : "");
const prose = (text) => text.replace(/--[\w-]+|\*/g, code);

function table(headings, rows) {
  return [headings, headings.map(() => "-"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function flagTable(title) {
  const names = Object.keys(
    [...GROUPS, { title: "On call", flags: ON_CALL }].find((group) => group.title === title).flags,
  );
  return table(
    ["Flag", "Variable", "Default", "Meaning"],
    names.map((name) => [
      code(`--${name}`),
      code(variableOf(name)),
      code(FLAGS[name].default),
      prose(FLAGS[name].help),
    ]),
  );
}

/** A pool's key falls back to the flag of the same name, where there is one. */
function defaultOf(key, schema) {
  if ("default" in schema)
    return code(Array.isArray(schema.default) ? `[${schema.default.join(", ")}]` : String(schema.default));
  const flag = key
    .replace("pools[].", "")
    .replace(".", "-")
    .replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return isFlagName(flag) ? code(`--${flag}`) : "";
}

function keyTable(section) {
  const keys = configKeys().filter(([key]) => (/^(pools|scaleDown)/.exec(key)?.[0] ?? "general") === section);
  return table(
    ["Key", "Default", "Meaning"],
    keys.map(([key, schema]) => [code(key), defaultOf(key, schema), prose(schema.description)]),
  );
}

function metricTable(scope) {
  const metrics = new Metrics().registry
    .getMetricsAsArray()
    .filter(({ name }) => name.startsWith("terrascaler_pool_") === (scope === "pool"));
  return table(
    ["Metric", "Type", "Labels", "Meaning"],
    metrics.map(({ name, type, labelNames, help }) => [
      code(name),
      type,
      labelNames.map(code).join(", "),
      prose(help),
    ]),
  );
}

const TABLES = { flags: flagTable, keys: keyTable, metrics: metricTable };

/** The page with a fresh table under each comment of the form `<!-- make generate: flags GitLab -->`. */
export async function withFreshTables(page) {
  const text = readFileSync(page, "utf8").replace(
    /^(<!-- make generate: (\w+) (.*) -->)\n\n(\|.*\n)*/gm,
    (_, comment, kind, part) => `${comment}\n\n${TABLES[kind](part)}\n`,
  );
  return format(text, { ...(await resolveConfig(page)), filepath: page });
}
