import { visit } from "jsonc-parser";
import { blocksIn, LABEL_COUNTS, type Block, type Document, type Entry, type Value } from "./document.js";
import { once } from "./once.js";
import { refusal, type Source } from "./source.js";
import { parseTerm } from "./term-parser.js";

/** Far beyond any real file, and far within the stack. */
const MAX_DEPTH = 500;
const COMMENT_KEY = "//";
const A_VALUE = "a value";
const A_KEY = "a key in double quotes";
const A_STRING = "a string that closes on its line and has only JSON's escapes";

/** A configuration has blocks and string templates; a file of variables is plain data. */
type Dialect = "configuration" | "variables";

/** An object or array whose end is still to come. */
interface Collection {
  readonly closer: "}" | "]";
  readonly entries: Entry[];
}

export function parseJson(source: Source, dialect: Dialect): Document {
  const root = readRoot(source, dialect);
  const blocks = entriesOf(root).flatMap(({ key = "", value }) => blocksOf(key, [], value));
  return { root, blocks };
}

function blocksOf(type: string, labels: readonly string[], value: Value): Block[] {
  if (labels.length < (LABEL_COUNTS.get(type) ?? 0)) {
    return entriesOf(value).flatMap(({ key = "", value }) => blocksOf(type, [...labels, key], value));
  }
  return blocksIn(value).map((body) => ({ type, labels, body }));
}

function entriesOf(value: Value): Entry[] {
  return blocksIn(value).flatMap((body) => body.entries());
}

/** Uses the library's events, because its tree has no depth limit and reads on past an error. */
function readRoot(source: Source, dialect: Dialect): Value {
  const text = source.text.replace(/^\ufeff/, " ");
  const top: Entry[] = [];
  const open: Collection[] = [];
  let key: string | undefined;
  let expected = A_VALUE;

  function fail(offset: number): never {
    const isBadString = text[offset] === '"' && (expected === A_VALUE || expected === A_KEY);
    const cure = "Correct the file; JSON allows no comments and no trailing commas.";
    throw refusal(source, offset, `invalid JSON: expected ${isBadString ? A_STRING : expected}. ${cure}`);
  }
  function add(value: Value): void {
    if (open.length > MAX_DEPTH) {
      throw refusal(source, value.start, `nested over ${MAX_DEPTH} deep. Move the count to a simpler file.`);
    }
    if (key !== COMMENT_KEY) (open.at(-1)?.entries ?? top).push({ key, value });
    key = undefined;
  }
  function expectItem(): void {
    expected = open.at(-1)?.closer === "}" ? A_KEY : A_VALUE;
  }
  function expectSeparator(): void {
    const closer = open.at(-1)?.closer;
    expected = closer ? `"," or "${closer}"` : "the end of the file";
  }
  function begin(start: number): void {
    const entries: Entry[] = [];
    const closer = text[start] === "{" ? "}" : "]";
    // Only a provider's schema tells a nested block from an object, so any object may be one.
    if (closer === "}")
      add({ kind: "mapping", start, isBlock: dialect === "configuration", entries: () => entries });
    else add({ kind: "list", start, items: () => entries.map(({ value }) => value) });
    open.push({ closer, entries });
    expectItem();
  }
  function end(offset: number): void {
    if (text[offset] !== open.pop()?.closer) fail(offset);
    expectSeparator();
  }

  visit(
    text,
    {
      onObjectBegin: begin,
      onArrayBegin: begin,
      onObjectEnd: end,
      onArrayEnd: end,
      onObjectProperty(name) {
        key = name.normalize();
        expected = '":"';
      },
      onSeparator(separator) {
        if (separator === ",") expectItem();
        else expected = A_VALUE;
      },
      onLiteralValue(value, start, length) {
        add(scalar(value, start, text.slice(start, start + length), dialect));
        expectSeparator();
      },
      onError: (_, offset) => fail(offset),
    },
    { disallowComments: true },
  );
  return top[0]?.value ?? fail(0);
}

function scalar(value: unknown, start: number, text: string, dialect: Dialect): Value {
  const content = typeof value === "string" ? value.normalize() : text;
  const isTemplate = dialect === "configuration" && /(?<!\$)\$\{|(?<!%)%\{/.test(content);
  if (!isTemplate) return { kind: "literal", start, text, content };
  return {
    kind: "expression",
    start,
    text,
    meaning: once(() => parseTerm(`<<END_OF_JSON\n${content}\nEND_OF_JSON`, start)),
  };
}
