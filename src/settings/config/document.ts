// The config file as YAML: its plain value, and the line of each key.
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, visit } from "yaml";
import type { Work } from "../../../planner/index.js";
import type { KeyPath } from "../../files/key-path.js";
import { countLines, FileError } from "../../files/text.js";
import { parseYaml, toPlainValue } from "../../files/yaml.js";

export interface ConfigDocument {
  readonly value: unknown;
  /** Of the key, or else of the nearest one around it that the file has. */
  readonly lineOf: (path: KeyPath) => number;
}

export function* parseConfigDocument(saved: string): Work<ConfigDocument> {
  const text = saved.replace(/\r\n?/g, "\n");
  const [document, second] = yield* parseYaml(text);
  const lineAt = (offset = 0): number => 1 + countLines(text, offset);
  if (!document) throw new FileError("is empty; write {} to take everything from the flags");
  if (second) throw new FileError("starts a second YAML document; keep one", lineAt(second.range?.[0]));
  visit(document, {
    Scalar(_, scalar) {
      if (typeof scalar.value === "number" || typeof scalar.value === "boolean") scalar.value = scalar.source;
    },
  });
  return {
    value: toPlainValue(document),
    lineOf: (path) => lineAt(offsetOf(document, document.contents, path)),
  };
}

export function valueAt(root: unknown, path: KeyPath): unknown {
  return path.reduce<unknown>(
    (value, key) => (value as Record<PropertyKey, unknown> | undefined)?.[key],
    root,
  );
}

function offsetOf(document: Document, start: unknown, [step, ...rest]: KeyPath): number | undefined {
  if (step === undefined) return undefined;
  const node = isAlias(start) ? start.resolve(document) : start;
  const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
  const item = isSeq(node) && typeof step === "number" ? node.items[step] : undefined;
  const marker = pair?.key ?? item;
  return isNode(marker) ? (offsetOf(document, pair?.value ?? item, rest) ?? marker.range?.[0]) : undefined;
}
