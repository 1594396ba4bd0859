import { formatAddress, type Address } from "./address.js";
import { formatPath, keyStep, type Step } from "./attribute-path.js";
import {
  blocksIn,
  isBlock,
  isWholeNumber,
  type Document,
  type Literal,
  type Value,
} from "../syntax/document.js";
import { explainAmbiguity, explainMissingBlock, explainMissingStep, explainNotANumber } from "./explain.js";
import { lineAt, refusal, type Source } from "../syntax/source.js";
import { suggestTarget } from "./suggest.js";

/** Finds the one literal whole number that the address names, or says why there is none. */
export function locate(source: Source, document: Document, address: Address): Literal {
  const value = locateValue(source, document, address);
  if (!isWholeNumber(value)) throw refusal(source, value.start, explainNotANumber(address, value));
  return value;
}

/** The same for a value of any kind. */
export function locateValue(source: Source, document: Document, address: Address): Value {
  const miss = (index: number, problem: string, cure: string): Error =>
    refusal(
      source,
      index,
      `cannot find ${formatAddress(address)}: ${problem} ${suggestTarget(source, document, address) ?? cure}`,
    );

  const bodies = startingPoints(document, address);
  if (!isFilled(bodies)) throw miss(0, ...explainMissingBlock(document, address));

  let candidates = bodies;
  for (const [position, step] of address.steps.entries()) {
    const next: readonly Value[] = candidates.flatMap((value) => follow(source, value, step));
    if (!isFilled(next)) {
      throw miss(candidates[0].start, ...explainMissingStep(candidates, address, position));
    }
    candidates = next;
  }

  const [value, rival] = candidates;
  if (rival) throw refusal(source, value.start, explainAmbiguity(source, document, address, candidates));
  return value;
}

function startingPoints({ root, blocks }: Document, { type, labels }: Address): readonly Value[] {
  if (type === "") return [root];
  const hasLabels = (actual: readonly string[]): boolean =>
    actual.length === labels.length && actual.every((label, position) => label === labels[position]);
  return blocks
    .filter((block) => block.type === type && (labels.length === 0 || hasLabels(block.labels)))
    .map(({ body }) => body);
}

function follow(source: Source, value: Value, step: Step): readonly Value[] {
  // An expression may well hold the rest of the path. Dropping it would let a look-alike win.
  if (value.kind === "expression") return [value];
  if (step.kind === "key") {
    const holders = value.kind === "list" ? blocksIn(value) : [value];
    return holders.flatMap((holder) => lookUp(source, holder, step.key));
  }
  const items = value.kind === "list" ? value.items() : [value].filter(isBlock);
  if (step.kind === "each") return items;
  if (step.kind === "index") return items.slice(step.index, step.index + 1);
  const matches = items.filter((item) =>
    lookUp(source, item, step.field).some(
      (field) => field.kind === "literal" && field.content === step.content,
    ),
  );
  requireAtMostOne(
    source,
    matches,
    `${formatPath([step])} matches more than one item`,
    "Pick by another field or by position.",
  );
  return matches;
}

export function lookUp(source: Source, holder: Value, key: string): Value[] {
  if (holder.kind !== "mapping") return [];
  const values = holder
    .entries()
    .filter((entry) => entry.key === key)
    .map(({ value }) => value);
  requireAtMostOne(source, values, `${formatPath([keyStep(key)])} is set more than once`, "Remove one.");
  return values;
}

function requireAtMostOne(
  source: Source,
  [first, second]: readonly Value[],
  problem: string,
  cure: string,
): void {
  if (first && second) {
    throw refusal(
      source,
      first.start,
      `${problem}, here and on line ${lineAt(source, second.start)}. ${cure}`,
    );
  }
}

function isFilled<Item>(items: readonly Item[]): items is readonly [Item, ...Item[]] {
  return items.length > 0;
}
