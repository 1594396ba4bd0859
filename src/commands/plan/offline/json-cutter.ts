import { countLines, FileError } from "../../../files/text.js";
import { MAX_DEPTH, TOO_DEEP } from "../../../files/yaml.js";
import { checkPieceLength, CUT_SHORT, type Cutter, type Piece, PIECE_LENGTH } from "./pieces.js";

/** Appended files may bring their byte-order marks along, or YAML's `---`. */
const BETWEEN_DOCUMENTS = /^[\s-]*$/;
const ITEMS_KEY = /"items"\s*:\s*$/;

/** Follows strings and brackets only, to find the commas between a list's items. JSON.parse does the rest. */
export class JsonCutter implements Cutter {
  /** The text since the last cut, and the line on which it starts. */
  #text = "";
  #line = 1;
  #depth = 0;
  #isInString = false;
  #isEscaped = false;
  /** While inside a list: the depth of its commas, and the text that would open and close it. */
  #list?: { depth: number; open: string; close: string };
  #reopening = "";

  *push(chunk: string): Iterable<Piece> {
    let from = 0;
    const take = (to: number): void => {
      this.#text += chunk.slice(from, to);
      from = to;
    };
    const marks = /["{}[\],]/g;
    for (let at = this.#skipString(chunk, 0); ; at = this.#skipString(chunk, marks.lastIndex)) {
      marks.lastIndex = at;
      if (!marks.test(chunk)) break;
      const markAt = marks.lastIndex - 1;
      const mark = chunk[markAt];
      if (this.#depth === 0) {
        take(mark === "{" || mark === "[" ? markAt : markAt + 1);
        this.#skipGap();
      }
      if (mark === '"') {
        this.#isInString = true;
      } else if (mark === ",") {
        if (this.#depth !== this.#list?.depth || this.#text.length + markAt - from < PIECE_LENGTH) continue;
        take(markAt);
        from++;
        yield this.#cut(this.#list);
      } else if (mark === "{" || mark === "[") {
        if (mark === "[" && this.#depth <= 1) {
          take(markAt);
          this.#enterList();
        }
        if (++this.#depth > MAX_DEPTH) throw new FileError(TOO_DEEP);
      } else {
        if (this.#depth-- === this.#list?.depth) this.#list = undefined;
        if (this.#depth > 0) continue;
        take(markAt + 1);
        yield this.#cut();
      }
    }
    take(chunk.length);
    if (this.#depth === 0) this.#skipGap();
    checkPieceLength(this.#text.length);
  }

  end(): Iterable<Piece> {
    if (this.#depth === 0) return [];
    // A lost quote or bracket also keeps the document open, and then the parser knows better where.
    const source = this.#reopening + this.#text;
    const offset = syntaxErrorOffset(source);
    const isAtEnd = offset === undefined || offset >= source.trimEnd().length;
    throw isAtEnd ? new FileError(CUT_SHORT) : this.#syntaxError(source);
  }

  /** The position after the string that is open at `at`, if one is. */
  #skipString(chunk: string, at: number): number {
    for (; this.#isInString && at < chunk.length; at++) {
      const code = chunk.charCodeAt(at);
      if (this.#isEscaped) this.#isEscaped = false;
      else if (code === 0x5c) this.#isEscaped = true;
      else if (code === 0x22) this.#isInString = false;
    }
    return at;
  }

  #skipGap(): void {
    if (!BETWEEN_DOCUMENTS.test(this.#text)) {
      const line = this.#line + countLines(this.#text, this.#text.search(/[^\s-]/));
      throw new FileError("has other text beside its JSON; was kubectl's error output saved too?", line);
    }
    this.#line += countLines(this.#text);
    this.#text = "";
  }

  #enterList(): void {
    if (this.#depth === 0) this.#list = { depth: 1, open: "[", close: "]" };
    else if (!this.#list && ITEMS_KEY.test(this.#text.slice(-64))) {
      this.#list = { depth: 2, open: '{"items":[', close: "]}" };
    }
  }

  #cut(list?: { open: string; close: string }): Piece {
    const source = this.#reopening + this.#text + (list?.close ?? "");
    let value: unknown;
    try {
      value = JSON.parse(source);
    } catch {
      throw this.#syntaxError(source);
    }
    this.#line += countLines(source);
    this.#text = "";
    this.#reopening = list?.open ?? "";
    return { value, isPartial: list !== undefined };
  }

  /** Not V8's own message, which quotes the text around the fault, and a pod's may hold secrets. */
  #syntaxError(source: string): FileError {
    const offset = syntaxErrorOffset(source);
    const line = offset === undefined ? undefined : this.#line + countLines(source, offset);
    return new FileError("is not valid JSON; look for a stray or missing comma, quote or bracket", line);
  }
}

function syntaxErrorOffset(source: string): number | undefined {
  try {
    JSON.parse(source);
  } catch (error) {
    const position = /at position (\d+)/.exec(String(error))?.[1];
    if (position !== undefined) return Number(position);
  }
  return undefined;
}
