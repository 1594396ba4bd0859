import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { decodeStream, type FileError, readTextFile } from "../../../src/files/text.js";
import { save, WAYS_TO_SAVE } from "../settings/support.js";

const TEXT = `# Zürich 東京 😀\n${"key: é\n".repeat(20)}`;

function complaint(path: string) {
  try {
    return readTextFile(path, 2048);
  } catch (error) {
    return (error as FileError).about("f");
  }
}

describe.each(Object.entries(WAYS_TO_SAVE))("text in %s", (_, encode) => {
  it.each([TEXT, "a"])("is read whole", (text) => {
    expect(readTextFile(save("f", encode(text)), 2048).replaceAll("\r", "")).toBe(text);
  });

  it("is read a byte at a time", async () => {
    const bytes = Readable.from([...encode(TEXT)].map((byte) => Buffer.of(byte)));
    const texts = await Readable.from(decodeStream(bytes)).toArray();
    expect(texts.join("").replaceAll("\r", "")).toBe(TEXT);
  });
});

describe("what is no such text", () => {
  it.each([
    ["f:2: is neither UTF-8 nor UTF-16", Buffer.from("a\nZürich\n", "latin1")],
    ["f is UTF-32 text", Buffer.from("fffe000061000000", "hex")],
    ["f is UTF-32 text", Buffer.from("0000006100000062", "hex")],
    ["f is damaged or cut-off UTF-16", Buffer.from("fffe610062", "hex")],
    ["f is compressed with gzip", gzipSync(TEXT)],
    ["f:22: holds NUL bytes", Buffer.concat([Buffer.from(TEXT), Buffer.from("more", "utf16le")])],
    ["f is larger than 2 KiB", Buffer.alloc(2049, "a")],
  ])("is refused: %s", (message, bytes) => expect(complaint(save("f", bytes))).toContain(message));

  it("includes a missing file and a folder", () => {
    expect([complaint("no/such"), complaint(".")]).toEqual([
      "f does not exist",
      "f is a directory, not a file",
    ]);
  });
});
