import { z } from "zod";
import { Config } from "../../../src/settings/config/schema.js";

export const SCHEMA_FILE = new URL("../../../config.schema.json", import.meta.url);

/** Draft 7 is the one that editors and Helm all read. */
export function jsonSchema() {
  return z.toJSONSchema(Config, { io: "input", target: "draft-7" });
}

interface Schema {
  properties?: Record<string, Schema>;
  items?: Schema;
  description?: string;
  default?: unknown;
}

function leaves(schema: Schema, path = ""): [string, Schema][] {
  if (schema.items?.properties) return leaves(schema.items, `${path}[]`);
  if (!schema.properties) return [[path.slice(1), schema]];
  return Object.entries(schema.properties).flatMap(([key, child]) => leaves(child, `${path}.${key}`));
}

/** Each key of the config file, by its path, with its schema. */
export function configKeys() {
  return leaves(jsonSchema() as Schema);
}
