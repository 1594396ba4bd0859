import { JSONParser, TokenizerError, TokenParserError, TokenType } from "@streamparser/json";
import { countLines, FileError } from "../../../files/text.js";
import { MAX_DEPTH, TOO_DEEP } from "../../../files/yaml.js";
import { checkPieceLength, CUT_SHORT, type Piece, type PieceReader } from "./pieces.js";

/** Appended files may bring their byte-order marks along, or YAML's `---`. */
const NOT_BETWEEN_DOCUMENTS = /[^\s-]/;
// Not the library's own message, which quotes the text at the fault, and a pod's may hold secrets.
const NOT_JSON = "is not valid JSON; look for a stray or missing comma, quote or bracket";
/** Items that are held for longer survive into V8's old generation, which costs time and memory. */
const PIECE_BYTES = 32 * 1024;
const [OPEN_BRACE, OPEN_BRACKET] = Buffer.from("{[");

/** Reads JSON documents that follow each other, and knows the line of a fault. */
export class JsonReader implements PieceReader {
  #document?: JsonDocument;
  /** The line on which the next chunk starts, and the last one that was not blank. */
  #line = 1;
  #lastLineWithText = 1;

  constructor(private readonly pieceLength = PIECE_BYTES) {}

  *push(chunk: string): Iterable<Piece> {
    const bytes = Buffer.from(chunk);
    const lineAt = (position: number): number => this.#line + countLines(bytes.toString("utf8", 0, position));
    for (let at = 0; at < bytes.length;) {
      if (!this.#document) {
        const gap = textBeforeDocument(bytes.subarray(at));
        const stray = gap.search(NOT_BETWEEN_DOCUMENTS);
        if (stray !== -1) {
          const line = lineAt(at) + countLines(gap, stray);
          throw new FileError("has other text beside its JSON; was kubectl's error output saved too?", line);
        }
        at += Buffer.byteLength(gap);
        if (at === bytes.length) break;
        this.#document = new JsonDocument(bytes[at] === OPEN_BRACKET, this.pieceLength);
      }
      const { pieces, length, isEnded, fault } = this.#document.read(bytes.subarray(at));
      at += length;
      if (fault !== undefined) throw new FileError(fault, lineAt(at));
      if (isEnded) this.#document = undefined;
      yield* pieces;
    }
    this.#line += countLines(chunk);
    const textLength = chunk.trimEnd().length;
    if (textLength > 0) this.#lastLineWithText = this.#line - countLines(chunk.slice(textLength));
  }

  end(): Iterable<Piece> {
    if (this.#document) throw new FileError(CUT_SHORT, this.#lastLineWithText);
    return [];
  }
}

function textBeforeDocument(bytes: Buffer): string {
  const start = bytes.findIndex((byte) => byte === OPEN_BRACE || byte === OPEN_BRACKET);
  return bytes.toString("utf8", 0, start === -1 ? bytes.length : start);
}

interface Progress {
  readonly pieces: readonly Piece[];
  /** How many of the bytes come before the document's end or its fault. All of them if neither was reached. */
  readonly length: number;
  readonly isEnded?: boolean;
  readonly fault?: string;
}

/** One object or array. The items of a long list are handed on as they come, and not kept. */
class JsonDocument {
  readonly #parser: JSONParser;
  readonly #pieces: Piece[] = [];
  #depth = 0;
  #isEnded = false;
  // Positions in bytes, from the document's start.
  #bytesRead = 0;
  #tokenAt = 0;
  #pieceAt = 0;

  constructor(isArray: boolean, pieceLength: number) {
    this.#parser = new JSONParser({ paths: ["$", isArray ? "$.*" : "$.items.*"] });
    this.#parser.onToken = ({ token, offset }) => {
      this.#tokenAt = offset;
      if (token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET) this.#depth--;
      else if (token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET) this.#depth++;
      if (this.#depth > MAX_DEPTH) throw new FileError(TOO_DEEP);
    };
    this.#parser.onValue = ({ value, parent, stack }) => {
      if (stack.length === 0) {
        this.#pieces.push({ value, isPartial: false });
        this.#isEnded = true;
      } else if (Array.isArray(parent) && this.#tokenAt - this.#pieceAt >= pieceLength) {
        const items = parent.splice(0);
        const list = stack[1]?.value as object | undefined;
        this.#pieces.push({ value: isArray ? items : { ...list, items }, isPartial: true });
        this.#pieceAt = this.#tokenAt;
      }
    };
  }

  read(bytes: Buffer): Progress {
    const start = this.#bytesRead;
    this.#bytesRead += bytes.length;
    try {
      this.#parser.write(bytes);
    } catch (error) {
      // The library reads one document, and so objects to the next.
      if (!this.#isEnded) {
        const { fault, at } = this.#faultOf(error);
        return { pieces: [], length: Math.max(0, at - start), fault };
      }
    }
    const pieces = this.#pieces.splice(0);
    if (this.#isEnded) return { pieces, length: this.#tokenAt + 1 - start, isEnded: true };
    checkPieceLength(this.#bytesRead - this.#pieceAt);
    return { pieces, length: bytes.length };
  }

  #faultOf(error: unknown): { fault: string; at: number } {
    if (error instanceof FileError) return { fault: error.message, at: this.#tokenAt };
    if (error instanceof TokenParserError) return { fault: NOT_JSON, at: this.#tokenAt };
    if (!(error instanceof TokenizerError)) throw error;
    const position = /absolute position "(\d+)"/.exec(error.message)?.[1];
    return { fault: NOT_JSON, at: Number(position ?? this.#tokenAt) };
  }
}
