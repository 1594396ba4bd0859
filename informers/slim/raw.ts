// Readers of untrusted JSON. Each gives an empty value for a missing or odd field, and none throws.
// A schema library would do, but this runs some millions of times in a large cluster's first list.

export type Raw = Readonly<Record<string, unknown>>;

const NO_FIELDS: Raw = Object.freeze({});

/** The one empty list, since most lists of most pods are empty. */
export const NONE: readonly never[] = Object.freeze([]);

export function parseJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

export function isObject(value: unknown): value is Raw {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function object(value: unknown): Raw {
  return isObject(value) ? value : NO_FIELDS;
}

export function list(value: unknown): readonly unknown[] {
  return Array.isArray(value) && value.length > 0 ? value : NONE;
}

export function objects(value: unknown): readonly Raw[] {
  const items = list(value);
  return items.every(isObject) ? items : items.filter(isObject);
}

/** Numbers and booleans count, because YAML makes them of an unquoted `2` or `true`. */
export function text(value: unknown): string {
  if (typeof value === "string") return value;
  return typeof value === "number" || typeof value === "boolean" ? String(value) : "";
}

export function optionalText(value: unknown): string | undefined {
  return text(value) || undefined;
}

export function integer(value: unknown): number | undefined {
  return typeof value === "number" && Number.isInteger(value) ? value : undefined;
}

export function time(value: unknown): number | undefined {
  const parsed = typeof value === "string" ? Date.parse(value) : NaN;
  return Number.isNaN(parsed) ? undefined : parsed;
}

export function namespaceOf(metadata: Raw): string {
  return text(metadata.namespace) || "default";
}

export function conditionOf(status: Raw, type: string): Raw {
  return object(objects(status.conditions).find((condition) => condition.type === type));
}
