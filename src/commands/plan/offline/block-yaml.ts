// What kubectl writes is plain enough to read line by line. Each value that is not goes to the `yaml`
// library, and so does the whole text on any doubt. The library alone, item by item, takes nearly four times
// the CPU time: 11.9 s against 3.1 s for the dump of 250 nodes (test/bench/dumps).
import { finish } from "../../../../planner/index.js";
import { FileError } from "../../../files/text.js";
import { parseYaml, toPlainValue } from "../../../files/yaml.js";

const MAX_INDENT = 64;
const ENTRY = /^([A-Za-z][!-~]*?|\.):(?: (.+))?$/;
const KEYWORD = /^(null|true|false)$/i;
const AS_IN_JSON = /^(null|true|false|\{\}|\[\]|0|[1-9]\d{0,14}|"[ !#-[\]-~]*")$/;
const PLAIN_TEXT = /^(--|[\w/])([ -~]*[!-9;-~])?$/;
const NOT_PLAIN_TEXT = /: | #|^(0o\d+|0x[\da-f]+|\d+\.?\d*(e[-+]?\d+)?|null|true|false)$/i;

class Doubt extends Error {}

/** The mapping that the lines spell, or undefined if the library has to judge them. */
export function parseBlockYaml(lines: readonly string[]): object | undefined {
  try {
    return new Reader(lines).document();
  } catch (error) {
    if (error instanceof Doubt || error instanceof FileError) return undefined;
    throw error;
  }
}

class Reader {
  #at = 0;

  constructor(private readonly lines: readonly string[]) {}

  document(): object {
    const value = this.#mapping(0);
    if (this.lines.slice(this.#at).some((line) => line !== "")) throw new Doubt();
    return value;
  }

  #mapping(column: number): object {
    const mapping: Record<string, unknown> = {};
    do {
      const [, key, text] = ENTRY.exec(this.#textFrom(column)) ?? [];
      if (!key || KEYWORD.test(key) || Object.hasOwn(mapping, key) || column > MAX_INDENT) throw new Doubt();
      mapping[key] = text === undefined ? this.#nested(column) : this.#leaf(column, "key: ", text);
    } while (this.#indent() === column);
    return mapping;
  }

  #nested(parentColumn: number): unknown {
    this.#at++;
    const column = this.#indent();
    if (column >= parentColumn && this.#isItem(column)) return this.#sequence(column);
    return column > parentColumn ? this.#mapping(column) : null;
  }

  #sequence(column: number): unknown[] {
    const items: unknown[] = [];
    while (this.#indent() === column && this.#isItem(column)) {
      const text = this.#textFrom(column + 2);
      items.push(ENTRY.test(text) ? this.#mapping(column + 2) : this.#leaf(column, "- ", text));
    }
    return items;
  }

  /** A value that starts on the line at hand, after `lead`, and may go on over deeper lines. */
  #leaf(column: number, lead: string, text: string): unknown {
    const more: string[] = [];
    for (this.#at++; this.#indent() > column || this.lines[this.#at] === ""; this.#at++) {
      more.push(this.#textFrom(column));
    }
    if (more.length === 0 && AS_IN_JSON.test(text)) return JSON.parse(text);
    if (more.length === 0 && PLAIN_TEXT.test(text) && !NOT_PLAIN_TEXT.test(text)) return text;
    const [document] = finish(parseYaml(`${[lead + text, ...more].join("\n")}\n`));
    return Object.values((document && toPlainValue(document)) ?? {})[0];
  }

  /** -1 on an empty line and past the end. */
  #indent(): number {
    const line = this.lines[this.#at] ?? "";
    let column = 0;
    while (line.charCodeAt(column) === 0x20) column++;
    return line === "" ? -1 : column;
  }

  #isItem(column: number): boolean {
    return this.lines[this.#at]?.startsWith("- ", column) ?? false;
  }

  #textFrom(column: number): string {
    return this.lines[this.#at]?.slice(column) ?? "";
  }
}
