// What the HCL, JSON and YAML parsers produce. Every `start` is an index into the source's text.
// Collections open on demand, so that no walk has to be as deep as the file.
// Keys, labels and contents are in Unicode's composed form (NFC), in which Terraform compares strings.
import type { Term } from "./term.js";

export type Value = Mapping | List | Literal | Expression;

/** An object, or the body of a block. */
export interface Mapping {
  readonly kind: "mapping";
  readonly start: number;
  /** Known for an object in HCL. */
  readonly end?: number;
  /** A block may be repeated, so a path may treat it as a list of one, and a list of them as one. */
  readonly isBlock: boolean;
  readonly entries: () => readonly Entry[];
}

export interface Entry {
  /** Undefined when only Terraform can work it out, as in `(var.name) = 3`. */
  readonly key: string | undefined;
  readonly computedKey?: () => Term;
  readonly value: Value;
}

export interface List {
  readonly kind: "list";
  readonly start: number;
  /** Known for a list in HCL. */
  readonly end?: number;
  readonly items: () => readonly Value[];
}

/** A number, string, boolean or null. */
export interface Literal {
  readonly kind: "literal";
  readonly start: number;
  /** As written, quotes included. */
  readonly text: string;
  /** Without quotes and escapes. */
  readonly content: string;
}

/** Anything that only Terraform can work out. */
export interface Expression {
  readonly kind: "expression";
  readonly start: number;
  readonly text: string;
  /** Its syntax, or the value that a YAML alias stands for. */
  readonly meaning: () => Term | Value;
}

export interface Block {
  readonly type: string;
  readonly labels: readonly string[];
  readonly body: Mapping;
  /** As written, in HCL only. Searching it is far cheaper than opening the body. */
  readonly text?: string;
}

export interface Document {
  readonly root: Value;
  /** The top-level blocks. */
  readonly blocks: readonly Block[];
}

/** How many labels Terraform gives its block types. JSON does not show where the labels end. */
export const LABEL_COUNTS: ReadonlyMap<string, number> = new Map([
  ["terraform", 0],
  ["locals", 0],
  ["module", 1],
  ["variable", 1],
  ["output", 1],
  ["provider", 1],
  ["check", 1],
  ["resource", 2],
  ["data", 2],
  ["ephemeral", 2],
]);

export function isBlock(value: Value): value is Mapping {
  return value.kind === "mapping" && value.isBlock;
}

/** Repeated blocks are a list, and JSON may write even a single block as one. */
export function blocksIn(value: Value): Mapping[] {
  return (value.kind === "list" ? value.items() : [value]).filter(isBlock);
}

export function isWholeNumber(value: Value): value is Literal {
  return value.kind === "literal" && /^(\d+|"\d+"|'\d+')$/.test(value.text);
}

/** As it stands in the file. Undefined for a block, and for a collection in JSON or YAML. */
export function writtenText(value: Value, file: string): string | undefined {
  if (value.kind === "expression" || value.kind === "literal") return value.text;
  return value.end === undefined ? undefined : file.slice(value.start, value.end);
}
