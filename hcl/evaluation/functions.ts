// Those of Terraform's functions that counts, names and addresses are made with. Any other gives an unknown.
import { posix } from "node:path";
import {
  areEqual,
  asBoolean,
  asKnownText,
  asNumber,
  asText,
  dataAt,
  decide,
  GAP,
  isFields,
  isList,
  leavesOf,
  Namespace,
  pairsOf,
  toSet,
  Unknown,
  untraced,
  type Data,
} from "./data.js";

const MAX_RANGE = 1024;

export interface Call {
  readonly spend: (steps: number) => void;
  /** Reports that the first argument is too short for what was asked of it. */
  readonly overrun: (problem: string) => void;
  /** Whether the first argument is a list of which no item may be used twice. */
  readonly isPerMachine: () => boolean;
  /** Looks up a key as `[...]` does. */
  readonly index: (collection: Data, key: Data) => Data;
}

/** Undefined means unknown. */
type Implementation = (args: readonly Data[], call: Call) => Data | undefined;

function all<Item>(items: readonly (Item | undefined)[]): Item[] | undefined {
  return items.includes(undefined) ? undefined : (items as Item[]);
}

function onNumbers(compute: (...numbers: number[]) => Data | undefined): Implementation {
  return (args) => {
    const numbers = all(args.map(asNumber));
    return numbers && compute(...numbers);
  };
}

function onTexts(compute: (...texts: string[]) => Data | undefined, read = asKnownText): Implementation {
  return (args) => {
    const texts = all(args.map(read));
    return texts && compute(...texts);
  };
}

function onList(
  compute: (list: readonly Data[], rest: readonly Data[], call: Call) => Data | undefined,
): Implementation {
  return ([list, ...rest], call) => (isList(list) ? compute(list, rest, call) : undefined);
}

const unchanged: Implementation = ([value]) => value;

function range(...bounds: number[]): Data | undefined {
  const [start = 0, end = 0, step = start > end ? -1 : 1] = bounds.length === 1 ? [0, ...bounds] : bounds;
  const length = Math.max(0, Math.ceil((end - start) / step));
  return length <= MAX_RANGE ? Array.from({ length }, (_, index) => start + index * step) : undefined;
}

function flatten(list: readonly Data[], call: Call): Data {
  call.spend(8 + list.length);
  const items = list.flatMap((item) => (isList(item) ? flatten(item, call) : item));
  // An unknown item may be a list of any length.
  return items.find((item) => item instanceof Unknown && !(item instanceof Namespace)) ?? items;
}

export function merge(args: readonly Data[]): Data {
  const maps = args.filter((arg) => arg !== null);
  if (maps.every(isFields)) return new Map(maps.flatMap((map) => [...map]));
  return new Namespace(
    (name) =>
      maps.map((map) => dataAt(map, [name])).findLast((found) => found !== undefined) ??
      new Unknown(undefined, true),
  );
}

function slice(list: readonly Data[], bounds: readonly Data[], call: Call): Data | undefined {
  const [start, end] = bounds.map(asNumber);
  if (start === undefined || end === undefined) return undefined;
  if (end > list.length) call.overrun(`has ${list.length} items`);
  return list.slice(start, end);
}

function element(list: readonly Data[], position: Data, call: Call): Data | undefined {
  const index = asNumber(position);
  if (index === undefined) return undefined;
  if (index >= list.length && call.isPerMachine())
    call.overrun(`has ${list.length} items, which element() would use again`);
  return list.at(index % list.length);
}

function lookup([map = null, key = null, fallback]: readonly Data[], call: Call): Data | undefined {
  if (fallback === undefined || key instanceof Unknown) return call.index(map, key);
  const name = asKnownText(key);
  if (name === undefined) return undefined;
  const found = dataAt(map, [name]);
  return found === undefined || (found instanceof Unknown && found.isError) ? fallback : found;
}

function format([pattern, ...values]: readonly Data[]): Data | undefined {
  let next = 0;
  return asText(pattern)?.replace(
    /%%|%(0?)(\d?)(?:\.\d+)?(?:\[(\d)\])?([a-z])/g,
    (verb, zero: string, width: string, position: string | undefined, type) => {
      if (verb === "%%") return "%";
      if (position) next = Number(position) - 1;
      const value = values[next++];
      const text = type === "x" ? asNumber(value)?.toString(16) : asText(value);
      return text?.padStart(Number(width), zero || " ") ?? GAP;
    },
  );
}

function cidrhost([prefix, position]: readonly Data[], call: Call): Data | undefined {
  const [, address, bits] = /^(\d+\.\d+\.\d+\.\d+)\/(\d+)$/.exec(asText(prefix) ?? "") ?? [];
  const host = asNumber(position);
  if (host === undefined) return undefined;
  if (address === undefined) return opaqueText([host]);
  const size = 2 ** (32 - Number(bits));
  if (host >= size) call.overrun(`has only ${size} addresses`);
  const base = address.split(".").reduce((sum, octet) => sum * 256 + Number(octet), 0);
  const result = base - (base % size) + (host < 0 ? size + host : host);
  return [24, 16, 8, 0].map((shift) => (result >>> shift) & 255).join(".");
}

