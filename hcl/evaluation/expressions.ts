// Works out values and expressions as far as the files allow. Nothing is run, and the rest is unknown.
import { posix } from "node:path";
import { isPerMachineList } from "../naming/counts.js";
import {
  blocksIn,
  isBlock,
  isWholeNumber,
  type Literal,
  type Mapping,
  type Value,
} from "../syntax/document.js";
import type { Place, Source } from "../syntax/source.js";
import { SPLAT_ITEM, type Term, type TermOf } from "../syntax/term.js";
import {
  asBoolean,
  asKnownText,
  asNumber,
  asText,
  dataAt,
  GAP,
  isFields,
  isList,
  Namespace,
  pairsOf,
  Unknown,
  type Data,
  type Fields,
} from "./data.js";
import { Cell, type Evaluation } from "./evaluation.js";
import { FUNCTIONS, merge, opaqueText } from "./functions.js";
import { operate } from "./operators.js";

const IPV4 = /(?<![\d.])\d+\.\d+\.\d+\.(\d+)(?![\d.])/;
const MACHINE_ADDRESS = /^(\d+\.\d+\.\d+\.(?!0\/)\d+(\/\d+)?|([\da-f]{2}:){5}[\da-f]{2})$/i;
const YAML_WORDS: readonly (readonly [RegExp, Data])[] = [
  [/^(true|yes|on|y)$/i, true],
  [/^(false|no|off|n)$/i, false],
  [/^(null|~)$/i, null],
];

export interface Scope {
  readonly evaluation: Evaluation;
  readonly source: Source;
  /** The directory that relative paths start from. */
  readonly workingDirectory: string;
  readonly lookUp: (name: string) => Data | undefined;
  /** Functions beside Terraform's own. */
  readonly call?: (name: string, args: readonly Data[]) => Data | undefined;
}

/** The text of a file, which is only ever decoded. */
class FileContent extends Unknown {
  constructor(readonly path: string) {
    super();
  }
}

export function withNames(scope: Scope, names: Readonly<Record<string, Data>>): Scope {
  return { ...scope, lookUp: (name) => (Object.hasOwn(names, name) ? names[name] : scope.lookUp(name)) };
}

export function evaluate(node: Value | Term, scope: Scope): Data {
  scope.evaluation.workspace.spend(1);
  switch (node.kind) {
    case "literal":
      return evaluateLiteral(node, scope);
    case "expression":
      return evaluate(node.meaning(), scope);
    case "mapping":
      return evaluateMapping(node, scope);
    case "list":
      return entriesIn(node, node.items(), node.items()[0], scope).map((item) => evaluate(item, scope));
    case "tuple":
      return node.items.map((item) => evaluate(item, scope));
    case "object":
      return new Map(
        node.pairs.map(([key, value]) => [keyOf(evaluate(key, scope), key, 0), evaluate(value, scope)]),
      );
    case "name":
      return known(scope.lookUp(node.text.normalize()), node, scope, []);
    case "attribute":
      return index(evaluate(node.target, scope), node.name, node, scope);
    case "index":
      return index(evaluate(node.target, scope), evaluate(node.key, scope), node, scope);
    case "splat":
      return evaluateSplat(node, scope);
    case "template":
      return evaluateTemplate(node, scope);
    case "operation": {
      const operands = node.operands.map((operand) => evaluate(operand, scope));
      return known(operate(node.operator, operands), node, scope, operands);
    }
    case "conditional":
      return evaluateConditional(node, scope);
    case "for":
      return evaluateFor(node, scope);
    case "call":
      return evaluateCall(node, scope);
    case "unsupported":
      return unknown(node, scope);
  }
}

