// A plan does not show what a local is made from, but the files show which locals are plain integers.
import { git, GitError } from "./git.js";

const ASSIGNMENT = /(?<![\w-])([\w-]+)[ \t]*=(?![=>])[ \t]*(\d+[ \t]*(?:$|[#},]|\/\/))?/gm;

/** The names that the repository's Terraform files assign an integer, and never anything else. */
export function literalNames(): Set<string> {
  const assignments = [...assigningLines().matchAll(ASSIGNMENT)];
  const names = new Set(assignments.flatMap(([, name]) => name ?? []));
  for (const [, name = "", integer] of assignments) if (!integer) names.delete(name);
  return names;
}

/** Git fails when it finds none, and a rehearsal may have no repository. */
function assigningLines(): string {
  const plain = ["-h", "-I", "--no-color", "--no-line-number", "--no-column"];
  try {
    return git("grep", ...plain, "=", "--", ":(top)*.tf", ":(top)*.tofu");
  } catch (error) {
    if (error instanceof GitError) return "";
    throw error;
  }
}
