import { blocksIn, LABEL_COUNTS, type Block, type Document, type Entry, type Value } from "./document.js";
import { refusal, type Source } from "./source.js";
import type { TargetError } from "./target-error.js";

/** Far beyond any real file, and far within the stack. */
const MAX_DEPTH = 500;
const SPACE = /[ \t\r\n]*/y;
const BARE_LITERAL = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const COMMENT_KEY = "//";

/** A configuration has blocks and string templates; a file of variables is plain data. */
type Dialect = "configuration" | "variables";

export function parseJson(source: Source, dialect: Dialect): Document {
  const root = new Scanner(source, dialect).document();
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

/** `JSON.parse` gives no positions and drops all but the last of repeated keys. */
class Scanner {
  private at: number;

  constructor(
    private readonly source: Source,
    private readonly dialect: Dialect,
  ) {
    this.at = source.text.startsWith("\ufeff") ? 1 : 0;
  }

  document(): Value {
    const root = this.value(0);
    if (this.peek() !== "") throw this.expected("the end of the file");
    return root;
  }

  private value(depth: number): Value {
    const first = this.peek();
    const start = this.at;
    if (depth > MAX_DEPTH) {
      throw refusal(this.source, start, `nested over ${MAX_DEPTH} deep. Move the count to a simpler file.`);
    }
    if (first === "{") {
      const entries = this.sequence("}", () => this.entry(depth + 1)).filter(
        ({ key }) => key !== COMMENT_KEY,
      );
      // Only a provider's schema tells a nested block from an object, so any object may be one.
      return { kind: "mapping", start, isBlock: this.dialect === "configuration", entries: () => entries };
    }
    if (first === "[") {
      const items = this.sequence("]", () => this.value(depth + 1));
      return { kind: "list", start, items: () => items };
    }
    const content = first === '"' ? this.string() : this.consume(BARE_LITERAL);
    const text = this.source.text.slice(start, this.at);
    if (text === "") throw this.expected("a value");
    const isTemplate = this.dialect === "configuration" && /(?<!\$)\$\{|(?<!%)%\{/.test(content);
    return isTemplate ? { kind: "expression", start, text } : { kind: "literal", start, text, content };
  }

  private sequence<Item>(closer: string, readItem: () => Item): Item[] {
    this.at++;
    const items: Item[] = [];
    while (!this.accept(closer)) {
      if (items.length > 0 && !this.accept(",")) throw this.expected(`"," or "${closer}"`);
      items.push(readItem());
    }
    return items;
  }

  private entry(depth: number): Entry {
    if (this.peek() !== '"') throw this.expected("a key in double quotes");
    const key = this.string();
    if (!this.accept(":")) throw this.expected('":"');
    return { key, value: this.value(depth) };
  }

  private string(): string {
    const { text } = this.source;
    let end = this.at + 1;
    while (end < text.length && text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
    try {
      const content = JSON.parse(text.slice(this.at, end + 1)) as string;
      this.at = end + 1;
      return content.normalize();
    } catch {
      throw this.expected("a string that closes on its line and has only JSON's escapes");
    }
  }

  private accept(character: string): boolean {
    const isNext = this.peek() === character;
    if (isNext) this.at++;
    return isNext;
  }

  /** Moves on to the next character that is not a space. Empty at the end of the file. */
  private peek(): string {
    this.consume(SPACE);
    return this.source.text.charAt(this.at);
  }

  private consume(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const text = pattern.exec(this.source.text)?.[0] ?? "";
    this.at += text.length;
    return text;
  }

  private expected(what: string): TargetError {
    return refusal(
      this.source,
      this.at,
      `invalid JSON: expected ${what}. Correct the file; JSON allows no comments and no trailing commas.`,
    );
  }
}
