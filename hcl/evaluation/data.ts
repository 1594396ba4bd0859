// The values that expressions work out to.
import type { Place } from "../syntax/source.js";

export type Data = null | boolean | number | string | Traced | Unknown | readonly Data[] | Fields;
export type Fields = ReadonlyMap<string, Data>;

/** Stands in a string for a part that is not known. A machine's name keeps its index around it. */
export const GAP = "\uffff";

export interface Cause extends Place {
  /** The expression that could not be worked out, or a whole sentence when `isExplained`. */
  readonly text: string;
  readonly isExplained?: boolean;
  /** Set for a variable of the root module that nothing gives a value. */
  readonly unsetVariable?: string;
  /** Set for what each run is given from outside: `var.site` or `terraform.workspace`. */
  readonly input?: string;
}

/** What only Terraform can know, or what Terraform would refuse. */
export class Unknown {
  constructor(
    readonly cause?: Cause,
    readonly isError = false,
  ) {}
}

/** Unknown as a whole, but its members can be asked for, as with `var` or a module's outputs. */
export class Namespace extends Unknown {
  constructor(readonly member: (name: string) => Data) {
    super();
  }
}

/** A whole number written in a file. It reports when its value is looked at, rather than just passed on. */
export class Traced {
  constructor(
    private readonly value: number | string,
    private readonly onUse: () => void,
  ) {}

  use(): number | string {
    this.onUse();
    return this.value;
  }
}

// A list that holds another twice doubles with each level, so every walk over data has a bound.
const MAX_COMPARED_DEPTH = 2;
const MAX_VISITS = 10_000;

const sets = new WeakSet<readonly Data[]>();

export function isList(data: Data | undefined): data is readonly Data[] {
  return Array.isArray(data);
}

export function isFields(data: Data | undefined): data is Fields {
  return data instanceof Map;
}

export function untraced(data: Data): Exclude<Data, Traced> {
  return data instanceof Traced ? data.use() : data;
}

export function asNumber(data: Data | undefined): number | undefined {
  const value = untraced(data ?? null);
  if (typeof value === "string") return /^-?\d+(\.\d+)?$/.test(value) ? Number(value) : undefined;
  return typeof value === "number" ? value : undefined;
}

/** May hold gaps. */
export function asText(data: Data | undefined): string | undefined {
  const value = untraced(data ?? null);
  return typeof value === "object" ? undefined : String(value);
}

export function asKnownText(data: Data | undefined): string | undefined {
  const text = asText(data);
  return text?.includes(GAP) ? undefined : text;
}

export function asBoolean(data: Data | undefined): boolean | undefined {
  if (data === true || data === "true") return true;
  return data === false || data === "false" ? false : undefined;
}

export function toSet(items: readonly Data[]): readonly Data[] {
  const texts = new Set(items.flatMap((item) => asText(item) ?? []));
  const isNumeric = items.every((item) => typeof untraced(item) === "number");
  const known = isNumeric ? [...texts].map(Number).sort((a, b) => a - b) : [...texts].sort();
  const set = [...known, ...items.filter((item) => asText(item) === undefined)];
  sets.add(set);
  return set;
}

/** Keys and items in the order in which Terraform visits them. */
export function pairsOf(data: Data | undefined): (readonly [key: Data, item: Data])[] | undefined {
  if (isList(data)) return data.map((item, index) => [sets.has(data) ? item : index, item]);
  return isFields(data) ? [...data].sort(([a], [b]) => (a < b ? -1 : 1)) : undefined;
}

/** "Or" when `decisive` is true, and "and" when it is false, over results that may be unknown. */
export function decide(results: readonly (boolean | undefined)[], decisive: boolean): boolean | undefined {
  if (results.includes(decisive)) return decisive;
  return results.includes(undefined) ? undefined : !decisive;
}

/** Undefined when it depends on something unknown. */
export function areEqual(left: Data, right: Data, depth = 0): boolean | undefined {
  if (depth > MAX_COMPARED_DEPTH) return undefined;
  const [a, b] = [untraced(left), untraced(right)];
  if (a instanceof Unknown || b instanceof Unknown) return undefined;
  if (typeof a === "string" && typeof b === "string" && (a + b).includes(GAP)) return undefined;
  const [ofA, ofB] = [pairsOf(a), pairsOf(b)];
  if (!ofA || !ofB) return a === b;
  if (ofA.length !== ofB.length) return false;
  const results = ofA.map(([key, item], at) => ofB[at]?.[0] === key && areEqual(item, ofB[at][1], depth + 1));
  return decide(results, false);
}

export type Leaf = readonly [path: readonly string[], value: Exclude<Data, readonly Data[] | Fields>];

/** Every single value within, with the keys and positions that lead to it. */
export function leavesOf(data: Data): Leaf[] {
  const leaves: Leaf[] = [];
  let visits = 0;
  function visit(value: Data, path: readonly string[]): void {
    if (visits++ > MAX_VISITS) return;
    if (isList(value)) value.forEach((item, index) => visit(item, [...path, String(index)]));
    else if (isFields(value)) value.forEach((item, key) => visit(item, [...path, key]));
    else leaves.push([path, value]);
  }
  visit(data, []);
  return leaves;
}

/** Follows keys and positions. A block that stands alone and a list of one block are the same. */
export function dataAt(data: Data | undefined, path: readonly string[]): Data | undefined {
  return path.reduce<Data | undefined>((holder, step) => {
    if (isList(holder)) return /^\d+$/.test(step) ? holder[Number(step)] : dataAt(holder[0], [step]);
    if (holder instanceof Namespace) return holder.member(step);
    return isFields(holder) ? holder.get(step) : holder instanceof Unknown ? holder : undefined;
  }, data);
}
