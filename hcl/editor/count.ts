import { addressOf, formatAddress, isSwitched, type Target } from "./address.js";
import { quoteIfNeeded } from "./attribute-path.js";
import { findSwitches, type Switch } from "./switches.js";
import { locate } from "./locate.js";
import { parse } from "../syntax/parse.js";
import { byteOffsetAt, decode, lineAt, refusal, type SourceFile } from "../syntax/source.js";
import { TargetError } from "../syntax/target-error.js";

interface Count {
  readonly value: number;
  readonly line: number;
  /** The byte offset of the first digit. Two targets with the same offset are one integer. */
  readonly offset: number;
  /** Every entry of a switched collection. `value` is then the number of our ones, and `line` the collection's. */
  readonly switches?: readonly Switch[];
}

export function readCount(file: SourceFile, target: Target): Count {
  if (!isSwitched(target)) return findDigits(file, target).count;
  const source = decode(file);
  const { start, switches } = findSwitches(source, target);
  const value = switches.filter(({ isOurs, isOn }) => isOurs && isOn).length;
  return { value, line: lineAt(source, start), offset: byteOffsetAt(source, start), switches };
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
  const conditions = Object.entries(target.where ?? {})
    .map((pair) => pair.map(quoteIfNeeded).join("="))
    .sort();
  return (
    formatAddress(addressOf(path, target)) + (conditions.length > 0 ? ` where ${conditions.join()}` : "")
  );
}

function findDigits(file: SourceFile, target: Target): { count: Count; length: number } {
  const address = addressOf(file.path, target);
  const source = decode(file);
  const { start, text, content } = locate(source, parse(source), address);
  const value = Number(content);
  if (!Number.isSafeInteger(value)) {
    throw refusal(source, start, `${formatAddress(address)} is too large to be a count. Correct it.`);
  }
  const offset = byteOffsetAt(source, start + text.indexOf(content));
  return { count: { value, line: lineAt(source, start), offset }, length: content.length };
}