/** Turns a `dynamic` block into the blocks that it stands for. */
export function expandDynamic(dynamic: Value, scope: Scope): [string, Data][] {
  const entries = blocksIn(dynamic).flatMap((block) => block.entries());
  return entries.flatMap(({ key: type = "", value }) =>
    blocksIn(value).flatMap((block): [string, Data][] => {
      const part = (name: string): Value | undefined =>
        block.entries().find(({ key }) => key === name)?.value;
      const [collection, content, iterator] = [part("for_each"), part("content"), part("iterator")];
      if (!collection || !content) return [];
      const name = iterator && "text" in iterator ? iterator.text.replaceAll('"', "") : type;
      const data = evaluate(collection, scope);
      const blocks = pairsOf(data)?.map(([key, item]) =>
        evaluate(content, withNames(scope, { [name]: eachOf(key, item) })),
      );
      return blocks?.length === 0 ? [] : [[type, blocks ?? data]];
    }),
  );
}

export function eachOf(key: Data, value: Data): Fields {
  return new Map([
    ["key", key],
    ["value", value],
  ]);
}

function placeOf({ start }: { start: number }, { source }: Scope): Place {
  return { source, start };
}

/** Passes on the cause of the first unknown input, as that is what a person can cure. */
function unknown(term: Term, scope: Scope, inputs: readonly Data[] = []): Unknown {
  const first = inputs.find(
    (input): input is Unknown => input instanceof Unknown && input.cause !== undefined,
  );
  return first ?? new Unknown({ ...placeOf(term, scope), text: term.text });
}

function known(result: Data | undefined, term: Term, scope: Scope, inputs: readonly Data[]): Data {
  return result === undefined ? unknown(term, scope, inputs) : result;
}

/** A key that is not known still makes one entry of its own. */
function keyOf(key: Data, term: Term, position: number): string {
  const text = asText(key);
  return text === undefined || text === GAP ? `${GAP}${term.start}.${position}` : text;
}

function evaluateLiteral(literal: Literal, scope: Scope): Data {
  const { text, content } = literal;
  const isQuoted = /^["']/.test(text);
  if (isWholeNumber(literal) && (!isQuoted || !/^0\d/.test(content)) && content.length < 10) {
    return scope.evaluation.trace(placeOf(literal, scope), Number(content), isQuoted);
  }
  if (isQuoted) return content;
  if (/^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text)) return Number(text);
  const word = YAML_WORDS.find(([pattern]) => pattern.test(text));
  return word ? word[1] : content;
}

/** A collection of objects may be one of machines, so the evaluation is told of it. */
function entriesIn<Entry>(
  collection: Value,
  entries: readonly Entry[],
  first: Value | undefined,
  { evaluation, source }: Scope,
): readonly Entry[] {
  const isOfObjects = first?.kind === "mapping" && !first.isBlock && !isBlock(collection);
  return isOfObjects ? evaluation.entriesOf(source, collection, entries) : entries;
}

function evaluateMapping(mapping: Mapping, scope: Scope): Data {
  const inherited: Data[] = [];
  const fields = new Map<string, Data>();
  const entries = entriesIn(mapping, mapping.entries(), mapping.entries()[0]?.value, scope);
  for (const [position, { key, value, computedKey }] of entries.entries()) {
    if (key === "dynamic" && mapping.isBlock) {
      for (const [type, blocks] of expandDynamic(value, scope)) fields.set(type, blocks);
    } else if (key === "<<") {
      inherited.push(...[evaluate(value, scope)].flat().reverse());
    } else {
      const term = computedKey?.();
      const name = key ?? (term ? keyOf(evaluate(term, scope), term, position) : GAP);
      fields.set(name, evaluate(value, scope));
    }
  }
  return inherited.length > 0 ? merge([...inherited, fields]) : fields;
}

