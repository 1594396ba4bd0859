// A Terragrunt unit: its module, and the inputs that its own file and the included ones add up to.
import { posix } from "node:path";
import type { ParsedFile } from "../configuration/checkout.js";
import { varFilesIn } from "../configuration/pipeline.js";
import type { Value } from "../syntax/document.js";
import {
  asKnownText,
  dataAt,
  isFields,
  isList,
  leavesOf,
  Namespace,
  Unknown,
  type Data,
  type Fields,
} from "./data.js";
import { Cell, type Assignment, type Evaluation } from "./evaluation.js";
import { evaluate, type Scope } from "./expressions.js";
import { merge } from "./functions.js";

export function isTerragruntFile(path: string): boolean {
  return /(^|\/)terragrunt\.hcl(\.json)?$/.test(path);
}

interface Include {
  readonly name: string;
  readonly file: ParsedFile;
  readonly strategy: string;
}

export class TerragruntUnit {
  readonly directory: string;
  readonly includes: readonly Include[] = [];
  /** Set when a file that it includes cannot be found or read. */
  readonly hasLostInclude: boolean = false;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly file: ParsedFile,
    path: string,
  ) {
    this.directory = posix.dirname(path);
    const { files } = evaluation.workspace;
    const includes: Include[] = [];
    for (const { labels, body } of file.document.blocks.filter(({ type }) => type === "include")) {
      const settings = evaluate(body, this.scope(file, this.directory));
      const written = asKnownText(dataAt(settings, ["path"]));
      const included =
        written === undefined ? undefined : files.parse(files.resolve(this.directory, written));
      const strategy = asKnownText(dataAt(settings, ["merge_strategy"])) ?? "shallow";
      if (included) includes.push({ name: labels[0] ?? "", file: included, strategy });
      else this.hasLostInclude = true;
    }
    this.includes = includes;
  }

  /** Undefined where the unit's own directory is the module. It may hold gaps. */
  source(): Data | undefined {
    return this.terraformBlocks()
      .map((block) => dataAt(block, ["source"]))
      .findLast((source) => source !== undefined);
  }

  /** The files that `extra_arguments` passes with `-var-file`, weakest first. */
  varFiles(): string[] {
    const extras = this.terraformBlocks().flatMap((block) =>
      leavesOf(dataAt(block, ["extra_arguments"]) ?? null),
    );
    const under = (key: string): string[] =>
      extras.flatMap(([path, value]) => (path.includes(key) ? (asKnownText(value) ?? []) : []));
    const written = [
      ...varFilesIn(under("arguments").join(" ")),
      ...under("required_var_files"),
      ...under("optional_var_files"),
    ];
    return written.map((path) => this.evaluation.workspace.files.resolve(this.directory, path));
  }

  inputs(): Data {
    return this.merged().reduce<Data>((sum, { file }) => {
      const inputs = this.inputsOf(file, this.directory);
      const isDeep = this.includes.some((include) => include.strategy === "deep");
      return isDeep ? mergeDeeply(sum, inputs) : merge([sum, inputs]);
    }, new Map());
  }

  /** The input of this name as each file writes it, and last as they add up. */
  assignments(name: string): Assignment[] {
    const whole = { source: this.file.source, start: 0, label: "inputs" };
    const { result: data } = this.evaluation.observe(whole, () => dataAt(this.inputs(), [name]));
    if (data === undefined || (data instanceof Unknown && data.isError)) return [];
    const rootVariable = { name, losesToTfvars: true };
    const assignment = {
      label: `inputs.${name}`,
      rootVariable,
      get: () => dataAt(this.inputs(), [name]) ?? null,
    };
    const written = this.merged().flatMap(({ file }) => {
      const block = inputsIn(file);
      const value =
        block?.kind === "mapping" ? block.entries().find(({ key }) => key === name)?.value : undefined;
      return value ? { ...assignment, source: file.source, start: value.start, written: value } : [];
    });
    const own = inputsIn(this.file);
    const isComputed = written.length === 0 || own?.kind === "expression";
    return isComputed
      ? [...written, { ...assignment, source: this.file.source, start: own?.start ?? 0 }]
      : written;
  }

  /** Weakest first. */
  private merged(): Include[] {
    return [
      ...this.includes.filter(({ strategy }) => strategy !== "no_merge"),
      { name: "", file: this.file, strategy: "" },
    ];
  }

  private terraformBlocks(): Data[] {
    return this.merged().flatMap(({ file }) =>
      file.document.blocks
        .filter(({ type }) => type === "terraform")
        .map(({ body }) => evaluate(body, this.scope(file, this.directory))),
    );
  }

  private inputsOf(file: ParsedFile, directory: string): Data {
    const inputs = inputsIn(file);
    return inputs ? this.define(file, directory, "inputs", inputs) : new Map();
  }

  private define(file: ParsedFile, directory: string, label: string, value: Value): Data {
    const { source } = file;
    const create = (): Cell =>
      new Cell({ source, start: value.start, label }, () => evaluate(value, this.scope(file, directory)));
    return this.evaluation.readOnce(`${source.path} in ${directory}: ${label}`, create);
  }

  /** What `read_terragrunt_config` and an exposed include give. */
  private contentOf(file: ParsedFile, directory: string): Data {
    return new Namespace((part) => {
      if (part === "inputs") return this.inputsOf(file, directory);
      if (part !== "locals") return new Unknown();
      return new Map(
        localsIn(file).map(([name, value]) => [name, this.define(file, directory, `local.${name}`, value)]),
      );
    });
  }

  private scope(file: ParsedFile, directory: string): Scope {
    const lookUp = (root: string): Data | undefined => {
      if (root === "local") {
        return new Namespace((name) => {
          const value = localsIn(file).find(([key]) => key === name)?.[1];
          return value ? this.define(file, directory, `local.${name}`, value) : new Unknown();
        });
      }
      if (root !== "include") return undefined;
      const exposed = this.includes.map(
        ({ name, file: included }) => [name, this.contentOf(included, directory)] as const,
      );
      return exposed.find(([name]) => name === "")?.[1] ?? new Map(exposed);
    };
    const call = (name: string, args: readonly Data[]): Data | undefined =>
      this.call(name, args, file, directory);
    return { evaluation: this.evaluation, source: file.source, workingDirectory: directory, lookUp, call };
  }

  private call(
    name: string,
    [first, fallback]: readonly Data[],
    file: ParsedFile,
    directory: string,
  ): Data | undefined {
    const { files } = this.evaluation.workspace;
    const here = files.absolute(directory);
    const included =
      file === this.file
        ? (this.includes.find((include) => include.name === first) ?? this.includes[0])?.file
        : file;
    const parent = files.absolute(posix.dirname((included ?? file).source.path));
    const path = asKnownText(first);
    switch (name) {
      case "get_terragrunt_dir":
        return here;
      case "get_original_terragrunt_dir":
        return files.absolute(this.directory);
      case "get_parent_terragrunt_dir":
        return parent;
      case "get_repo_root":
        return files.checkout.top;
      case "get_path_from_repo_root":
        return directory;
      case "get_path_to_repo_root":
        return posix.relative(here, files.checkout.top) || ".";
      case "path_relative_to_include":
        return posix.relative(parent, here) || ".";
      case "path_relative_from_include":
        return posix.relative(here, parent) || ".";
      case "find_in_parent_folders":
        return this.findAbove(here, path ?? "terragrunt.hcl") ?? fallback ?? new Unknown(undefined, true);
      case "read_terragrunt_config": {
        if (path === undefined) return undefined;
        const resolved = files.resolve(directory, path);
        const other = files.parse(resolved);
        if (!other)
          return files.unreadable.has(resolved) ? undefined : (fallback ?? new Unknown(undefined, true));
        return this.contentOf(other, posix.dirname(resolved));
      }
      default:
        return undefined;
    }
  }

  private findAbove(start: string, name: string): string | undefined {
    const { files } = this.evaluation.workspace;
    for (let directory = start; directory !== "/";) {
      directory = posix.dirname(directory);
      const path = files.resolve(".", posix.join(directory, name));
      const isThere =
        files.checkout.list(posix.dirname(path)).includes(path) || files.checkout.list(path).length > 0;
      if (isThere) return files.absolute(path);
    }
    return undefined;
  }
}

function inputsIn({ document: { root } }: ParsedFile): Value | undefined {
  return root.kind === "mapping" ? root.entries().find(({ key }) => key === "inputs")?.value : undefined;
}

function localsIn({ document }: ParsedFile): [string, Value][] {
  const entries = document.blocks
    .filter(({ type }) => type === "locals")
    .flatMap(({ body }) => body.entries());
  return entries.map(({ key = "", value }) => [key, value]);
}

function mergeDeeply(base: Data, over: Data): Data {
  if (isList(base) && isList(over)) return [...base, ...over];
  if (!isFields(base) || !isFields(over)) return over instanceof Unknown ? merge([base, over]) : over;
  const merged: Fields = new Map(
    [...over].map(([key, item]) => [key, mergeDeeply(base.get(key) ?? null, item)]),
  );
  return merge([base, merged]);
}
