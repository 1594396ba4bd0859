// A switch is a field of a machine's entry that is 0 or 1.
import { isIP } from "node:net";
import { isWholeNumber, type Literal, type Value } from "../syntax/document.js";
import { parse } from "../syntax/parse.js";
import { byteOffsetAt, decode, lineAt, refusal, type Source, type SourceFile } from "../syntax/source.js";
import { TargetError } from "../syntax/target-error.js";
import { addressOf, formatAddress, type Target } from "./address.js";
import { quoteIfNeeded } from "./attribute-path.js";
import { listEntries, literalField, ownField, type CollectionEntry } from "./entries.js";
import { locateValue } from "./locate.js";

const NAMING_FIELDS = ["name", "hostname", "vm_name"];

export interface Switch {
  /** Its key, or what else tells it from the others. Empty where an entry that is not ours shows nothing. */
  readonly name: string;
  /** The name or the address of its node. */
  readonly node?: string;
  /** An entry without the field is on. */
  readonly isOn: boolean;
  /** It has the field, and passes the target's `where`. */
  readonly isOurs: boolean;
}

interface Found extends Switch {
  readonly start: number;
  readonly digit?: Literal;
}

/** `start` is that of the collection. */
export function findSwitches(source: Source, target: Target): { start: number; switches: Switch[] } {
  const { start, found } = examine(source, target);
  return { start, switches: found.map(({ name, node, isOn, isOurs }) => ({ name, node, isOn, isOurs })) };
}

export function switchDigitsIn(source: Source, target: Target): Literal[] {
  return examine(source, target).found.flatMap(({ digit }) => digit ?? []);
}

/** Returns the file with exactly these of our entries switched on, and every other byte as it was. */
export function writeSwitches(file: SourceFile, target: Target, on: readonly string[]): Buffer {
  const source = decode(file);
  const ours = examine(source, target).found.flatMap(({ name, digit }) => (digit ? { name, digit } : []));
  const unknown = on.find((name) => !ours.some((each) => each.name === name));
  if (unknown !== undefined)
    throw new TargetError(
      `${file.path}: cannot switch on ${quoteIfNeeded(unknown)}, as no such entry has a switch.`,
    );
  const bytes = Buffer.from(file.bytes);
  for (const { name, digit } of ours) {
    const content = on.includes(name) ? "1" : "0";
    if (content !== digit.content)
      bytes.write(content, byteOffsetAt(source, digit.start + digit.text.indexOf(digit.content)));
  }
  return bytes;
}

function examine(source: Source, target: Target): { start: number; found: Found[] } {
  const address = addressOf(source.path, target);
  const each = address.steps.findIndex(({ kind }) => kind === "each");
  const holder = { ...address, steps: address.steps.slice(0, each) };
  const field = address.steps.slice(each + 1).flatMap((step) => (step.kind === "key" ? step.key : []));
  const collection = locateValue(source, parse(source), holder);
  const fail = (problem: string): TargetError =>
    refusal(source, collection.start, `${formatAddress(holder) || "the file"} ${problem}`);

  const entries = listEntries(collection);
  if (!entries)
    throw fail("is not a map or a list that is written out. Point at the place that lists the machines.");
  if (entries.length > 0 && !entries.some(({ value }) => ownField(source, value, field)))
    throw fail(
      `has no entry with the field ${field.join(".")}. Give it to each worker, as 1, or as 0 for a spare.`,
    );

  const labels = entries.map((entry) => labelOf(source, entry));
  const found = entries.map((entry, position): Found => {
    const label = labels[position];
    const isDistinct = !entry.isListItem || labels.indexOf(label) === labels.lastIndexOf(label);
    const title = `${formatAddress(holder)}[${quoteIfNeeded(label ?? entry.key ?? String(position))}]`;
    const digit = isSelected(source, entry.value, target)
      ? digitOf(source, entry.value, field, title)
      : undefined;
    const node = nodeOf(source, entry, target);
    if (digit && typeof node === "object")
      throw refusal(source, entry.value.start, `${title} ${node.problem}`);
    const known = typeof node === "string" ? node : undefined;
    return {
      name: (isDistinct ? label : undefined) ?? known ?? (digit ? String(position) : ""),
      node: known,
      isOn: literalField(source, entry.value, field)?.content !== "0",
      isOurs: digit !== undefined,
      start: entry.value.start,
      digit,
    };
  });
  requireDistinct(source, found, "name", (name) => `two entries are called ${name}`);
  requireDistinct(source, found, "node", (node) => `two entries stand for node ${node}`);
  requireUnshared(source, entries, found, field);
  return { start: collection.start, found };
}

