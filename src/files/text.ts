// People's text files, as editors and shells save them: UTF-8 or UTF-16, with or without a byte-order mark.
import { closeSync, openSync, readSync } from "node:fs";

/** The message completes a sentence that starts with the file's name. */
export class FileError extends Error {
  override readonly name = "FileError";

  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }

  /** The whole sentence. */
  about(file: string): string {
    return `${file}${this.line === undefined ? "" : `:${this.line}:`} ${this.message}`;
  }
}

const SNIFFED_BYTES = 64;
const CURE = "save it as UTF-8";
const FOREIGN_SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [/^(fffe0000|0000feff|(..000000){2}|(000000..){2})/, `is UTF-32 text; ${CURE}`],
  [/^1f8b/, "is compressed with gzip; unpack it first"],
  [/^504b0304/, "is a zip archive; unpack it first"],
];
const SYSTEM_CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "does not exist",
  ENOTDIR: "does not exist",
  EISDIR: "is a directory, not a file",
  EACCES: "may not be read by this user; check its permissions",
};

export function readTextFile(path: string, maxBytes: number): string {
  const bytes = readBytes(path, maxBytes);
  return decoderFor(bytes)(bytes, true);
}

/** Decodes piece by piece, for input that is too long for one string. */
export async function* decodeStream(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let head = Buffer.alloc(0);
  let decode: Decode | undefined;
  for await (const chunk of chunks) {
    if (decode) {
      yield decode(chunk, false);
      continue;
    }
    head = Buffer.concat([head, chunk]);
    if (head.length < SNIFFED_BYTES) continue;
    decode = decoderFor(head);
    yield decode(head, false);
  }
  yield decode ? decode(Buffer.alloc(0), true) : decoderFor(head)(head, true);
}

/** Words a failure of the file system, and throws any other error on. */
export function asFileError(error: unknown): FileError {
  if (error instanceof FileError) return error;
  if (!(error instanceof Error && "syscall" in error && "code" in error)) throw error;
  const code = String(error.code);
  return new FileError(SYSTEM_CAUSES[code] ?? `cannot be read (${code})`);
}

export function countLines(text: string, end = text.length): number {
  let lines = 0;
  for (let at = text.indexOf("\n"); at !== -1 && at < end; at = text.indexOf("\n", at + 1)) lines++;
  return lines;
}

/** Counts as it reads, since a pipe or a device has no size to ask for. */
function readBytes(path: string, maxBytes: number): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    const chunks: Buffer[] = [];
    for (let total = 0; total <= maxBytes;) {
      const chunk = Buffer.allocUnsafe(16_384);
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    throw new FileError(`is larger than ${maxBytes / 1024} KiB; is it the right file?`);
  } catch (error) {
    throw asFileError(error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

type Decode = (bytes: Buffer, isLast: boolean) => string;

function decoderFor(head: Buffer): Decode {
  const encoding = detectEncoding(head.subarray(0, SNIFFED_BYTES));
  const decoder = new TextDecoder(encoding, { fatal: true });
  let line = 1;
  return (bytes, isLast) => {
    let text: string;
    try {
      text = decoder.decode(bytes, { stream: !isLast });
    } catch {
      if (encoding !== "utf-8") throw new FileError(`is damaged or cut-off UTF-16 text; ${CURE}`);
      if (bytes.length === 0) throw new FileError("is cut off in the middle of a character", line);
      // The first bytes may be the tail of a sound character that the chunk before began.
      const lossy = bytes.toString().replace(line > 1 ? /^\uFFFD{1,3}/ : /^/, "");
      throw new FileError(
        `is neither UTF-8 nor UTF-16 (a code page such as Windows-1252?); ${CURE}`,
        line + countLines(lossy, lossy.indexOf("\uFFFD")),
      );
    }
    if (text.includes("\0")) {
      throw new FileError(
        `holds NUL bytes, so it is binary or mixes encodings; ${CURE}`,
        line + countLines(text, text.indexOf("\0")),
      );
    }
    line += countLines(text);
    return text;
  };
}

function detectEncoding(head: Buffer): "utf-8" | "utf-16le" | "utf-16be" {
  const hex = head.toString("hex");
  const foreign = FOREIGN_SIGNATURES.find(([signature]) => signature.test(hex));
  if (foreign) throw new FileError(foreign[1]);
  if (hex.startsWith("fffe")) return "utf-16le";
  if (hex.startsWith("feff")) return "utf-16be";
  // Without a mark, UTF-16 shows in the zero half of each ASCII character.
  const zerosAt = (parity: number): number => head.filter((byte, at) => !byte && at % 2 === parity).length;
  if (Math.abs(zerosAt(1) - zerosAt(0)) <= head.length / 16) return "utf-8";
  return zerosAt(1) > zerosAt(0) ? "utf-16le" : "utf-16be";
}
