// What a job's commands do, as far as their text shows it.
import { repositoryPath } from "./config.js";
import type { DefinedJob } from "./jobs.js";

const APPLY = /(?<![\w.])(terraform|tofu|terragrunt)["']?\s(?:[^|]*\s)?(?:apply|apply-all)(?![\w-])/;
const GUARD = /terrascaler(?:-guard|\S*\s+guard\b)/;
/** These only name a program, as when they fetch it. */
const NAMES_ONLY = /^(echo|printf|curl|wget|chmod|cp|mv|install|test|sha\d+sum|cosign)\s[^|]*$/;
const DIRECTORY = /(?:-chdir=|working-dir[= ]|^(?:cd|pushd)\s)\s*["']?([^\s"']+)/;
const DIRECTORY_VARIABLES = ["TF_ROOT", "GITLAB_TOFU_ROOT_DIR", "TG_WORKING_DIR", "TERRAGRUNT_WORKING_DIR"];

/**
 * `bypassed`: it runs, but a refusal would not stop the apply, or the apply plans anew.
 * `unknown`: the job may run it by way of something that was not read.
 */
export type GuardUse = "guarded" | "bypassed" | "absent" | "unknown";

export function applies(job: DefinedJob): boolean {
  return job.commands.some(isApply);
}

export function guardUseOf({ commands, isPartial }: DefinedJob): GuardUse {
  const guardAt = commands.findLastIndex(
    (command) => GUARD.test(command) && !NAMES_ONLY.test(command) && !/\s--(as|help|version)\b/.test(command),
  );
  const applying = commands.filter(isApply);
  if (guardAt < 0) {
    const hints = commands.some((command) => /guard/i.test(command) && !GUARD.test(command));
    return applying.length === 0 || hints || isPartial ? "unknown" : "absent";
  }
  const isIgnored = /\|\|\s*(true|:|echo\b.*)$/.test(commands[guardAt] ?? "");
  const isTooLate = applying.length > 0 && !commands.slice(guardAt).some(isApply);
  return isIgnored || isTooLate || applying.some(plansAnew) ? "bypassed" : "guarded";
}

/** Where it runs Terraform. Empty when it names no place, and undefined for one that cannot be told. */
export function directoriesOf({ commands, variables }: DefinedJob): (string | undefined)[] {
  return [
    ...commands.flatMap((command) => DIRECTORY.exec(command)?.[1] ?? []),
    ...DIRECTORY_VARIABLES.flatMap((name) => variables.get(name) ?? []),
  ].map(repositoryPath);
}

function isApply(command: string): boolean {
  return APPLY.test(command) && !NAMES_ONLY.test(command) && !/\s--?(destroy|refresh-only)\b/.test(command);
}

/** A saved plan is the one argument that is no option. GitLab's own wrappers add it themselves. */
function plansAnew(command: string): boolean {
  if (/gitlab-(terraform|tofu)/.test(command)) return false;
  const after = command.slice(command.search(/\sapply\b/)).replace(/\d?[|>].*/, "");
  const withoutOptions = after.replace(/\s--?(var|var-file|target)\s+\S+/g, "").replace(/\s-\S+/g, "");
  return withoutOptions.trim().split(/\s+/).length === 1;
}