/** A position would change when a person reorders the list. */
function labelOf(source: Source, { key, isListItem, value }: CollectionEntry): string | undefined {
  if (!isListItem && key !== undefined) return key;
  return NAMING_FIELDS.map((field) => literalField(source, value, [field])?.content).find(Boolean);
}

function isSelected(source: Source, entry: Value, { where = {} }: Target): boolean {
  return Object.entries(where).every(
    ([field, content]) => literalField(source, entry, keysIn(field))?.content === content.normalize(),
  );
}

function digitOf(source: Source, entry: Value, field: readonly string[], title: string): Literal | undefined {
  const value = ownField(source, entry, field);
  if (!value || (isWholeNumber(value) && /^[01]$/.test(value.content))) return value;
  const shown = value.kind === "literal" && /^[\w".-]{1,10}$/.test(value.text) ? `${value.text}, ` : "";
  throw refusal(
    source,
    value.start,
    `${title}.${field.join(".")} is ${shown}not 0 or 1. Write 1 for a machine that exists, and 0 for a spare.`,
  );
}

/** Kubernetes puts a node's name in lower case. */
function nodeOf(
  source: Source,
  { key, value }: CollectionEntry,
  { node }: Target,
): string | { problem: string } | undefined {
  if (!node) return undefined;
  const contentOf = (field: string): string | undefined =>
    literalField(source, value, keysIn(field))?.content;
  const lacks = (what: string): { problem: string } => ({
    problem: `has no ${what}, which nodeIndex needs to find its node. Write it out, or correct nodeIndex.`,
  });
  if ("addressField" in node) {
    const address = contentOf(node.addressField)?.replace(/\/\d+$/, "") ?? "";
    if (!isIP(address)) return lacks(`literal IP address in ${node.addressField}`);
    return isIP(address) === 4
      ? address
      : (URL.parse(`http://[${address}]`)?.hostname.slice(1, -1) ?? address);
  }
  // Splitting puts the fields at the odd indexes.
  const parts = node.nameTemplate.split(/\{([^{}]+)\}/);
  const filled = parts.map((part, index) =>
    index % 2 === 0 ? part : part === "key" ? key : contentOf(part),
  );
  const missing = parts[filled.indexOf(undefined)];
  return missing === undefined ? filled.join("").toLowerCase() : lacks(`literal ${missing}`);
}

function keysIn(field: string): string[] {
  return field.normalize().split(".");
}

function requireDistinct(
  source: Source,
  found: readonly Found[],
  property: "name" | "node",
  describe: (shared: string) => string,
): void {
  const seen = new Map<string, Found>();
  for (const entry of found) {
    const text = entry[property];
    if (text === undefined) continue;
    const twin = seen.get(text);
    if (twin && (twin.isOurs || entry.isOurs)) {
      const lines = `here and on line ${lineAt(source, twin.start)}`;
      throw refusal(source, entry.start, `${describe(quoteIfNeeded(text))}, ${lines}. Change or remove one.`);
    }
    seen.set(text, entry);
  }
}

/** Through a YAML anchor, one digit could switch off a second machine, which nobody has drained. */
function requireUnshared(
  source: Source,
  entries: readonly CollectionEntry[],
  found: readonly Found[],
  field: readonly string[],
): void {
  const digits = new Set(found.flatMap(({ digit }) => digit?.start ?? []));
  for (const [position, { value }] of entries.entries()) {
    const shared = found[position]?.isOurs ? undefined : literalField(source, value, field);
    if (shared && digits.has(shared.start))
      throw refusal(
        source,
        value.start,
        `this entry inherits the switch on line ${lineAt(source, shared.start)}. Give it its own ${field.join(".")}.`,
      );
  }
}
