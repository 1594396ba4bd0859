import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseAllDocuments, stringify } from "yaml";
import { JsonReader } from "../../../../../src/commands/plan/offline/json-reader.js";
import type { Piece, PieceReader } from "../../../../../src/commands/plan/offline/pieces.js";
import { YamlCutter } from "../../../../../src/commands/plan/offline/yaml-cutter.js";

const FRAGMENTS = [..."\"'\\{}[],:-#|> \n\tab1é😀", "\n- ", "\n---\n", "\nitems:\n", "\napiVersion: v1\n"];
const text = fc.string({ unit: fc.constantFrom(...FRAGMENTS), maxLength: 8 }).map((middle) => `a${middle}b`);
const item = fc.record(
  { kind: fc.constant("Pod"), note: text, size: fc.integer(), items: fc.array(text, { maxLength: 2 }) },
  { noNullPrototype: true },
);
const list = fc.array(item, { maxLength: 5 }).map((items) => ({ apiVersion: "v1", items, kind: "List" }));
const lists = fc.array(list, { minLength: 1, maxLength: 3 });
const sizes = fc.record({ chunk: fc.integer({ min: 1, max: 400 }), piece: fc.integer({ min: 1, max: 200 }) });
const lineEnd = fc.constantFrom("\n", "\r\n");

function piecesOf(reader: PieceReader, source: string, chunkLength: number): Piece[] {
  const chunks = source.match(new RegExp(`[^]{1,${chunkLength}}`, "gu")) ?? [];
  return [...chunks.flatMap((chunk) => [...reader.push(chunk)]), ...reader.end()];
}

/** Puts each list together again. */
function joined(pieces: Piece[]) {
  const documents: object[] = [];
  let start = { items: [] };
  for (const { value, isPartial } of pieces) {
    const whole = { ...start, ...value, items: [...start.items, ...value.items] };
    if (!isPartial) documents.push(whole);
    start = isPartial ? whole : { items: [] };
  }
  return documents;
}

describe("YAML in pieces", () => {
  it("equals what the library reads in one go, wherever chunks and pieces end", () => {
    const style = fc.record({
      indentSeq: fc.boolean(),
      indent: fc.constantFrom(2, 4),
      lineWidth: fc.constantFrom(0, 8),
      minContentWidth: fc.constant(0),
      defaultStringType: fc.constantFrom("PLAIN", "QUOTE_DOUBLE", "BLOCK_LITERAL"),
      defaultKeyType: fc.constant("PLAIN"),
    });
    const beforeItems = fc.constantFrom("", "\n", "# - a comment\n");
    let cuts = 0;
    fc.assert(
      fc.property(
        lists,
        style,
        beforeItems,
        lineEnd,
        sizes,
        (values, options, extra, end, { chunk, piece }) => {
          const documents = values.map((value) =>
            stringify(value, options).replace(/^(?= *- +kind)/gm, extra),
          );
          const source = documents.join("---\n").replaceAll("\n", end);
          const pieces = piecesOf(new YamlCutter(piece), source, chunk);
          cuts += pieces.length - values.length;
          expect(joined(pieces)).toEqual(parseAllDocuments(source).map((document) => document.toJS()));
        },
      ),
      { seed: 1, numRuns: 200 },
    );
    expect(cuts).toBeGreaterThan(200);
  });
});

describe.each([
  ["JSON", JsonReader, (value) => `${JSON.stringify(value, null, 2)}\n`],
  ["YAML", YamlCutter, (value) => stringify(value, { indentSeq: false })],
])("appended lists in %s", (_, Reader, write) => {
  it("do not depend on where chunks and pieces end", () => {
    fc.assert(
      fc.property(lists, lineEnd, sizes, (values, end, { chunk, piece }) => {
        const source = values.map(write).join("").replaceAll("\n", end);
        expect(joined(piecesOf(new Reader(piece), source, chunk))).toEqual(values);
      }),
      { seed: 1, numRuns: 100 },
    );
  });
});

describe("a fault in JSON", () => {
  function faultIn(source: string, { chunk, piece }) {
    try {
      piecesOf(new JsonReader(piece), source, chunk);
    } catch (error) {
      return error;
    }
  }

  // Go, and so kubectl, escapes some characters. The library's positions must stay right after them.
  const escaped = (source: string) =>
    source.replace(/[>é]|😀(?=b)/gu, (found) =>
      found
        .split("")
        .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`)
        .join(""),
    );
  const lines = lists.map((values) =>
    escaped(values.map((value) => JSON.stringify(value, null, 2)).join("\n")).split("\n"),
  );

  it("is reported on its line", () => {
    const stray = fc.constantFrom("x", ":", "tru ", "'a'", "\u00A0x", '"a" "b"', '"\\x"', "// a comment");
    fc.assert(
      fc.property(lines, fc.nat(), stray, lineEnd, sizes, (sound, pick, fault, end, size) => {
        const at = pick % sound.length;
        const source = sound.with(at, `${fault}${sound[at]}`).join(end);
        expect(faultIn(source, size)).toMatchObject({ name: "FileError", line: at + 1 });
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  it("is reported on the last line with text when the rest is missing", () => {
    fc.assert(
      fc.property(lines, fc.nat(), sizes, (sound, pick, size) => {
        const whole = [...sound.join("\n")];
        const source = whole.slice(0, 1 + (pick % whole.length)).join("");
        fc.pre(!/\n\}\n?$/.test(source));
        const line = source.trimEnd().split("\n").length;
        expect(faultIn(source, size)).toMatchObject({ message: expect.stringContaining("cut short"), line });
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  it("is not quoted, since a pod may hold secrets", () => {
    const fault = faultIn('{"password" "hunter2"}', { chunk: 100, piece: 100 });
    expect([fault.line, fault.message]).toEqual([1, expect.not.stringContaining("hunter2")]);
  });
});
