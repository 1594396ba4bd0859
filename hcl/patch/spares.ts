// Spare entries that continue the pattern of the workers. They are written for HCL only.
import type { CollectionEntry } from "../editor/entries.js";
import { writtenText, type Value } from "../syntax/document.js";
import type { Source } from "../syntax/source.js";
import { addField, edited, lineBefore, type Edit } from "./edits.js";
import { SWITCH_FIELD } from "./filter.js";

const SPARES = 2;
const MOST_STEPS = 250;
const ADDRESS = /(?<![\d.]|gw=)((?:\d{1,3}\.){3})(\d{1,3})(?![\d.])/;
const MAC = /\b((?:[\da-f]{2}[:-]){5})([\da-f]{2})\b/i;
const IPV6 = /^("(?:[\da-f]{0,4}:){2,7})([\da-f]{1,4})(?=["/])/i;
/** The last number, which the digit in k8s is not. */
const NUMBER = /^([^]*?)(?!(?<=k)[038]s)(\d+)(?=(?:k[038]s|\D)*$)/i;
const ADDRESS_RANGE = /((?:\d{1,3}\.){3})(\d{1,3}) ?- ?(?:\1)?(\d{1,3})\b/g;
const IDENTITY =
  /(^|[._])(name|hostname|fqdn|ip\w*|addr\w*|mac\w*|(vm_?)?id|idx|index|octet|suffix|uuid|serial)(\.\d+)?$/i;
/** Two machines may differ in these by chance, and a third may share them. */
const SIZE_OR_PLACE =
  /core|cpu|socket|mem|ram\b|disk|size|stor|zone|location|region|gateway|gw\b|dns|vlan|bridge|image|template|version|type|flavor|role|tag|label|taint|subnet|network_id|pve|target|(host|node)(_?name)?$/i;

/** A key or a value, as written. */
interface Field {
  readonly path: string;
  readonly start: number;
  readonly text: string;
}

/** Every word, number, address and MAC in these texts, in lower case. */
export function tokensIn(texts: readonly string[]): Set<string> {
  const text = texts.join("\n").toLowerCase();
  const patterns = [/[\w-]+/g, /\d+(\.\d+){3}/g, /[\da-f]*(:[\da-f]*){2,}/g];
  const inRanges = [...text.matchAll(ADDRESS_RANGE)].flatMap(([, subnet = "", first, last]) =>
    Array.from({ length: Number(last) - Number(first) + 1 }, (_, at) => `${subnet}${Number(first) + at}`),
  );
  return new Set([...patterns.flatMap((pattern) => text.match(pattern) ?? []), ...inRanges]);
}

/** None where a name, an address or an id cannot be continued. `used` are the repository's tokens. */
export function addSpares(
  source: Source,
  workers: readonly CollectionEntry[],
  used: ReadonlySet<string>,
): Edit[] {
  const model = workers.at(-1);
  if (model?.value.kind !== "mapping" || model.value.end === undefined) return [];
  const all = workers.map((worker) => fieldsOf(source, worker));
  const fields = all.at(-1) ?? [];
  const own = fields.filter((field) => isIdentity(field, all, model.key));
  if (own.length === 0 || (!model.isListItem && own[0]?.path !== "")) return [];
  const digit = fields.find(({ path }) => path === SWITCH_FIELD);
  const off = digit ? replace(source, digit, "0") : addField(source, model.value, SWITCH_FIELD, "0");
  const [start, end] = [model.isListItem ? model.value.start : (own[0]?.start ?? 0), model.value.end];

  const spares: string[] = [];
  for (let step = 1; step <= MOST_STEPS && spares.length < SPARES; step++) {
    const next = own.flatMap((field) => continued(source, field, step, own) ?? []);
    if (next.length < own.length) break;
    if (next.some(({ token }) => used.has(token.toLowerCase()))) continue;
    spares.push(edited(source, [...next, off], start, end));
  }
  return spares.length > 0 ? insertAfter(source, { start, end }, spares, model.isListItem) : [];
}

