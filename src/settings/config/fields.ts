// The config file's scalars. Each reaches the validator as the text that was typed, so 1.10 stays 1.10.
import { z } from "zod";
import { type Parse, ValueError } from "../values/plain.js";

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export function numeric(schema: z.ZodNumber): z.ZodType<number> {
  return z.preprocess(
    (value) => (typeof value === "string" && DECIMAL.test(value) ? Number(value) : value),
    schema,
  );
}

export function toggle(): z.ZodType<boolean> {
  return z.preprocess(
    (value) => (typeof value === "string" && /^(true|false)$/i.test(value) ? /^t/i.test(value) : value),
    z.boolean(),
  );
}

/** Read as the matching flag would be. `written` tells the JSON Schema what an editor should accept. */
export function parsed<T>(
  parse: Parse<T>,
  written: z.ZodType<string | number | boolean> = z.string(),
): z.ZodType<T> {
  return written.transform((value, context) => {
    try {
      return parse(String(value));
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      context.addIssue(error.message);
      return z.NEVER;
    }
  });
}

export const TEXT_OR_NUMBER = z.union([z.string(), z.number()]);
export const ANY_SCALAR = z.union([z.string(), z.number(), z.boolean()]);

/** An object whose complaint about unknown keys is the list of the known ones. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) => (issue.code === "unrecognized_keys" ? Object.keys(shape).join(", ") : undefined),
  });
}
