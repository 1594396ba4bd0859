// The files of one directory, merged as Terraform and OpenTofu merge them.
import { posix } from "node:path";
import { blocksIn, type Block, type Value } from "../syntax/document.js";
import { once } from "../syntax/once.js";
import type { Place, Source } from "../syntax/source.js";
import type { Files, UnreadableFile } from "./checkout.js";

const CONFIGURATION = /\.(tf|tofu)(\.json)?$/;
const OVERRIDE = /(^|[/_])override\.(tf|tofu)(\.json)?$/;

/** An attribute, or the nested blocks of one type. */
export interface Setting {
  readonly source: Source;
  readonly value: Value;
  /** What an override file put it in the place of. */
  readonly replaces?: Setting;
}

/** A top-level block, with its overrides. */
export interface Declaration extends Place {
  readonly type: string;
  readonly labels: readonly string[];
  /** Such as `module.cluster` or `hcloud_server.worker`. */
  readonly address: string;
  readonly settings: () => ReadonlyMap<string, Setting>;
  /** As written, in HCL only. */
  readonly text: string | undefined;
  /** Whether its text may match, which is known without opening it. */
  readonly mayHold: (pattern: RegExp) => boolean;
}

export interface Module {
  readonly directory: string;
  readonly sources: readonly Source[];
  readonly declarations: ReadonlyMap<string, Declaration>;
  readonly locals: () => ReadonlyMap<string, Setting>;
  /** Each `.tf` file that OpenTofu passes over, by the `.tofu` file that it reads instead. */
  readonly passedOver: ReadonlyMap<string, string>;
  readonly unreadable: readonly UnreadableFile[];
}

interface Part {
  readonly source: Source;
  readonly block: Block;
}

export function isConfigurationFile(path: string): boolean {
  return CONFIGURATION.test(path) && !/^[.#]/.test(posix.basename(path));
}

export function isOverrideFile(path: string): boolean {
  return OVERRIDE.test(path);
}

export function loadModule(files: Files, directory: string, listed: readonly string[]): Module {
  const all = listed.filter(isConfigurationFile).sort();
  const tofuTwin = (path: string): string => path.replace(/\.tf(?=(\.json)?$)/, ".tofu");
  const present = new Set(all);
  const hasTwin = (path: string): boolean => tofuTwin(path) !== path && present.has(tofuTwin(path));
  const read = all.filter((path) => !hasTwin(path));
  const inOrder = [...read.filter((path) => !isOverrideFile(path)), ...read.filter(isOverrideFile)];
  const parsed = inOrder.flatMap((path) => files.parse(path) ?? []);

  const parts = new Map<string, [Part, ...Part[]]>();
  for (const { source, document } of parsed) {
    for (const block of document.blocks) {
      const address = [...(block.type === "resource" ? [] : [block.type]), ...block.labels].join(".");
      const earlier = parts.get(address);
      if (earlier) earlier.push({ source, block });
      else parts.set(address, [{ source, block }]);
    }
  }
  const declarations = new Map([...parts].map(([address, ofOne]) => [address, declare(address, ofOne)]));
  return {
    directory,
    sources: parsed.map(({ source }) => source),
    declarations,
    locals: () => declarations.get("locals")?.settings() ?? new Map(),
    passedOver: new Map(all.filter(hasTwin).map((path) => [tofuTwin(path), path])),
    unreadable: inOrder.flatMap((path) => files.unreadable.get(path) ?? []),
  };
}

function declare(address: string, parts: readonly [Part, ...Part[]]): Declaration {
  const [{ source, block }] = parts;
  const settings = once(() => {
    const merged = new Map<string, Setting>();
    for (const part of parts) {
      for (const { key, value } of part.block.body.entries()) {
        if (key !== undefined) merged.set(key, { source: part.source, value, replaces: merged.get(key) });
      }
    }
    return merged;
  });
  const mayHold = (pattern: RegExp): boolean =>
    parts.some(({ block: { text } }) => text === undefined || pattern.test(text));
  return {
    source,
    start: block.body.start,
    type: block.type,
    labels: block.labels,
    address,
    settings,
    text: block.text && parts.map((part) => part.block.text).join("\n"),
    mayHold,
  };
}

export function isRepeated({ mayHold, settings }: Declaration): boolean {
  return mayHold(/count|for_each/) && (settings().has("count") || settings().has("for_each"));
}

/** A module call's `source`, or empty. */
export function sourceOf(call: Declaration): string {
  const value = call.settings().get("source")?.value;
  return value?.kind === "literal" ? value.content : "";
}

export function isLocalSource(source: string): boolean {
  return /^\.\.?([/\\]|$)/.test(source);
}

/** The paths under `lifecycle.ignore_changes`, with no positions or quotes: `scaling_config.desired_size`. */
export function ignoredChanges(resource: Declaration): (Place & { readonly path: string })[] {
  let lifecycle = resource.settings().get("lifecycle");
  for (; lifecycle; lifecycle = lifecycle.replaces) {
    const { source } = lifecycle;
    const entries = blocksIn(lifecycle.value).flatMap((block) => block.entries());
    const ignored = entries.find(({ key }) => key === "ignore_changes")?.value;
    if (!ignored) continue;
    return (ignored.kind === "list" ? ignored.items() : [ignored]).flatMap((item) => {
      if (item.kind !== "literal" && item.kind !== "expression") return [];
      return { source, start: item.start, path: (item.text.match(/[a-z_][\w-]*|\*/gi) ?? []).join(".") };
    });
  }
  return [];
}
