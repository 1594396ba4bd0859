// The wording of refusals. A file may hold secrets, so these show its names, and no value but the one asked for.
import { formatAddress, type Address } from "./address.js";
import { formatPath, quote, quoteIfNeeded, type Step } from "./attribute-path.js";
import { adviseOnCollection, adviseOnExpression, describesOneMachine, ONE_MACHINE } from "./advice.js";
import { blocksIn, type Block, type Document, type Entry, type Value } from "../syntax/document.js";
import { lineAt, type Source } from "../syntax/source.js";

const MAX_LISTED = 12;
const MAX_QUOTED_LENGTH = 60;

type Explanation = [problem: string, cure: string];

export function explainMissingBlock({ root, blocks }: Document, address: Address): Explanation {
  const types = new Set(blocks.map(({ type }) => type));
  const attributes = keysOf([root]).filter((key) => !types.has(key));
  const held = [...new Set(blocks.map(headerOf)), ...attributes.map(quoteIfNeeded)];
  const problem = `there is no ${headerOf(address)} block. The file holds ${listOf(held)}.`;
  if (attributes.includes("inputs")) {
    return [problem, `For a Terragrunt input use --block-type="" --attribute=inputs.NAME.`];
  }
  const topLevel = attributes.length > 0 ? `, or use --block-type="" for a top-level attribute` : "";
  return [problem, `Correct --block-type and --block-labels${topLevel}.`];
}

/** `holders` are where the path had got to before the step at `position` found nothing. */
export function explainMissingStep(
  holders: readonly Value[],
  address: Address,
  position: number,
): Explanation {
  const place = formatAddress({ ...address, steps: address.steps.slice(0, position) }) || "the file";
  const step = address.steps[position] as Step;
  const items = holders.flatMap((holder) => (holder.kind === "list" ? holder.items() : blocksIn(holder)));
  const isList = holders.some(({ kind }) => kind === "list");

  if (holders.every(({ kind }) => kind === "literal")) {
    return [`${place} is a single value.`, "End --attribute there if that is the number of workers."];
  }
  if (step.kind === "match" && items.length > 0) {
    const contents = entriesOf(items).flatMap(({ key, value }) =>
      key === step.field && (value.kind === "literal" || value.kind === "expression")
        ? [shorten(value.text)]
        : [],
    );
    const held =
      contents.length > 0 ? `${quoteIfNeeded(step.field)} = ${listOf(contents)}` : describeKeys(items);
    return [
      `no item of ${place} matches. Its items hold ${held}.`,
      "Match a literal field, or pick by position.",
    ];
  }
  if (isList && items.length > 0 && items.every(describesOneMachine)) {
    return [`${place} is a list of ${items.length}.`, ONE_MACHINE];
  }
  if (isList && (step.kind !== "key" || holders.flatMap(blocksIn).length === 0)) {
    return [
      `${place} is a list of ${items.length}.`,
      "Pick an item by position, from [0], or by a field, as in [name=batch].",
    ];
  }
  const problem = `${place} has no ${formatPath([step])}. It holds ${describeKeys(holders)}.`;
  if (position > 0 && holders.every(describesOneMachine)) return [problem, ONE_MACHINE];
  const cure = "Correct --attribute; `terrascaler init` finds the number of workers.";
  return [problem, step.kind === "key" ? cure : "Pick by key."];
}

export function explainAmbiguity(
  source: Source,
  { blocks }: Document,
  address: Address,
  values: readonly Value[],
): string {
  const shown = values.slice(0, MAX_LISTED + 1).map(({ start }) => ({
    line: lineAt(source, start),
    block: blocks.findLast(({ body }) => body.start <= start),
  }));
  const places = shown.map(({ line, block }) =>
    block ? `line ${line} in ${headerOf(block)}` : `line ${line}`,
  );
  const cure = cureForAmbiguity(
    address,
    shown.flatMap(({ block }) => block ?? []),
  );
  return `${formatAddress(address)} is ambiguous: it fits ${listOf(places, values.length)}. ${cure}`;
}

function cureForAmbiguity({ type }: Address, holders: readonly Block[]): string {
  if (type === "" || new Set(holders).size <= 1) {
    return "Pick one of the repeated blocks by position or by a field, as in pool[0].count or pool[name=batch].count.";
  }
  if (new Set(holders.map(headerOf)).size > 1) return "Name one block with --block-labels.";
  return "Keep it in one of these blocks only.";
}

export function explainNotANumber(address: Address, value: Value): string {
  const name = formatAddress(address);
  switch (value.kind) {
    case "mapping":
      return `${name} is not a number: it holds ${describeKeys([value])}. ${adviseOnCollection(address, value)}`;
    case "list":
      return `${name} is not a number but a list of ${value.items().length}. ${adviseOnCollection(address, value)}`;
    case "literal":
      return `${name} is ${shorten(value.text)}, not a whole number. Write it in digits alone, such as 3 or "3".`;
    case "expression":
      return `${name} comes from ${shorten(value.text)}, which is not a literal whole number. ${adviseOnExpression(value.text)}`;
  }
}

function headerOf({ type, labels }: Pick<Block, "type" | "labels">): string {
  return [quoteIfNeeded(type), ...labels.map(quote)].join(" ");
}

function entriesOf(values: readonly Value[]): Entry[] {
  return values
    .flatMap((value) => (value.kind === "mapping" ? [value] : blocksIn(value)))
    .flatMap((mapping) => mapping.entries());
}

function keysOf(values: readonly Value[]): string[] {
  return [...new Set(entriesOf(values).flatMap(({ key }) => key ?? []))];
}

function describeKeys(values: readonly Value[]): string {
  const computed = entriesOf(values).some(({ key }) => key === undefined);
  return listOf([...keysOf(values).map(quoteIfNeeded), ...(computed ? ["a computed key"] : [])]);
}

function listOf(names: readonly string[], total = names.length): string {
  const more = total > MAX_LISTED ? ` and ${total - MAX_LISTED} more` : "";
  return total === 0 ? "nothing" : names.slice(0, MAX_LISTED).join(", ") + more;
}

function shorten(text: string): string {
  const [firstLine = ""] = text.slice(0, MAX_QUOTED_LENGTH).split(/[\r\n]/);
  return firstLine === text ? text : `${firstLine}...`;
}
