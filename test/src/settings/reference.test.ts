import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { FLAG_NAMES, FLAGS, variableOf } from "../../../src/settings/flags.js";
import { configKeys, jsonSchema, SCHEMA_FILE } from "./json-schema.js";
import { save, settingsOf } from "./support.js";

const page = readFileSync("docs/configuration.md", "utf8");
const code = (text?: string) => (text ? `\`${text}\`` : "");

/** The cells of each row of the tables whose first heading is `heading`. */
function rowsUnder(heading: string) {
  return page
    .split("\n\n")
    .filter((block) => block.startsWith(`| ${heading} `))
    .flatMap((table) => table.trim().split("\n").slice(2))
    .map((row) =>
      row
        .split("|")
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
}

const keys = configKeys();

describe("config.schema.json", () => {
  it("is what `npx tsx test/src/settings/write-schema.ts` writes", () => {
    expect(JSON.parse(readFileSync(SCHEMA_FILE, "utf8"))).toEqual(jsonSchema());
  });

  it("describes every key", () => {
    expect(keys.filter(([, { description }]) => !description)).toEqual([]);
  });
});

describe("docs/configuration.md", () => {
  it("has each flag with its variable and default", () => {
    const flags = FLAG_NAMES.map((name) => [
      code(`--${name}`),
      code(variableOf(name)),
      code(FLAGS[name].default),
    ]);
    expect(rowsUnder("Flag").map((cells) => cells.slice(0, 3))).toEqual(flags);
  });

  it("has each config key, with the default where the schema has one", () => {
    const spell = (value: unknown) => (Array.isArray(value) ? `[${value.join(", ")}]` : String(value));
    expect(rowsUnder("Key").map((cells) => cells.slice(0, 2))).toEqual(
      keys.map(([key, schema]) => [
        code(key),
        "default" in schema ? code(spell(schema.default)) : expect.any(String),
      ]),
    );
  });

  it("has an example that loads", () => {
    const example = /```yaml\n([^`]*)```/.exec(page)?.[1] ?? "";
    const { pools } = settingsOf(["--config", save("c.yaml", example)]).scaling.current;
    expect(pools.map(({ name }) => name)).toEqual(["general", "gpu"]);
  });
});
