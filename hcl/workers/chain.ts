// The way from a block that makes machines to the number, and what else might set a variable on it.
import { posix } from "node:path";
import { isWithin } from "../configuration/checkout.js";
import { isConfigurationFile, isOverrideFile } from "../configuration/module.js";
import type { Cell, Definition } from "../evaluation/evaluation.js";
import { entriesOfVarFile } from "../evaluation/variables.js";
import type { Place } from "../syntax/source.js";
import { blocker, noteFromMessage, warning, type Note } from "./notes.js";
import type { Producer, Survey } from "./survey.js";

const SAMPLE_VAR_FILE = /(^|[/._-])(examples?|samples?|templates?|tmpl|dist|tests?\/|fixtures?)([/._-]|$)/i;

export function chainTo(literal: { readonly id: string }, { cell }: Producer): Definition[] {
  const readers = cell.reach();
  const chain: Definition[] = [];
  let link: Cell | undefined = [...readers.keys()].find(({ defines }) => defines.has(literal.id));
  for (; link && link !== cell; link = readers.get(link)) chain.unshift(link.definition);
  // Terragrunt's `inputs` adds nothing after `inputs.workers`.
  return chain.filter(
    ({ source, label }, at) =>
      chain[at - 1]?.source !== source || !chain[at - 1]?.label.startsWith(`${label}.`),
  );
}

/** Says what may beat the number, although it wins among the files that Terraform is sure to read. */
export function rivalsOf(
  chain: readonly Definition[],
  literal: Place,
  { block }: Producer,
  survey: Survey,
): Note[] {
  const { deployment, workspace } = survey;
  const modules = [deployment.module, block.module];
  const brokenOverrides = modules
    .flatMap(({ unreadable }) => unreadable)
    .filter(({ path }) => isOverrideFile(path));
  const notes = brokenOverrides.map(({ path }): Note => ({
    ...noteFromMessage(`${path}: This override file cannot be read, and may replace the count. Correct it.`),
    severity: "blocker",
  }));
  if (workspace.files.isEncryptedInGit(literal.source.path)) {
    notes.push(
      blocker(
        literal,
        "git-crypt encrypts this file, so Terrascaler could not read it in GitLab. Move the count to a file that is not encrypted.",
      ),
    );
  }
  const twin = modules
    .map(({ passedOver }) => passedOver.get(literal.source.path))
    .find((path) => path !== undefined);
  if (twin !== undefined) {
    notes.push(
      warning(
        literal,
        `OpenTofu reads this file, and Terraform reads ${posix.basename(twin)} instead. If your pipeline runs Terraform, point at that one.`,
      ),
    );
  }
  if (deployment.choice) {
    const { input, value } = deployment.choice;
    const message = `This counts only where ${input} is ${value}. Use it for that cluster alone, with the job that applies it.`;
    notes.push(warning(literal, message, "advice"));
  }
  const variable = chain.find(({ rootVariable }) => rootVariable)?.rootVariable;
  if (!variable) return notes;

  const { name, losesToTfvars } = variable;
  for (const place of otherVarFilesSetting(name, survey)) {
    notes.push(
      deployment.hasUnknownVarFile
        ? blocker(
            place,
            `The pipeline passes a -var-file whose name is only known when it runs, and this file sets ${name}. If it is the one, point at it with --file=${place.source.path} --attribute=${name}.`,
          )
        : warning(
            place,
            `This file sets ${name} too, but Terraform reads it only with -var-file. If your pipeline passes it, it wins: point at it with --file=${place.source.path} --attribute=${name}.`,
          ),
    );
  }
  if (losesToTfvars && workspace.files.isIgnored(posix.join(deployment.directory, "terraform.tfvars"))) {
    notes.push(
      warning(
        literal,
        `Git ignores terraform.tfvars here, so a file that is not in the repository may override this value. See that the pipeline gets no other value for ${name}.`,
      ),
    );
  }
  return notes;
}

/** Files of variables that this deployment is not known to read, and that belong to no other. */
export function otherVarFilesSetting(name: string, { deployment, workspace: { files } }: Survey): Place[] {
  if (deployment.namedVarFiles.length > 0) return [];
  const { paths, list } = files.checkout;
  const isNear = (path: string): boolean => {
    const directory = posix.dirname(path);
    if (directory === deployment.directory) return true;
    const isOwned = list(directory).some(
      (file) => isConfigurationFile(file) || file.endsWith("terragrunt.hcl"),
    );
    return !isOwned && isWithin(posix.dirname(deployment.directory), path);
  };
  return paths
    .filter((path) => /\.tfvars(\.json)?$/.test(path) && !deployment.varFiles.includes(path) && isNear(path))
    .filter((path) => !SAMPLE_VAR_FILE.test(posix.relative(`/${deployment.directory}`, `/${path}`)))
    .flatMap((path) => {
      const [source, entry] = [
        files.parse(path)?.source,
        entriesOfVarFile(files, path).find(({ key }) => key === name),
      ];
      return source && entry ? { source, start: entry.value.start } : [];
    });
}
