// The reverse of `locate`: from a place in a file to the address that names it.
import { isWholeNumber, type Document, type Literal, type Value } from "../syntax/document.js";
import { parse } from "../syntax/parse.js";
import type { Place } from "../syntax/source.js";
import { TargetError } from "../syntax/target-error.js";
import type { Address } from "./address.js";
import { keyStep, type Step } from "./attribute-path.js";

const NAMING_FIELDS = ["name", "label", "id", "role"];

export interface Route {
  readonly address: Address;
  /** Every value on the way, outermost first. The last is the number. */
  readonly values: readonly Value[];
}

/** Undefined where no path reaches the value, as inside `merge(...)`. */
export function routeTo(
  { source, start }: Place,
  document?: Document,
  isWanted: (value: Value) => boolean = isWholeNumber,
): Route | undefined {
  try {
    const { root, blocks } = document ?? parse(source);
    const isConfiguration = /\.(tf|tofu|hcl)(\.json)?$/i.test(source.path);
    for (const { type, labels, body } of isConfiguration
      ? blocks.filter(({ body }) => body.start <= start).slice(-1)
      : []) {
      const found = descend(body, start, isWanted);
      if (found) return { address: { type, labels, steps: found.steps }, values: found.values };
    }
    const found = descend(root, start, isWanted);
    return found && { address: { type: "", labels: [], steps: found.steps }, values: found.values };
  } catch (error) {
    if (error instanceof TargetError) return undefined;
    throw error;
  }
}

export function nameOfItem(item: Value): { field: string; content: string } | undefined {
  const entries = item.kind === "mapping" ? item.entries() : [];
  for (const field of NAMING_FIELDS) {
    const name = entries.find(({ key }) => key === field)?.value;
    if (isName(name)) return { field, content: name.content };
  }
  return undefined;
}

function isName(value: Value | undefined): value is Literal {
  return value?.kind === "literal" && value.content !== "";
}

function descend(
  value: Value,
  start: number,
  isWanted: (value: Value) => boolean,
): { steps: Step[]; values: Value[] } | undefined {
  if (value.start === start && isWanted(value)) return { steps: [], values: [value] };
  // Repeated blocks are grouped, so they may lie on both sides of a sibling. Hence each is tried.
  for (const [step, child] of childrenOf(value).reverse()) {
    const found = child.start <= start ? descend(child, start, isWanted) : undefined;
    if (found) return { steps: [step(), ...found.steps], values: [value, ...found.values] };
  }
  return undefined;
}

function childrenOf(parent: Value): [() => Step, Value][] {
  if (parent.kind === "list")
    return parent.items().map((item, index, items) => [() => stepTo(item, index, items), item]);
  if (parent.kind !== "mapping") return [];
  return parent
    .entries()
    .flatMap(({ key, value }): [() => Step, Value][] =>
      key === undefined ? [] : [[() => keyStep(key), value]],
    );
}

/** A name survives reordering, so it is preferred to a position. */
function stepTo(item: Value, index: number, items: readonly Value[]): Step {
  const name = nameOfItem(item);
  const isUnique = name && items.filter((other) => nameOfItem(other)?.content === name.content).length === 1;
  return isUnique ? { kind: "match", ...name } : { kind: "index", index };
}
