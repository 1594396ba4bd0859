// Writes config.schema.json: npx tsx test/src/settings/write-schema.ts
import { writeFileSync } from "node:fs";
import { format, resolveConfig } from "prettier";
import { jsonSchema, SCHEMA_FILE } from "./json-schema.js";

const style = await resolveConfig(SCHEMA_FILE);
writeFileSync(SCHEMA_FILE, await format(JSON.stringify(jsonSchema()), { ...style, parser: "json" }));
