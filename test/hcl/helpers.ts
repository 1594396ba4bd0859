import { expect } from "vitest";
import { readCount, TargetError, writeCount, type Target } from "../../hcl/index.js";

/** `block` is the type and then the labels, separated by spaces; empty for the top level. */
export function target(attribute: string, block = ""): Target {
  const [blockType = "", ...blockLabels] = block.split(" ");
  return { blockType, blockLabels, attribute };
}

/** In `marked`, «3» stands for the digits that the target must find. Compares the whole file. */
export function expectEdit(path: string, marked: string, where: Target, value = 42) {
  const [before = "", digits = "", after = ""] = marked.split(/[«»]/);
  const file = { path, bytes: Buffer.from(before + digits + after) };

  expect(readCount(file, where)).toEqual({
    value: Number(digits),
    line: before.split("\n").length,
    offset: Buffer.byteLength(before),
  });
  expect(writeCount(file, where, value).toString()).toBe(`${before}${value}${after}`);
  expect(file.bytes.toString()).toBe(before + digits + after);
}

export function refusalOf(path: string, content: string | Buffer, where: Target): string {
  const file = { path, bytes: Buffer.from(content) };
  expect(() => writeCount(file, where, 42)).toThrow(TargetError);
  try {
    return `read ${readCount(file, where).value}`;
  } catch (error) {
    return (error as Error).message;
  }
}
