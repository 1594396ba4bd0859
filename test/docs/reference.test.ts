import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { PAGES, withFreshTables } from "./reference.js";

it.each(PAGES)("%s has the tables that `make generate` writes", async (page) => {
  expect(readFileSync(page, "utf8")).toBe(await withFreshTables(page));
});
