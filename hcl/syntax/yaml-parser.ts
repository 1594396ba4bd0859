import { isAlias, isMap, isScalar, isSeq, parseDocument, Scalar, type ParsedNode } from "yaml";
import type { Document, Entry, Value } from "./document.js";
import { once } from "./once.js";
import { refusal, type Source } from "./source.js";

type YamlDocument = ReturnType<typeof parseDocument>;

export function parseYaml(source: Source): Document {
  // The failsafe schema keeps scalars as written, and the editor itself reports a key that is set twice.
  const yaml = parseDocument(source.text, { schema: "failsafe", uniqueKeys: false, prettyErrors: false });
  const [error] = yaml.errors;
  if (error?.code === "MULTIPLE_DOCS") {
    throw refusal(
      source,
      error.pos[0],
      "a second YAML document starts here, and yamldecode reads only one. Move the count to a file of its own.",
    );
  }
  if (error) {
    // The library's own message may quote the file, which may hold secrets.
    const fault = error.code.toLowerCase().replaceAll("_", " ");
    throw refusal(source, error.pos[0], `invalid YAML (${fault}). Correct the file.`);
  }
  return { root: readNode(source, yaml, yaml.contents, 0), blocks: [] };
}

function readNode(source: Source, yaml: YamlDocument, node: ParsedNode | null, parentStart: number): Value {
  const [start = parentStart, end = start] = node?.range ?? [];
  const read = (child: ParsedNode | null): Value => readNode(source, yaml, child, start);
  if (isMap(node)) {
    const entries = (): Entry[] =>
      node.items.map(({ key, value }) => ({
        key: isScalar(key) ? String(key.value).normalize() : undefined,
        value: read(value),
      }));
    return { kind: "mapping", start, isBlock: false, entries: once(entries) };
  }
  if (isSeq(node)) return { kind: "list", start, items: once(() => node.items.map(read)) };

  const text = source.text.slice(start, end);
  if (isAlias(node)) {
    const meaning = once(() => read((node.resolve(yaml) as ParsedNode | undefined) ?? null));
    return { kind: "expression", start, text, meaning };
  }
  if (text === "") return { kind: "literal", start, text: "null", content: "null" };
  // Readers of YAML disagree on whether 010 is eight or ten.
  if (node?.type === Scalar.PLAIN && /^0\d+$/.test(text)) {
    return { kind: "expression", start, text, meaning: () => ({ kind: "unsupported", start, text }) };
  }
  return { kind: "literal", start, text, content: String(node?.value).normalize() };
}
