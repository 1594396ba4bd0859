import type { Block, Document, Entry, Mapping, Value } from "./document.js";
import { partsOf, partsOfType, soleTerm, textOf, unquote } from "./nodes.js";
import { once } from "./once.js";
import { refusal, type Source } from "./source.js";
import { parseSyntaxTree, type SyntaxNode } from "./syntax-tree.js";
import { readTerm } from "./term-parser.js";

const PLAIN_HEADER = /^[\w-]+( "[\w-]+")* \{/;

interface Body {
  readonly attributes: readonly Entry[];
  readonly blocks: readonly Block[];
}

export function parseHcl(source: Source): Document {
  const [content] = partsOf(parseSyntaxTree(source));
  if (content?.type === "object") {
    throw refusal(source, content.startIndex, "the file is JSON, not HCL. End its name with .json.");
  }
  const body = readBody(source, content);
  return { root: blockMapping(0, () => entriesOf(body)), blocks: body.blocks };
}

function readBody(source: Source, body: SyntaxNode | undefined): Body {
  const attributes: Entry[] = [];
  const blocks: Block[] = [];
  const members = body ? partsOf(body) : [];
  requireSeparators(source, members, /\n/);
  for (const member of members) {
    if (member.type === "block") blocks.push(readBlock(source, member));
    else attributes.push(readPair(source, member));
  }
  return { attributes, blocks };
}

function readBlock(source: Source, block: SyntaxNode): Block {
  const text = textOf(source, block);
  // Most blocks are never opened, and asking the parser for a node's children is slow.
  const [type = "", ...labels] = PLAIN_HEADER.exec(text)?.[0].match(/[\w-]+/g) ?? readHeader(source, block);
  const entries = (): Entry[] => entriesOf(readBody(source, partsOfType(block, "body")[0]));
  return { type, labels, body: blockMapping(block.startIndex, entries), text };
}

function readHeader(source: Source, block: SyntaxNode): string[] {
  const parts = partsOf(block);
  const header = parts.slice(0, parts.findIndex(({ type }) => type === "block_start") + 1);
  requireOneLine(source, header);
  return header.slice(0, -1).map((name) => unquote(textOf(source, name)));
}

/** Blocks of one type become one entry, and their labels become keys, as in Terraform's JSON. */
function entriesOf({ attributes, blocks }: Body): Entry[] {
  const groups = new Map<string, [Mapping, ...Mapping[]]>();
  for (const { type, labels, body } of blocks) {
    const labelled = labels.reduceRight(
      (value, key) => blockMapping(body.start, () => [{ key, value }]),
      body,
    );
    const group = groups.get(type);
    if (group) group.push(labelled);
    else groups.set(type, [labelled]);
  }
  const grouped = [...groups].map(([key, group]): Entry => {
    const [first] = group;
    return {
      key,
      value: group.length > 1 ? { kind: "list", start: first.start, items: () => group } : first,
    };
  });
  return [...attributes, ...grouped];
}

function blockMapping(start: number, entries: () => Entry[]): Mapping {
  return { kind: "mapping", start, isBlock: true, entries: once(entries) };
}

/** An attribute or an object's item: a key, "=" or ":", and a value. */
function readPair(source: Source, pair: SyntaxNode): Entry {
  const parts = partsOf(pair) as [SyntaxNode, SyntaxNode, SyntaxNode];
  requireOneLine(source, parts);
  const [key, , value] = parts;
  const name = readKey(source, key);
  const computedKey = name === undefined ? once(() => readTerm(source, key)) : undefined;
  return { key: name, computedKey, value: readValue(source, value) };
}

function readKey(source: Source, key: SyntaxNode): string | undefined {
  const type = key.type === "expression" ? soleTerm(key)?.type : key.type;
  const isConstant = type === "identifier" || type === "variable_expr" || type === "literal_value";
  return isConstant ? unquote(textOf(source, key)) : undefined;
}

function readValue(source: Source, expression: SyntaxNode): Value {
  const term = soleTerm(expression);
  const start = expression.startIndex;
  const collection = term?.type === "collection_value" ? soleTerm(term) : undefined;
  if (collection?.type === "object") {
    return {
      kind: "mapping",
      start,
      end: expression.endIndex,
      isBlock: false,
      entries: once(() => readObject(source, collection)),
    };
  }
  if (collection?.type === "tuple") {
    const items = (): Value[] => partsOfType(collection, "expression").map((item) => readValue(source, item));
    return { kind: "list", start, end: expression.endIndex, items: once(items) };
  }
  if (term?.type === "literal_value") {
    const text = textOf(source, term);
    return { kind: "literal", start: term.startIndex, text, content: unquote(text) };
  }
  return {
    kind: "expression",
    start,
    text: textOf(source, expression),
    meaning: once(() => readTerm(source, expression)),
  };
}

function readObject(source: Source, object: SyntaxNode): Entry[] {
  const items = partsOfType(object, "object_elem");
  requireSeparators(source, items, /[\n,]/);
  return items.map((item) => readPair(source, item));
}

// The grammar ignores line breaks and Terraform does not, hence the next two checks.

function requireSeparators(source: Source, nodes: readonly SyntaxNode[], separator: RegExp): void {
  const crowded = gapsBetween(source, nodes).find(({ text }) => !separator.test(text));
  if (crowded) {
    throw refusal(
      source,
      crowded.start,
      "syntax error: two definitions run together. Give each its own line.",
    );
  }
}

function requireOneLine(source: Source, nodes: readonly SyntaxNode[]): void {
  const broken = gapsBetween(source, nodes).find(({ text }) => text.includes("\n"));
  if (broken) {
    throw refusal(source, broken.start, "syntax error: the line ends early. Begin the value or block on it.");
  }
}

function gapsBetween(source: Source, nodes: readonly SyntaxNode[]): { start: number; text: string }[] {
  return nodes.slice(0, -1).map(({ endIndex: start }, position) => {
    const gap = source.text.slice(start, nodes[position + 1]?.startIndex);
    return { start, text: gap.replace(/\/\*[^]*?\*\/|(?:#|\/\/)[^\n]*/g, "") };
  });
}
