import fc from "fast-check";
import { expect, it } from "vitest";
import { readCount, TargetError } from "../../hcl/index.js";
import { expectEdit, target } from "./helpers.js";

const RUNS = { seed: 20_240_607, numRuns: 200 };

const prose = fc
  .array(
    fc.constantFrom(
      "n = 3",
      "é",
      "😀",
      "日本",
      " ",
      "\t",
      "{",
      "}",
      "#",
      "//",
      "/* ",
      "<<EOT",
      "1e3",
      "$ ",
      '"',
      "\\",
    ),
  )
  .map((pieces) => pieces.join(""));
const lookAlike = fc.oneof(
  prose.map((text) => `# ${text}`),
  prose.map((text) => `/* ${text}\nn = 3\n*/`),
  prose.map((text) => `NAME = ${JSON.stringify(text)} // n = 3`),
  prose.map((text) => `NAME = "\${f("}")}${JSON.stringify(text).slice(1)}`),
  prose.map((text) => `NAME = <<-EOT\n  ${text}\n  n = 3\n  EOT`),
  fc.constantFrom("", "NAME = 3", "NAME = 1e3", "NAME = { n = 3 }", "NAME = [for n in [3] : n]"),
);
const lookAlikes = (prefix: string) =>
  fc
    .array(lookAlike, { maxLength: 4 })
    .map((lines) => lines.map((line, index) => `${line.replace("NAME", `${prefix}${index}`)}\n`).join(""));
const digits = fc
  .tuple(fc.nat(), fc.constantFrom("", '"'))
  .map(([count, quote]) => `${quote}«${count}»${quote}`);
const saveAs = fc.tuple(fc.constantFrom("", "\ufeff"), fc.constantFrom("\n", "\r\n")).map(
  ([bom, lineEnd]) =>
    (text: string) =>
      bom + text.replaceAll("\n", lineEnd),
);

const hclFile = fc
  .tuple(lookAlikes("a"), lookAlikes("b"), lookAlikes("c"), digits, lookAlikes("d"))
  .map(
    ([top, body, before, count, after]) =>
      `${top}module "m" {\n${body}g = {\n${before}n = ${count}\n${after}}\n}`,
  );

const jsonText = fc
  .tuple(fc.jsonValue({ maxDepth: 2, stringUnit: "binary" }), fc.nat(2))
  .map(([value, indent]) => JSON.stringify(value, null, indent).replace(/[«»]/g, ""));
const jsonFile = fc
  .tuple(jsonText, digits, jsonText)
  .map(
    ([before, count, after]) => `{"module": {"m": {"a": ${before},\n"g": {"n": ${count}, "b": ${after}}}}}`,
  );

const FORMATS = [
  { path: "main.tf", file: hclFile },
  { path: "main.tf.json", file: jsonFile },
];

it.each(FORMATS)("changes no byte of $path but the digits", ({ path, file }) => {
  fc.assert(
    fc.property(file, saveAs, fc.maxSafeNat(), (text, save, value) => {
      expectEdit(path, save(text), target("g.n", "module m"), value);
    }),
    RUNS,
  );
});

const damage = fc
  .tuple(
    fc.nat(),
    fc.nat(3),
    fc.constantFrom("", '"', "{", "}", "[", ",", ":", "=", "\n", "\\", "0", "e", "-"),
  )
  .map(([position, removed, inserted]) => (marked: string) => {
    const text = marked.replace(/[«»]/g, "");
    const at = position % text.length;
    return Buffer.from(text.slice(0, at) + inserted + text.slice(at + removed));
  });

function outcomeOf(path: string, bytes: Buffer) {
  try {
    return readCount({ path, bytes }, target("g.n", "module m"));
  } catch (error) {
    if (error instanceof TargetError) return error.message;
    throw error;
  }
}

it.each(FORMATS)(
  "answers a damaged $path with whole digits or a refusal that has a line",
  ({ path, file }) => {
    fc.assert(
      fc.property(file, damage, (text, harm) => {
        const bytes = harm(text);
        const outcome = outcomeOf(path, bytes);
        if (typeof outcome === "string") expect(outcome).toMatch(/^main\.tf(\.json)?:\d+: /);
        else expect(Number.parseFloat(bytes.toString("utf8", outcome.offset))).toBe(outcome.value);
      }),
      RUNS,
    );
  },
);

it("calls JSON invalid exactly when JSON.parse does", () => {
  const isJson = (text: string) => {
    try {
      JSON.parse(text);
      return true;
    } catch {
      return false;
    }
  };
  fc.assert(
    fc.property(jsonFile, damage, (text, harm) => {
      const bytes = harm(text);
      const outcome = outcomeOf("main.tf.json", bytes);
      expect(typeof outcome === "string" && outcome.includes("invalid JSON")).toBe(!isJson(bytes.toString()));
    }),
    RUNS,
  );
});
