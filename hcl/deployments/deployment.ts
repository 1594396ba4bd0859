// One set of machines: a root module or a Terragrunt unit, with the values that its pipeline gives it.
import { posix } from "node:path";
import type { Declaration, Module } from "../configuration/module.js";
import type { Pipeline } from "../configuration/pipeline.js";
import { isFields, Unknown, type Data } from "../evaluation/data.js";
import { Cell, type Evaluation } from "../evaluation/evaluation.js";
import { ModuleInstance, type Choice, type Instance } from "../evaluation/module-instance.js";
import { TerragruntUnit } from "../evaluation/terragrunt.js";
import {
  assignmentsIn,
  entriesOfVarFile,
  pipelineAssignments,
  type Assignments,
} from "../evaluation/variables.js";

export interface Deployment {
  /** Where Terraform or Terragrunt is run. */
  readonly directory: string;
  readonly module: Module;
  /** The path of its `terragrunt.hcl`. */
  readonly terragruntFile?: string;
  /** Set where the module is not in the checkout, so that only its inputs can be read. */
  readonly remoteSource?: string;
  /** Weakest first. */
  readonly varFiles: readonly string[];
  /** Those among them that the pipeline names. */
  readonly namedVarFiles: readonly string[];
  /** The pipeline passes a `-var-file` whose name is only known when it runs. */
  readonly hasUnknownVarFile: boolean;
  /** Set where one root module serves several sites or workspaces, each with its key in a map. */
  readonly choice?: Choice;
  readonly pipeline: Pipeline;
  readonly moduleCalledBy: (caller: Module, call: Declaration) => Module | undefined;
}

export function nameOf({ directory, namedVarFiles, choice }: Deployment): string {
  const values = [
    ...namedVarFiles.map((path) => posix.basename(path)),
    ...(choice ? [`${choice.input} = ${choice.value}`] : []),
  ];
  return values.length > 0 ? `${directory} with ${values.join(", ")}` : directory;
}

export function rootModuleOf(deployment: Deployment, evaluation: Evaluation): ModuleInstance {
  const { module, moduleCalledBy, choice } = deployment;
  const context = { evaluation, workingDirectory: module.directory, moduleCalledBy, choice };
  return new ModuleInstance(context, module, assignmentsOf(deployment, evaluation));
}

/** A deployment whose module is remote, seen as one call of that module. */
export function remoteCallOf(deployment: Deployment, evaluation: Evaluation): Instance | undefined {
  const { files } = evaluation.workspace;
  const { terragruntFile, varFiles } = deployment;
  const source = files.parse(terragruntFile ?? varFiles[0] ?? "")?.source;
  if (!source) return undefined;
  const body: Cell = new Cell({ source, start: 0, label: "inputs" }, () => {
    const unit = unitOf(deployment, evaluation);
    const { result: inputs } = evaluation.observe(body.definition, () => unit?.inputs());
    if (inputs instanceof Unknown) return inputs;
    const inVarFiles = varFiles.flatMap((path) =>
      entriesOfVarFile(files, path).flatMap(({ key }) => key ?? []),
    );
    const assignments = assignmentsOf(deployment, evaluation);
    const names = [...(isFields(inputs) ? inputs.keys() : []), ...inVarFiles];
    return new Map(
      names.map((name): [string, Data] => [name, evaluation.readWinner(assignments(name)) ?? null]),
    );
  });
  return { address: "inputs", key: undefined, item: null, body: () => body, child: () => undefined };
}

function unitOf({ terragruntFile = "" }: Deployment, evaluation: Evaluation): TerragruntUnit | undefined {
  const file = terragruntFile === "" ? undefined : evaluation.workspace.files.parse(terragruntFile);
  return file && new TerragruntUnit(evaluation, file, terragruntFile);
}

/** Terragrunt passes its inputs as `TF_VAR_*`, and leaves alone those that are set already. */
function assignmentsOf(deployment: Deployment, evaluation: Evaluation): Assignments {
  const unit = unitOf(deployment, evaluation);
  return (name) => {
    const { environment, flags } = pipelineAssignments(deployment.pipeline, name);
    const inFiles = deployment.varFiles.flatMap((path) => assignmentsIn(path, name, evaluation));
    return [...(unit?.assignments(name) ?? []), ...environment, ...inFiles, ...flags];
  };
}
