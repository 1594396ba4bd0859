import type { Document } from "./document.js";
import { parseHcl } from "./hcl-parser.js";
import { parseJson } from "./json-parser.js";
import type { Source } from "./source.js";
import { parseYaml } from "./yaml-parser.js";

const MAX_REMEMBERED = 8;

interface Parsed extends Source {
  readonly document: Document;
}

// Every check reads the same files again, once for each pool. A syntax tree takes megabytes that the
// garbage collector does not see, so parsing afresh each time would pile up dead trees.
let recent: readonly Parsed[] = [];

export function parse(source: Source): Document {
  const known = recent.find(({ path, text }) => path === source.path && text === source.text);
  const parsed = known ?? { ...source, document: parseByName(source) };
  recent = [parsed, ...recent.filter((other) => other !== parsed)].slice(0, MAX_REMEMBERED);
  return parsed.document;
}

/** A file of plain values, which has no blocks. */
export function isDataFile(path: string): boolean {
  return /\.(tfvars|tfvars\.json|ya?ml)$/i.test(path);
}

function parseByName(source: Source): Document {
  if (/\.ya?ml$/i.test(source.path)) return parseYaml(source);
  if (!/\.json$/i.test(source.path)) return parseHcl(source);
  return parseJson(source, isDataFile(source.path) ? "variables" : "configuration");
}