/** The key comes first, with an empty path. */
function fieldsOf(source: Source, { value, isListItem }: CollectionEntry): Field[] {
  function within(inner: Value, path: readonly string[]): Field[] {
    if (inner.kind === "list")
      return inner.items().flatMap((item, at) => within(item, [...path, String(at)]));
    if (inner.kind === "mapping")
      return inner.entries().flatMap((one) => within(one.value, [...path, one.key ?? "?"]));
    return [{ path: path.join("."), start: inner.start, text: writtenText(inner, source.text) ?? "" }];
  }
  const [pair, text] = /("[^"]*"|[\p{L}\d_-]+)\s*[=:]\s*$/u.exec(lineBefore(source, value.start)) ?? [];
  const key = !isListItem && pair && text ? [{ path: "", start: value.start - pair.length, text }] : [];
  return [...key, ...within(value, [])];
}

function isIdentity({ path, text }: Field, all: readonly (readonly Field[])[], key = ""): boolean {
  const texts = all.flatMap((fields) => fields.find((field) => field.path === path)?.text ?? []);
  if (path === SWITCH_FIELD || new Set(texts).size < texts.length) return false;
  if (
    path === "" ||
    MAC.test(text) ||
    /(^|[._])hostname$/.test(path) ||
    (/\D/.test(key) && text.includes(key))
  )
    return true;
  return (
    !SIZE_OR_PLACE.test(path) &&
    (IDENTITY.test(path) || ADDRESS.test(text) || (texts.length > 1 && /\d/.test(text)))
  );
}

function continued(
  source: Source,
  field: Field,
  step: number,
  siblings: readonly Field[],
): (Edit & { token: string }) | undefined {
  const { text } = field;
  // What an expression works out to cannot be held against the addresses in use.
  if (/[({?]/.test(text)) return undefined;
  const pattern = [MAC, ADDRESS, IPV6].find((known) => known.test(text)) ?? NUMBER;
  const [, prefix = "", digits] = pattern.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const hosts = siblings.map((other) => Number(ADDRESS.exec(other.text)?.[2]) % 100);
  const isHex = pattern === IPV6 || (pattern === MAC && !hosts.some((host) => host === Number(digits)));
  const number = Number.parseInt(digits, isHex ? 16 : 10) + step;
  const plain = number.toString(isHex ? 16 : 10).padStart(digits.length, "0");
  if ((pattern === ADDRESS && number > 254) || (pattern === MAC && plain.length > 2)) return undefined;
  const next = prefix + (pattern === MAC && /[A-F]/.test(text) ? plain.toUpperCase() : plain);
  const token = (pattern === NUMBER ? /[\w-]*$/ : /[^"]*$/).exec(next)?.[0] ?? next;
  const suffix =
    pattern === NUMBER ? (/^[\w-]*/.exec(text.slice(prefix.length + digits.length))?.[0] ?? "") : "";
  return {
    ...replace(
      source,
      field,
      text.replace(pattern, () => next),
    ),
    token: token + suffix,
  };
}

function replace(source: Source, { start, text: old }: Field, text: string): Edit {
  return { source, start, end: start + old.length, text };
}

function insertAfter(
  source: Source,
  { start, end }: { start: number; end: number },
  texts: readonly string[],
  isList: boolean,
): Edit[] {
  const indent = lineBefore(source, start);
  const [rest, comma] = /^[ \t]*(,?)[ \t]*(?:(?:#|\/\/).*?)?(?=\r?\n)/.exec(source.text.slice(end)) ?? [];
  if (rest === undefined || indent.trim() !== "")
    return [{ source, start: end, text: texts.map((text) => `, ${text}`).join("") }];
  const separator = isList || comma ? "," : "";
  return [
    { source, start: end, text: comma ? "" : separator },
    {
      source,
      start: end + rest.length,
      text: texts.map((text) => `\n${indent}${text}${separator}`).join(""),
    },
  ];
}
