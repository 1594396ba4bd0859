// Where a root module's variables get their values, in the order in which Terraform lets them win.
import { posix } from "node:path";
import type { Files } from "../configuration/checkout.js";
import type { Pipeline } from "../configuration/pipeline.js";
import type { Entry } from "../syntax/document.js";
import type { Place } from "../syntax/source.js";
import { Unknown, type Data } from "./data.js";
import type { Assignment, Evaluation } from "./evaluation.js";
import { dataScope, evaluate } from "./expressions.js";

/** Weakest first. */
export type Assignments = (name: string) => readonly Assignment[];

/** Of these files, those that Terraform reads by itself, weakest first. */
export function automaticVarFiles(paths: readonly string[]): string[] {
  const named = (pattern: RegExp): string[] =>
    paths
      .filter((path) => pattern.test(posix.basename(path)))
      .sort((a, b) => (posix.basename(a) < posix.basename(b) ? -1 : 1));
  return [...named(/^terraform\.tfvars(\.json)?$/), ...named(/\.auto\.tfvars(\.json)?$/)];
}

export function entriesOfVarFile(files: Files, path: string): readonly Entry[] {
  const root = files.parse(path)?.document.root;
  return root?.kind === "mapping" ? root.entries() : [];
}

export function assignmentsIn(path: string, name: string, evaluation: Evaluation): Assignment[] {
  const { files } = evaluation.workspace;
  const source = files.parse(path)?.source;
  const unreadable = files.unreadable.get(path);
  if (unreadable && (unreadable.text === "" || unreadable.text.includes(name))) {
    const place = { source: { path, text: "" }, start: 0 };
    return [hiddenAssignment(place, name, `${posix.basename(path)} may set ${name}, but cannot be read.`)];
  }
  const written = entriesOfVarFile(files, path).findLast(({ key }) => key === name)?.value;
  if (!source || !written) return [];
  const rootVariable = { name, losesToTfvars: false };
  const get = (): Data => evaluate(written, dataScope(evaluation, source));
  return [{ source, start: written.start, label: name, rootVariable, written, get }];
}

export function pipelineAssignments(
  pipeline: Pipeline,
  name: string,
): Record<"environment" | "flags", Assignment[]> {
  const at = (place: Place | undefined, how: string): Assignment[] => {
    const text = `The pipeline sets ${name} with ${how}, which beats the other values. Remove that, and set ${name} in a committed workers.auto.tfvars.`;
    return place ? [hiddenAssignment(place, how, text, `var.${name}`)] : [];
  };
  return {
    environment: at(pipeline.environment.get(name), `TF_VAR_${name}`),
    flags: at(pipeline.flags.get(name), "-var"),
  };
}

function hiddenAssignment(place: Place, label: string, explanation: string, input?: string): Assignment {
  return {
    ...place,
    label,
    get: () => new Unknown({ ...place, text: explanation, isExplained: true, input }),
  };
}
