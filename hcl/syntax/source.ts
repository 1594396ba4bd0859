import { isUtf8 } from "node:buffer";
import { TargetError } from "./target-error.js";

export const MAX_FILE_BYTES = 5_000_000;

export interface SourceFile {
  /** Its ending picks the syntax, and it names the file in errors. */
  readonly path: string;
  readonly bytes: Buffer;
}

/** A decoded file. The parsers give positions as indexes into `text`, which are not byte offsets. */
export interface Source {
  readonly path: string;
  readonly text: string;
}

export interface Place {
  readonly source: Source;
  readonly start: number;
}

/** Takes only UTF-8 and keeps a BOM, so the text encodes back to the very same bytes. */
export function decode({ path, bytes }: SourceFile): Source {
  if (bytes.length > MAX_FILE_BYTES) {
    throw new TargetError(
      `${path}: the file has ${bytes.length} bytes and the limit is 5 MB. Move the count to a smaller file.`,
    );
  }
  if (isEncrypted(bytes)) {
    throw new TargetError(
      `${path}: the file is encrypted by git-crypt. Unlock the checkout for init, and keep the count in a file that is not encrypted.`,
    );
  }
  const wideEncoding = detectWideEncoding(bytes);
  if (wideEncoding) {
    throw new TargetError(
      `${path}: the file is ${wideEncoding}, which Terraform cannot read. Save it as UTF-8.`,
    );
  }
  if (!isUtf8(bytes)) {
    const lines = bytes.toString("latin1").split("\n");
    const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, "latin1"))) + 1;
    throw new TargetError(
      `${path}:${line}: this line is not UTF-8; it may be in a code page such as Windows-1252. Save the file as UTF-8.`,
    );
  }
  return { path, text: bytes.toString("utf8") };
}

export function isEncrypted(bytes: Buffer): boolean {
  return bytes.toString("latin1", 0, 9) === "\0GITCRYPT";
}

function detectWideEncoding(bytes: Buffer): string | undefined {
  const head = bytes.toString("hex", 0, 4);
  if (/^(fffe0000|0000feff|(?!00)..000000|000000(?!00))/.test(head)) return "UTF-32";
  if (/^(fffe|feff|(?!00)..00..00|00(?!00)..00)/.test(head)) return "UTF-16";
  return undefined;
}

export function lineAt({ text }: Source, index: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < index; at = text.indexOf("\n", at + 1)) line++;
  return line;
}

export function byteOffsetAt({ text }: Source, index: number): number {
  return Buffer.byteLength(text.slice(0, index));
}

export function refusal(source: Source, index: number, message: string): TargetError {
  return new TargetError(`${source.path}:${lineAt(source, index)}: ${message}`);
}
