// The `yaml` library parses only whole documents, and a dump is one. That takes over eight times the memory:
// 1,485 MiB against 171 MiB for the dump of 250 nodes (test/bench/dumps), and it grows with the file.
import { finish } from "../../../../planner/index.js";
import { FileError } from "../../../files/text.js";
import { parseYaml, toPlainValue } from "../../../files/yaml.js";
import { parseBlockYaml } from "./block-yaml.js";
import { checkPieceLength, CUT_SHORT, PIECE_LENGTH, type Piece, type PieceReader } from "./pieces.js";

const DOCUMENT_START = /^---(\s|$)/;
const ITEMS_KEY = /^items:\s*(#.*)?$/;
const ITEM_START = /^ *-(?= |$)/;
const TOP_LEVEL_KEY = /^[^\s#-]/;

/** Cuts by lines: whatever belongs to an item is indented further than the dash that starts it. */
export class YamlCutter implements PieceReader {
  #unfinishedLine = "";
  /** The lines since the last cut, and the number of the first. */
  #lines: string[] = [];
  #firstLine = 1;
  #length = 0;
  #keys = new Set<string>();
  /** While inside `items`: how an item's first line starts, or empty before the first. */
  #dash?: string;

  constructor(private readonly pieceLength = PIECE_LENGTH) {}

  *push(chunk: string): Iterable<Piece> {
    // A carriage return at the very end may be half of a CRLF.
    const lines = (this.#unfinishedLine + chunk).split(/\r\n|\r(?!$)|\n/);
    this.#unfinishedLine = lines.pop() ?? "";
    for (const line of lines) yield* this.#add(line);
    checkPieceLength(this.#length + this.#unfinishedLine.length);
  }

  *end(): Iterable<Piece> {
    yield* this.#add(this.#unfinishedLine.trimEnd());
    yield* this.#endDocument();
  }

  *#add(saved: string): Iterable<Piece> {
    const line = saved.startsWith("\uFEFF") ? saved.slice(1) : saved;
    if (TOP_LEVEL_KEY.test(line)) {
      const [key = ""] = line.split(":", 1);
      // Appending with >> leaves no --- between two outputs of kubectl, which each start with this key.
      if (key === "apiVersion" && this.#keys.has(key)) yield* this.#endDocument();
      this.#keys.add(key);
      this.#dash = ITEMS_KEY.test(line) ? "" : undefined;
    } else if (DOCUMENT_START.test(line)) {
      // Only directives can precede it in its own document.
      if (!this.#lines[0]?.startsWith("%") || this.#keys.has("apiVersion")) yield* this.#endDocument();
    } else if (this.#dash === "") {
      this.#dash = ITEM_START.exec(line)?.[0] ?? "";
    } else if (this.#length >= this.pieceLength && this.#dash && ITEM_START.exec(line)?.[0] === this.#dash) {
      yield* this.#cut(true);
      this.#lines.push("items:");
      this.#firstLine--;
    }
    this.#lines.push(line);
    this.#length += line.length + 1;
  }

  *#endDocument(): Iterable<Piece> {
    // kubectl writes a list's kind after its items. Nothing else would show that some are missing.
    if (this.#keys.has("items") && !this.#keys.has("kind"))
      throw new FileError(CUT_SHORT, this.#firstLine + this.#lines.findLastIndex((line) => line !== ""));
    yield* this.#cut(false);
    this.#keys.clear();
    this.#dash = undefined;
  }

  #cut(isPartial: boolean): Piece[] {
    const mapping = parseBlockYaml(this.#lines);
    const values = mapping
      ? [mapping]
      : finish(parseYaml(`${this.#lines.join("\n")}\n`, this.#firstLine)).map(toPlainValue);
    this.#firstLine += this.#lines.length;
    this.#lines = [];
    this.#length = 0;
    // V8 keeps a whole chunk of the file alive for each name sliced from it. A copy lets the chunks go.
    return values.map((value) => ({ value: structuredClone(value), isPartial }));
  }
}