function index(collection: Data, key: Data, term: Term, scope: Scope): Data {
  const name = asText(key);
  const target = "target" in term ? term.target : term.kind === "call" ? term.args[0] : undefined;
  const list = target?.text ?? term.text;
  const input = key instanceof Unknown ? key.cause?.input : undefined;
  const { choices } = scope.evaluation;
  if (input !== undefined && isFields(collection) && !choices.has(input))
    choices.set(input, [...collection.keys()]);
  if (name === undefined) return unknown(term, scope, [key, collection]);
  if (collection instanceof Unknown && !(collection instanceof Namespace)) {
    const position = asNumber(key);
    const { unknownLists } = scope.evaluation;
    if (
      position !== undefined &&
      (collection.cause?.unsetVariable !== undefined || list.startsWith("data.")) &&
      position > (unknownLists.get(list)?.position ?? -1)
    ) {
      unknownLists.set(list, { ...placeOf(term, scope), position });
    }
    return collection;
  }
  const isMisfit = isList(collection) && !/^\d+$/.test(name);
  const found = isMisfit ? undefined : dataAt(collection, [name]);
  if (found instanceof Unknown && !found.cause && found.constructor === Unknown) {
    return new Unknown({ ...placeOf(term, scope), text: term.text }, found.isError);
  }
  if (found !== undefined) return found;
  const keys = isFields(collection) ? [...collection.keys()] : [];
  if ([name, ...keys].some((text) => text.includes(GAP))) return unknown(term, scope);
  if (term.kind !== "attribute" && (isList(collection) || isFields(collection))) {
    const problem = `${list} has ${isList(collection) ? collection.length : keys.length} items`;
    scope.evaluation.overruns.push({ ...placeOf(term, scope), problem });
  }
  return new Unknown({ ...placeOf(term, scope), text: term.text }, true);
}

function evaluateSplat({ target, each }: TermOf<"splat">, scope: Scope): Data {
  const data = evaluate(target, scope);
  if (data instanceof Unknown) return data;
  const items = isList(data) ? data : data === null ? [] : [data];
  return items.map((item) => evaluate(each, withNames(scope, { [SPLAT_ITEM]: item })));
}

function evaluateTemplate(term: TermOf<"template">, scope: Scope): Data {
  const [first] = term.parts;
  if (term.parts.length === 1 && typeof first === "object") return evaluate(first, scope);
  const text = term.parts
    .map((part) => (typeof part === "string" ? part : (asText(evaluate(part, scope)) ?? GAP)))
    .join("");
  scope.evaluation.workspace.spend(text.length >> 6);
  if (text.length < 100 && Number(IPV4.exec(text)?.[1]) > 255) {
    const problem = `${term.text} would not be an address`;
    scope.evaluation.overruns.push({ ...placeOf(term, scope), problem });
  }
  return text;
}

function evaluateConditional(term: TermOf<"conditional">, scope: Scope): Data {
  const condition = evaluate(term.condition, scope);
  const isMet = asBoolean(condition);
  if (isMet !== undefined) {
    scope.evaluation.current?.branches.set(term.text, isMet);
    return evaluate(isMet ? term.yes : term.no, scope);
  }
  // In `var.enabled ? var.workers : 0` there is only one count to be had, however the switch stands.
  const isNothing = ({ text }: Term): boolean => /^(0|\[\s*\]|\{\s*\}|toset\(\[\]\))$/.test(text);
  if (isNothing(term.no)) return evaluate(term.yes, scope);
  if (isNothing(term.yes)) return evaluate(term.no, scope);
  return unknown(term, scope, [condition]);
}

function evaluateFor(term: TermOf<"for">, scope: Scope): Data {
  const collection = evaluate(term.collection, scope);
  const pairs = pairsOf(collection);
  if (!pairs) return unknown(term, scope, [collection]);
  const results: [string, Data][] = [];
  for (const [position, [key, item]] of pairs.entries()) {
    const inner = withNames(scope, { [term.keyName ?? term.itemName]: key, [term.itemName]: item });
    const verdict = term.filter ? evaluate(term.filter, inner) : true;
    const isKept = asBoolean(verdict);
    if (isKept === undefined) return unknown(term, scope, [verdict]);
    if (isKept)
      results.push([
        term.key ? keyOf(evaluate(term.key, inner), term, position) : "",
        evaluate(term.item, inner),
      ]);
  }
  if (!term.key) return results.map(([, item]) => item);
  if (!term.groups) return new Map(results);
  const groups = new Map<string, Data[]>();
  for (const [key, item] of results) groups.set(key, [...(groups.get(key) ?? []), item]);
  return groups;
}

