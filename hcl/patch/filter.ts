// The filter that keeps spares from every reader of a collection. It also takes the switch out of each entry
// and restores the collection's type, so that readers get the very value that they got before.
import type { Module } from "../configuration/module.js";
import type { Value } from "../syntax/document.js";
import type { Source } from "../syntax/source.js";
import { parseSyntaxTree } from "../syntax/syntax-tree.js";
import type { Term } from "../syntax/term.js";
import { addAttribute, type Edit } from "./edits.js";

export const SWITCH_FIELD = "active";
const IS_ON = `try(tonumber(machine.${SWITCH_FIELD}), 1) != 0`;
const FIELDS = `{ for field, value in machine : field => value if field != "${SWITCH_FIELD}" }`;

/** What a variable's type makes of a collection. */
export interface CollectionType {
  readonly collection?: "map" | "list" | "set";
  /** With `any`, all entries must have the same fields. */
  readonly entry?: "object" | "map" | "any";
  /** Adds the switch to an object type, which would else drop it. */
  readonly edit?: Edit;
}

export interface Filtered {
  /** Such as `var.cluster`. */
  readonly reference: string;
  /** From there to the collection. */
  readonly keys: readonly string[];
  readonly isList: boolean;
  readonly type: CollectionType;
  readonly mayBeNull: boolean;
}

/** Undefined for a type that cannot take the field without other changes. */
export function collectionTypeOf(
  source: Source,
  type: Value,
  keys: readonly string[],
): CollectionType | undefined {
  const meaning = type.kind === "expression" ? type.meaning() : undefined;
  let term: Term | undefined =
    meaning && "text" in meaning && meaning.kind !== "expression" ? meaning : undefined;
  for (const key of keys) {
    if (term?.text === "any") break;
    const holder = argumentOf(term, "object");
    term = holder?.kind === "object" ? holder.pairs.find(([{ text }]) => text === key)?.[1] : undefined;
    term = argumentOf(term, "optional") ?? term;
  }
  if (term?.text === "any") return {};
  const name = term?.kind === "call" ? term.name : term?.text;
  if (name !== "map" && name !== "list" && name !== "set") return undefined;
  const entry = argumentOf(term, name);
  if (!entry || entry.text === "any") return { collection: name, entry: "any" };
  if (argumentOf(entry, "map")?.text === "string") return { collection: name, entry: "map" };
  const object = argumentOf(entry, "object");
  if (object?.kind !== "object" || object.pairs.some(([{ text }]) => text === SWITCH_FIELD)) return undefined;
  const edit = addAttribute(source, object.start + object.text.length, SWITCH_FIELD, "optional(number, 1)");
  return { collection: name, entry: "object", edit };
}

function argumentOf(term: Term | undefined, name: string): Term | undefined {
  return term?.kind === "call" && term.name === name ? term.args[0] : undefined;
}

/** Adds a block at the end of the file, with these lines before the filter. */
export function addFilter(source: Source, name: string, filtered: Filtered, lines = ""): Edit {
  const comment = `# Read this in place of ${filtered.reference}. It leaves out the spares, which have ${SWITCH_FIELD} = 0.`;
  const block = `locals {\n${lines}  ${comment}\n  ${name} = ${filterOf(filtered)}\n}\n`;
  return { source, start: source.text.length, text: `${source.text.endsWith("\n") ? "" : "\n"}\n${block}` };
}

function filterOf(filtered: Filtered): string {
  const { reference, keys, isList, type, mayBeNull } = filtered;
  const [key, ...rest] = keys;
  const guard = mayBeNull ? `${reference} == null ? null : ` : "";
  if (key !== undefined) {
    const inner = filterOf({ ...filtered, reference: `${reference}.${key}`, keys: rest });
    return `${guard}merge(${reference}, { ${key} = ${inner} })`;
  }
  const body = `\n    ${type.entry === "map" ? `tomap(${FIELDS})` : FIELDS}\n    if ${IS_ON}\n  `;
  const loop = isList
    ? `[\n    for machine in ${reference} :${body}]`
    : `{\n    for name, machine in ${reference} : name =>${body}}`;
  return guard + (type.collection ? `to${type.collection}(${loop})` : loop);
}

/** Whether the text reads a field with the switch's name, other than in a filter of ours. */
export function readsSwitchField(text: string): boolean {
  return new RegExp(`[."]${SWITCH_FIELD}(?![\\w-])`).test(text.replaceAll(IS_ON, "").replaceAll(FIELDS, ""));
}

/** Points each reader at another value. A variable's own validation can only read the variable. */
export function redirectReaders({ sources }: Module, reference: string, replacement: string): Edit[] {
  const [namespace = "", name = ""] = reference.split(".");
  const pattern = new RegExp(`${namespace}\\s*\\.\\s*${name}(?![\\p{L}\\d_-])`, "uy");
  return sources
    .filter(({ text }) => text.includes(name))
    .flatMap((source) =>
      parseSyntaxTree(source)
        .descendantsOfType("block")
        .filter(({ parent }) => !parent?.parent?.parent)
        .filter(({ startIndex }) => !source.text.startsWith("variable", startIndex))
        .flatMap((block) => block.descendantsOfType("variable_expr"))
        .flatMap(({ startIndex: start }) => {
          pattern.lastIndex = start;
          return pattern.test(source.text)
            ? { source, start, end: pattern.lastIndex, text: replacement }
            : [];
        }),
    );
}
