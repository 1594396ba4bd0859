// Writes the chart's generated files. Run it with `make generate`.
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { format, resolveConfig } from "prettier";
import { buildDashboard } from "./dashboard/index.js";
import { valuesSchema } from "./values-schema.js";

const FILES = { "files/dashboard.json": buildDashboard(), "values.schema.json": valuesSchema() };

for (const [name, content] of Object.entries(FILES)) {
  const filepath = fileURLToPath(new URL(`terrascaler/${name}`, import.meta.url));
  const options = { ...(await resolveConfig(filepath)), filepath };
  writeFileSync(filepath, await format(JSON.stringify(content), options));
}
