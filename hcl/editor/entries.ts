// The entries of a map or list that has one for each machine.
import type { Literal, Value } from "../syntax/document.js";
import type { Source } from "../syntax/source.js";
import { lookUp } from "./locate.js";

const MERGE_KEY = "<<";
/** An anchor may be merged into itself. */
const MOST_MERGES = 8;

export interface CollectionEntry {
  /** A map's key, or a list's position from 0. Undefined for a key that only Terraform can work out. */
  readonly key: string | undefined;
  readonly isListItem: boolean;
  readonly value: Value;
}

/** In the order of the file. Undefined unless the value is a map or a list that is written out. */
export function listEntries(collection: Value): CollectionEntry[] | undefined {
  if (collection.kind === "list")
    return collection.items().map((value, position) => ({ key: String(position), isListItem: true, value }));
  if (collection.kind !== "mapping") return undefined;
  return collection.entries().map(({ key, value }) => ({ key, isListItem: false, value }));
}

/** The field at these keys, if the entry itself spells it out. */
export function ownField(source: Source, entry: Value, keys: readonly string[]): Value | undefined {
  return keys.reduce<Value | undefined>((holder, key) => holder && lookUp(source, holder, key)[0], entry);
}

/** The field as Terraform sees it, which in YAML may come from an alias or a merge key. */
export function literalField(source: Source, entry: Value, keys: readonly string[]): Literal | undefined {
  const found = keys.reduce<Value | undefined>(
    (holder, key) => holder && inherited(source, holder, key),
    entry,
  );
  const value = found && withoutAlias(found);
  return value?.kind === "literal" && value.text !== "null" ? value : undefined;
}

function inherited(source: Source, holder: Value, key: string, merges = 0): Value | undefined {
  const mapping = withoutAlias(holder);
  const [own] = lookUp(source, mapping, key);
  const [merged] = own || merges === MOST_MERGES ? [] : lookUp(source, mapping, MERGE_KEY);
  if (!merged) return own;
  return (merged.kind === "list" ? merged.items() : [merged])
    .map((parent) => inherited(source, parent, key, merges + 1))
    .find((value) => value !== undefined);
}

function withoutAlias(value: Value): Value {
  // No expression of HCL starts with a star.
  return value.kind === "expression" && value.text.startsWith("*") ? (value.meaning() as Value) : value;
}
