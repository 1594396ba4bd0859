// Which directories are run, as opposed to being called by others or kept as samples.
import { posix } from "node:path";
import { isWithin, type Files } from "../configuration/checkout.js";
import {
  isConfigurationFile,
  isLocalSource,
  loadModule,
  sourceOf,
  type Declaration,
  type Module,
} from "../configuration/module.js";
import { readPipeline, type Pipeline } from "../configuration/pipeline.js";
import { asText, GAP } from "../evaluation/data.js";
import { Evaluation, type Workspace } from "../evaluation/evaluation.js";
import { isTerragruntFile, TerragruntUnit } from "../evaluation/terragrunt.js";
import { automaticVarFiles } from "../evaluation/variables.js";
import { TargetError } from "../syntax/target-error.js";
import type { Deployment } from "./deployment.js";

const SAMPLES =
  /(^|\/)[._]?(examples?|samples?|tests?|testdata|fixtures?|docs?|archived?|deprecated|backups?|old|vendor)(\/|$)/i;
const LIBRARY = /(^|\/)([\w-]*[_-])?modules?\//i;
const LOCAL_SOURCE = /\bsource"?\s*[=:]\s*"(\.\.?(?:\/[^"]*)?)"/g;

export interface Layout {
  readonly deployments: readonly Deployment[];
  /** For each module that is called, the directories that call it. */
  readonly callers: ReadonlyMap<string, readonly string[]>;
  /** Why something that looks like a deployment is none. Each starts with a path. */
  readonly problems: readonly string[];
}

/** Whether the file is among those that deployments are found by. Any other is read only when one refers to it. */
export function isTerraformFile(path: string): boolean {
  return isConfigurationFile(path) || isTerragruntFile(path) || /\.tfvars(\.json)?$/.test(path);
}

/** Samples and uncalled modules are judged by their path below `within`, so that they can be asked for by name. */
export function findDeployments(workspace: Workspace, within: string): Layout {
  const { files } = workspace;
  const { paths } = files.checkout;
  const modules = new Modules(files);
  const below = (directory: string): string =>
    isWithin(within, directory) ? posix.relative(`/${within}`, `/${directory}`) : directory;
  const isSample = (directory: string): boolean => SAMPLES.test(below(directory));
  const directories = [...new Set(paths.filter(isConfigurationFile).map((path) => posix.dirname(path)))];
  const problems: string[] = [];
  const units = terragruntUnits(workspace, modules, problems);

  const calls = [
    ...directories.flatMap((caller) =>
      directoriesCalledFrom(files, caller).map((called) => ({ caller, called })),
    ),
    ...directories.flatMap((caller) =>
      directoriesLinkedFrom(files, caller).map((called) => ({ caller, called })),
    ),
    ...units.map(({ directory, module }) => ({ caller: directory, called: module.directory })),
  ];
  const callers = new Map<string, string[]>();
  for (const { caller, called } of calls) {
    if (!isSample(caller) || isSample(called)) callers.set(called, [...(callers.get(called) ?? []), caller]);
  }
  const withTerragrunt = new Set(paths.filter(isTerragruntFile).map((path) => posix.dirname(path)));
  const roots = directories.filter((directory) => !callers.has(directory) && !withTerragrunt.has(directory));
  const isRun = (directory: string): boolean =>
    !LIBRARY.test(below(directory)) || automaticVarFiles(files.checkout.list(directory)).length > 0;

  const all = [
    ...roots.filter(isRun).flatMap((directory) => rootDeployments(files, modules, directory)),
    ...units,
  ];
  const real = all.filter(({ directory }) => !isSample(directory));
  const hasReal = real.some(({ directory }) => isWithin(within, directory));
  return { deployments: hasReal ? real : all, callers, problems };
}

/** A file of values with nothing around it, taken for the inputs of a module that cannot be read. */
export function deploymentOfValues(files: Files, path: string): Deployment {
  const modules = new Modules(files);
  const directory = posix.dirname(path);
  const isUnit = isTerragruntFile(path);
  const deployment = modules.deployment(directory, modules.at(directory), isUnit ? [] : [path]);
  return { ...deployment, terragruntFile: isUnit ? path : undefined, remoteSource: "" };
}

class Modules {
  private readonly loaded = new Map<string, Module>();

  constructor(private readonly files: Files) {}

  at(directory: string): Module {
    const module =
      this.loaded.get(directory) ?? loadModule(this.files, directory, this.files.checkout.list(directory));
    this.loaded.set(directory, module);
    return module;
  }

  deployment(directory: string, module: Module, varFiles: readonly string[]): Deployment {
    const pipeline = readPipeline(this.files, directory);
    const moduleCalledBy = (caller: Module, call: Declaration): Module | undefined => {
      const source = call.type === "module" ? sourceOf(call) : "";
      const called = isLocalSource(source)
        ? this.at(this.files.resolve(caller.directory, source.replaceAll("\\", "/")))
        : undefined;
      return called && called.sources.length > 0 ? called : undefined;
    };
    return {
      directory,
      module,
      varFiles,
      namedVarFiles: [],
      hasUnknownVarFile: false,
      pipeline,
      moduleCalledBy,
    };
  }
}

/** Searches the text, so that a caller with a syntax error does not turn its module into a root. */
function directoriesCalledFrom(files: Files, directory: string): string[] {
  return files.checkout
    .list(directory)
    .filter(isConfigurationFile)
    .flatMap((path) => [...files.text(path).matchAll(LOCAL_SOURCE)])
    .map(([, source = ""]) => files.resolve(directory, source))
    .filter((called) => called !== directory)
    .flatMap((called) => [called, ...directoriesLinkedFrom(files, called).filter((at) => at !== directory)]);
}

/** A directory that lends its files through links, and has no values of its own, is not run either. */
function directoriesLinkedFrom(files: Files, directory: string): string[] {
  const { list } = files.checkout;
  const originals = list(directory)
    .filter(isConfigurationFile)
    .map((path) => posix.dirname(files.read(path)?.path ?? path));
  return [...new Set(originals)].filter(
    (original) => original !== directory && automaticVarFiles(list(original)).length === 0,
  );
}

/** One for each set of `-var-file` arguments that the pipeline has for this directory. */
function rootDeployments(files: Files, modules: Modules, directory: string): Deployment[] {
  const plain = modules.deployment(
    directory,
    modules.at(directory),
    automaticVarFiles(files.checkout.list(directory)),
  );
  const { lists, hasUnknown } = varFileLists(files, plain.pipeline, directory);
  if (lists.length === 0) return [{ ...plain, hasUnknownVarFile: hasUnknown }];
  return lists.map((named) => ({ ...plain, varFiles: [...plain.varFiles, ...named], namedVarFiles: named }));
}

function varFileLists(
  files: Files,
  pipeline: Pipeline,
  directory: string,
): { lists: string[][]; hasUnknown: boolean } {
  const resolve = (written: string): string =>
    files.resolve(
      directory,
      written.replace(/^\$\{?CI_PROJECT_DIR\}?/, files.checkout.top).replace(/^\$\{?TF_ROOT\}?/, "."),
    );
  const exists = (path: string): boolean => files.checkout.list(posix.dirname(path)).includes(path);
  const resolved = pipeline.varFiles.map((list) => list.map(resolve));
  const lists = resolved.map((list) => list.filter(exists)).filter((list) => list.length > 0);
  return {
    lists: [...new Map(lists.map((list) => [list.join(" "), list])).values()],
    hasUnknown: resolved.flat().some((path) => path.includes("$")),
  };
}

function terragruntUnits(workspace: Workspace, modules: Modules, problems: string[]): Deployment[] {
  const { files } = workspace;
  const included = new Set<string>();
  const units = files.checkout.paths.filter(isTerragruntFile).flatMap((path): Deployment[] => {
    const file = files.parse(path);
    if (!file) return [];
    try {
      const unit = new TerragruntUnit(new Evaluation(workspace), file, path);
      for (const include of unit.includes) included.add(include.file.source.path);
      if (!unit.hasLostInclude) return [unitDeployment(files, modules, unit, path)];
      problems.push(`${path}: a file that it includes cannot be found or read, so its inputs are not known.`);
    } catch (error) {
      if (!(error instanceof TargetError)) throw error;
      problems.push(error.message);
    }
    return [];
  });
  return units.filter(({ terragruntFile = "" }) => !included.has(terragruntFile));
}

/** Terragrunt copies the unit's own files over those of its module. */
function unitDeployment(
  files: Files,
  modules: Modules,
  unit: TerragruntUnit,
  terragruntFile: string,
): Deployment {
  const { directory } = unit;
  const written = unit.source();
  const source = written === undefined ? "." : (asText(written) ?? GAP);
  const from = /::|:\/\/|@|\uffff/.test(source) ? undefined : files.resolve(directory, source);
  const byName = new Map(
    [...(from === undefined ? [] : files.checkout.list(from)), ...files.checkout.list(directory)].map(
      (path) => [posix.basename(path), path],
    ),
  );
  const listed = [...byName.values()];
  const isLocal = from !== undefined && files.checkout.list(from).some(isConfigurationFile);
  const module = loadModule(files, isLocal ? from : directory, isLocal ? listed : []);
  const deployment = modules.deployment(directory, module, [
    ...automaticVarFiles(listed),
    ...unit.varFiles(),
  ]);
  return {
    ...deployment,
    terragruntFile,
    remoteSource: isLocal ? undefined : source.replaceAll(GAP, "").replace(`${files.checkout.top}/`, ""),
  };
}