function setproduct(args: readonly Data[]): Data | undefined {
  if (!args.every(isList) || args.reduce((size, list) => size * list.length, 1) > MAX_RANGE * 10)
    return undefined;
  return args.reduce<Data[][]>(
    (rows, list) => rows.flatMap((row) => list.map((item) => [...row, item])),
    [[]],
  );
}

/** The text is not worked out, but it changes whenever an argument does, as the real one would. */
export function opaqueText(args: readonly Data[]): string {
  const inOrder = leavesOf(args).sort(([a], [b]) => (a.join() < b.join() ? -1 : 1));
  return ["", ...inOrder.map(([, value]) => asText(value)), ""].join(GAP);
}

function firstThat(isFilled: (value: Data) => boolean): Implementation {
  return (args) => args.find((arg) => arg instanceof Unknown || isFilled(arg));
}

export const FUNCTIONS: ReadonlyMap<string, Implementation> = new Map(
  Object.entries<Implementation>({
    abs: onNumbers(Math.abs),
    ceil: onNumbers(Math.ceil),
    floor: onNumbers(Math.floor),
    max: onNumbers(Math.max),
    min: onNumbers(Math.min),
    range: onNumbers(range),
    sum: onList((list) => all(list.map(asNumber))?.reduce((sum, item) => sum + item, 0)),
    cidrhost,

    nonsensitive: unchanged,
    sensitive: unchanged,
    tomap: unchanged,
    tobool: ([value]) => asBoolean(value),
    tolist: onList((list) => [...list]),
    tonumber: ([value]) => (value === null ? null : asNumber(value)),
    toset: onList(toSet),
    tostring: ([value]) => (value === null ? null : asText(value)),

    alltrue: onList((list) => decide(list.map(asBoolean), false)),
    anytrue: onList((list) => decide(list.map(asBoolean), true)),
    coalesce: firstThat((value) => value !== null && value !== ""),
    coalescelist: firstThat((value) => isList(value) && value.length > 0),
    compact: onList((list) => list.filter((item) => item !== null && item !== "")),
    concat: (args) => (args.every(isList) ? args.flat() : undefined),
    contains: onList((list, [wanted = null]) =>
      decide(
        list.map((item) => areEqual(item, wanted)),
        true,
      ),
    ),
    distinct: onList((list) => [...new Map(list.map((item) => [asText(item) ?? item, item])).values()]),
    element: (args, call) => {
      const [list = null, position = null] = args;
      if (isList(list)) return element(list, position, call);
      return call.isPerMachine() ? call.index(list, position) : undefined;
    },
    flatten: onList((list, _, call) => flatten(list, call)),
    index: onList((list, [wanted = null]) => {
      const position = list.findIndex((item) => areEqual(item, wanted));
      return position < 0 ? undefined : position;
    }),
    keys: ([map]) => pairsOf(map)?.map(([key]) => key),
    length: ([value]) =>
      isFields(value) ? value.size : isList(value) ? value.length : asKnownText(value)?.length,
    lookup,
    merge,
    one: onList(([item = null]) => item),
    reverse: onList((list) => list.toReversed()),
    setproduct,
    setsubtract: onList((list, [removed]) => {
      const [texts, unwanted] = [list, removed].map((set) =>
        isList(set) ? all(set.map(asKnownText)) : undefined,
      );
      return texts && unwanted && toSet(texts.filter((text) => !unwanted.includes(text)));
    }),
    slice: onList(slice),
    sort: onList((list) => all(list.map(asText))?.sort()),
    values: ([map]) => pairsOf(map)?.map(([, item]) => item),
    zipmap: onList((keys, [values]) => {
      const names = all(keys.map(asText));
      return names && isList(values)
        ? new Map(names.map((name, at) => [name, values[at] ?? null]))
        : undefined;
    }),

    base64encode: opaqueText,
    base64gzip: opaqueText,
    indent: opaqueText,
    md5: opaqueText,
    sha1: opaqueText,
    sha256: opaqueText,
    jsonencode: opaqueText,
    yamlencode: opaqueText,

    basename: onTexts((path = "") => posix.basename(path)),
    dirname: onTexts((path = "") => posix.dirname(path)),
    endswith: onTexts((text = "", end = "") => text.endsWith(end)),
    format,
    formatlist: (args) =>
      args
        .find(isList)
        ?.map((_, at) => format(args.map((arg) => (isList(arg) ? (arg[at] ?? null) : arg))) ?? GAP),
    join: ([separator, list]) =>
      isList(list) ? list.map((item) => asText(untraced(item)) ?? GAP).join(asText(separator)) : undefined,
    lower: onTexts((text = "") => text.toLowerCase(), asText),
    replace: onTexts(
      (text = "", old = "", fresh = "") => (/^\/.+\/$/.test(old) ? undefined : text.split(old).join(fresh)),
      asText,
    ),
    split: onTexts((separator = "", text = "") => text.split(separator)),
    startswith: onTexts((text = "", start = "") => text.startsWith(start)),
    strcontains: onTexts((text = "", part = "") => text.includes(part)),
    trimspace: onTexts((text = "") => text.trim(), asText),
    upper: onTexts((text = "") => text.toUpperCase(), asText),
  }),
);
