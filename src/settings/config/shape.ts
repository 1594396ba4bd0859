// Checks the config file against its schema, and words what does not fit.
import type { z } from "zod";
import type { KeyPath } from "../../files/key-path.js";
import { nearest } from "../values/nearest.js";
import { valueAt } from "./document.js";
import { Config } from "./schema.js";

export interface Problem {
  readonly path: KeyPath;
  readonly message: string;
}

const EXPECTED: Readonly<Record<string, string>> = {
  array: "a list",
  boolean: "true or false",
  int: "a whole number",
  number: "a number",
  object: "a mapping of keys to values",
  record: "a mapping of keys to values",
  string: "text",
};

/** With problems, `config` is what remains without the faulty keys, so that it can be checked further. */
export function checkShape(value: unknown): { config?: Config; problems: Problem[] } {
  const result = Config.safeParse(value, { reportInput: true });
  if (result.success) return { config: result.data, problems: [] };
  const problems = result.error.issues.flatMap(explain);
  // Through JSON, so that what aliases share is copied apart.
  const remainder: unknown = JSON.parse(JSON.stringify(value));
  for (const { path } of problems) {
    const last = path.findLastIndex((key) => typeof key === "string");
    const parent = valueAt(remainder, path.slice(0, last));
    if (parent instanceof Object) Reflect.deleteProperty(parent, path[last] ?? "");
  }
  return { config: Config.safeParse(remainder).data, problems };
}

function explain(issue: z.core.$ZodIssue): Problem[] {
  if (issue.code !== "unrecognized_keys") return [{ path: issue.path, message: describe(issue) }];
  return issue.keys.map((key) => {
    const guess = nearest(key, issue.message.split(", "));
    const cure = guess ? `did you mean ${guess}?` : `the keys here are ${issue.message}`;
    return { path: [...issue.path, key], message: `unknown key; ${cure}` };
  });
}

function describe(issue: z.core.$ZodIssue): string {
  if (issue.input === null) return 'has no value; give it one ("" for empty text) or remove it';
  switch (issue.code) {
    case "invalid_type":
      if (issue.input === undefined) return "is required";
      return `must be ${EXPECTED[issue.expected] ?? issue.expected}, not ${show(issue.input)}`;
    case "invalid_union":
      return issue.input === undefined ? "is required" : `must be a single value, not ${show(issue.input)}`;
    case "invalid_value":
      return `${show(issue.input)} is not one of ${issue.values.join(", ")}`;
    case "invalid_key":
      return issue.issues.map(describe).join("; ");
    case "too_small":
      return issue.origin === "array" ? "must not be empty" : `must be ${String(issue.minimum)} or more`;
    case "too_big":
      return `must be ${String(issue.maximum)} or less`;
    default:
      return issue.message;
  }
}

function show(value: unknown): string {
  if (value instanceof Object) return Array.isArray(value) ? "a list" : "a mapping";
  return typeof value === "number" ? String(value) : JSON.stringify(value).replace(/^(.{60}).+/, '$1..."');
}
