import { addressOf, formatAddress, isVariablesFile, type Target } from "./address.js";
import type { Document } from "./document.js";
import { parseHcl } from "./hcl-parser.js";
import { parseJson } from "./json-parser.js";
import { locate } from "./locate.js";
import { byteOffsetAt, decode, lineAt, refusal, type Source, type SourceFile } from "./source.js";
import { TargetError } from "./target-error.js";

export { TargetError, type SourceFile, type Target };

interface Count {
  readonly value: number;
  readonly line: number;
  /** The byte offset of the first digit. Two targets with the same offset are one integer. */
  readonly offset: number;
}

/** Several targets often share a file. An entry lives only as long as the caller keeps the bytes. */
const parsed = new WeakMap<Buffer, Source & { readonly document: Document }>();

export function readCount(file: SourceFile, target: Target): Count {
  return findDigits(file, target).count;
}

/** Returns the file with the target's digits replaced and every other byte as it was. */
export function writeCount(file: SourceFile, target: Target, value: number): Buffer {
  const { count, length } = findDigits(file, target);
  const failure = `${file.path}:${count.line}: cannot set ${describeTarget(file.path, target)} to ${value}`;
  if (!Number.isSafeInteger(value) || value < 0) {
    throw new TargetError(`${failure}: a count is a whole number, 0 or more.`);
  }
  const bytes = Buffer.concat([
    file.bytes.subarray(0, count.offset),
    Buffer.from(String(value)),
    file.bytes.subarray(count.offset + length),
  ]);
  const written = readCount({ path: file.path, bytes }, target);
  if (written.value !== value || written.offset !== count.offset) {
    throw new TargetError(
      `${failure}: the edited file does not read back. Move the count to a simpler file.`,
    );
  }
  return bytes;
}

/** The target's one canonical spelling, such as `module.cluster.worker_count`. Reads no file. */
export function describeTarget(path: string, target: Target): string {
  return formatAddress(addressOf(path, target));
}

function findDigits(file: SourceFile, target: Target): { count: Count; length: number } {
  const address = addressOf(file.path, target);
  const source = decode(file);
  const { start, text, content } = locate(source, parse(file.bytes, source), address);
  const value = Number(content);
  if (!Number.isSafeInteger(value)) {
    throw refusal(source, start, `${formatAddress(address)} is too large to be a count. Correct it.`);
  }
  const offset = byteOffsetAt(source, start + text.indexOf(content));
  return { count: { value, line: lineAt(source, start), offset }, length: content.length };
}

function parse(bytes: Buffer, source: Source): Document {
  const known = parsed.get(bytes);
  // A Buffer can be changed in place, so its identity alone proves nothing.
  if (known?.path === source.path && known.text === source.text) return known.document;
  const document = /\.json$/i.test(source.path)
    ? parseJson(source, isVariablesFile(source.path) ? "variables" : "configuration")
    : parseHcl(source);
  parsed.set(bytes, { ...source, document });
  return document;
}
