// A pipeline's YAML as plain data, merged as GitLab merges it as far as the repository's own files go.
import { posix } from "node:path";
import { parseAllDocuments, YAMLSeq } from "yaml";

export const CI_FILE = ".gitlab-ci.yml";
const MOST_FILES = 50;
/** GitLab's own limit for `extends`, and above that for references and nested scripts. */
const DEEPEST = 11;
const MOST_ALIASES = 10_000;

export type Fields = Readonly<Record<string, unknown>>;

/** Gives the text of a file of the repository, or undefined if there is none. */
export type ReadText = (path: string) => Promise<string | undefined>;

export interface Config {
  readonly fields: Fields;
  /** It includes something that is not in the repository, so jobs or parts of them may be missing. */
  readonly isPartial: boolean;
}

class Reference {
  constructor(readonly path: readonly unknown[]) {}
}

class ReferenceNode extends YAMLSeq {
  override toJSON(...args: Parameters<YAMLSeq["toJSON"]>): unknown[] {
    return [new Reference(super.toJSON(...args))];
  }
}

export function fieldsOf(value: unknown): Fields {
  return isFields(value) ? value : {};
}

/** Most keywords take one value or a list, and a script's lists may be nested. */
export function listOf(value: unknown): unknown[] {
  return [value ?? []].flat(DEEPEST);
}

export function textOf(value: unknown): string | undefined {
  return typeof value === "string" || typeof value === "number" ? String(value) : undefined;
}

/** Undefined for YAML that does not parse. */
export function parseConfig(text: string): Fields | undefined {
  // A header with `spec:` may come first.
  const document = parseAllDocuments(text, {
    merge: true,
    uniqueKeys: false,
    logLevel: "silent",
    customTags: [{ tag: "!reference", collection: "seq", nodeClass: ReferenceNode }],
  }).at(-1);
  if (!document || document.errors.length > 0) return undefined;
  try {
    // An alias inside its own anchor makes a cycle, which JSON refuses.
    const value: unknown = document.toJS({ maxAliasCount: MOST_ALIASES });
    JSON.stringify(value);
    return fieldsOf(value);
  } catch {
    return undefined;
  }
}

/** `includes` is the value of an `include` keyword. */
export async function loadConfig(includes: unknown, read: ReadText): Promise<Config> {
  const seen = new Set<string>();
  let isPartial = false;

  async function load(entries: unknown): Promise<Fields> {
    let merged: Fields = {};
    for (const path of listOf(entries).map(localPathOf)) {
      if (path !== undefined && seen.has(path)) continue;
      const text = path !== undefined && seen.add(path).size <= MOST_FILES ? await read(path) : undefined;
      const own = text === undefined ? undefined : parseConfig(text);
      if (own) merged = merge(merged, merge(await load(own.include), own));
      else isPartial = true;
    }
    return merged;
  }

  const loaded = await load(includes);
  const extended = mapFields(loaded, (job) => withBases(job, loaded, 0));
  return { fields: fieldsOf(resolveReferences(extended, extended, 0)), isPartial };
}

/** Undefined for what is outside the repository, or is only known when the pipeline is made. */
export function repositoryPath(text: string): string | undefined {
  const path = posix.normalize(text).replace(/^\/+|\/+$/g, "");
  return /^\.\.(\/|$)|[*$:]/.test(path) ? undefined : path || ".";
}

function localPathOf(include: unknown): string | undefined {
  const path = textOf(isFields(include) ? include.local : include);
  return path === undefined ? undefined : repositoryPath(path);
}

function withBases(job: unknown, config: Fields, depth: number): unknown {
  if (!isFields(job) || depth >= DEEPEST) return job;
  const bases = listOf(job.extends).map((name) => withBases(config[textOf(name) ?? ""], config, depth + 1));
  return [...bases, job].map(fieldsOf).reduce(merge);
}

function resolveReferences(value: unknown, config: Fields, depth: number): unknown {
  if (isFields(value)) return mapFields(value, (inner) => resolveReferences(inner, config, depth));
  if (!Array.isArray(value)) return value;
  const [first] = value as unknown[];
  if (!(first instanceof Reference)) return value.map((inner) => resolveReferences(inner, config, depth));
  const target = first.path.reduce((outer, key) => fieldsOf(outer)[textOf(key) ?? ""], config);
  return depth < DEEPEST ? resolveReferences(target, config, depth + 1) : undefined;
}

/** Maps are merged key by key, and anything else is replaced. */
function merge(base: Fields, over: Fields): Fields {
  const merged = mapFields(over, (value, key) =>
    isFields(value) && isFields(base[key]) ? merge(base[key], value) : value,
  );
  return { ...base, ...merged };
}

function mapFields(fields: Fields, change: (value: unknown, key: string) => unknown): Fields {
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, change(value, key)]));
}

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