function evaluateCall(term: TermOf<"call">, scope: Scope): Data {
  if (term.name === "try" || term.name === "can") return attempt(term, scope);
  const given = term.args.map((arg) => evaluate(arg, scope));
  const last = given.at(-1);
  if (term.spreads && !isList(last)) return unknown(term, scope, given);
  const args = term.spreads && isList(last) ? [...given.slice(0, -1), ...last] : given;
  const [first] = args;
  const subject = term.args[0]?.text ?? "";

  const implementation = FUNCTIONS.get(term.name);
  const result = implementation
    ? implementation(args, {
        spend: (steps) => scope.evaluation.workspace.spend(steps),
        overrun: (problem) =>
          scope.evaluation.overruns.push({ ...placeOf(term, scope), problem: `${subject} ${problem}` }),
        isPerMachine: () =>
          isPerMachineList(subject) ||
          (isList(first) && first.some((item) => MACHINE_ADDRESS.test(asText(item) ?? ""))),
        index: (collection, key) => index(collection, key, term, scope),
      })
    : (callOnFile(term, first, scope) ??
      (term.name === "templatefile" ? opaqueText(args) : scope.call?.(term.name, args)));
  if (isList(result) || typeof result === "string") scope.evaluation.workspace.spend(result.length >> 3);
  return known(result, term, scope, args);
}

function attempt(term: TermOf<"call">, scope: Scope): Data {
  const { overruns } = scope.evaluation;
  for (const [position, arg] of term.args.entries()) {
    const before = overruns.length;
    const result = evaluate(arg, scope);
    const hasFailed = overruns.length > before || (result instanceof Unknown && result.isError);
    if (term.name === "try" && position === term.args.length - 1) return result;
    overruns.length = before;
    if (term.name === "can") return hasFailed ? false : result instanceof Unknown ? result : true;
    if (!hasFailed) return result;
  }
  return unknown(term, scope);
}

function callOnFile(term: TermOf<"call">, argument: Data | undefined, scope: Scope): Data | undefined {
  const { evaluation, workingDirectory } = scope;
  const { files } = evaluation.workspace;
  if (term.name === "yamldecode" || term.name === "jsondecode") {
    return argument instanceof FileContent ? readDataFile(argument.path, evaluation) : undefined;
  }
  const written = asKnownText(argument);
  if (written === undefined) return undefined;
  const path = files.resolve(workingDirectory, written);
  if (term.name === "abspath") return files.absolute(path);
  if (!/\.(ya?ml|json)$/i.test(path)) return undefined;
  if (term.name === "fileexists") return files.parse(path) !== undefined || files.unreadable.has(path);
  // A directive may repeat or drop lines, so such a template is not the file that it looks like.
  const isPlain = term.name === "file" || (term.name === "templatefile" && !files.text(path).includes("%{"));
  return isPlain ? new FileContent(path) : undefined;
}

function readDataFile(path: string, evaluation: Evaluation): Data {
  const { files } = evaluation.workspace;
  const file = files.parse(path);
  if (!file) return new Unknown(undefined, !files.unreadable.has(path));
  const { source, document } = file;
  const definition = { source, start: document.root.start, label: posix.basename(path) };
  return evaluation.readOnce(
    path,
    () => new Cell(definition, () => evaluate(document.root, dataScope(evaluation, source))),
  );
}

/** For a file of plain values, which can refer to nothing. */
export function dataScope(evaluation: Evaluation, source: Source): Scope {
  return { evaluation, source, workingDirectory: ".", lookUp: () => undefined };
}
