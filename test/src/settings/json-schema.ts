import { z } from "zod";
import { Config } from "../../../src/settings/config/schema.js";

export const SCHEMA_FILE = new URL("../../../config.schema.json", import.meta.url);

/** Draft 7 is the one that editors and Helm all read. */
export function jsonSchema() {
  return z.toJSONSchema(Config, { io: "input", target: "draft-7" });
}
