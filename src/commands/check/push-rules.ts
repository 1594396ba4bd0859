import { RE2JS, RE2JSException } from "re2js";
import { GitLabError, type GitLabProject, type PushRules } from "../../../gitlab/index.js";
import { branchFor } from "../../repository/read/proposals.js";
import type { RepositoryPool } from "../../repository/read/state.js";
import { commitMessage, requestTitle } from "../../repository/write/message.js";
import type { GitLabSettings } from "../../settings/settings.js";
import type { Findings } from "./finding.js";

const SUBJECT = "push rules";
const SIGN_OFF = /Signed-off-by:.+<.+@.+>/;

/** Tries an order for one more node, its branch and its title against the project's push rules. */
export async function examinePushRules(
  gitlab: GitLabProject,
  settings: GitLabSettings,
  pools: readonly RepositoryPool[],
  findings: Findings,
): Promise<void> {
  try {
    const rules = await gitlab.readPushRules();
    if (!rules) return;
    const email = await gitlab.findCommitEmail();
    const breaches = new Set(pools.flatMap((pool) => breachesOf(rules, settings, pool, email)));
    for (const breach of breaches) findings.add("FAIL", SUBJECT, breach);
    if (breaches.size === 0) findings.add("ok", SUBJECT, "allow Terrascaler's commits");
    const title = settings.mergeRequest && requestTitle(settings.mergeRequest.title, settings);
    if (breaches.size === 0 && title && !matches(rules.message, title, RE2JS.MULTILINE))
      findings.add(
        "warn",
        SUBJECT,
        `a squash commit titled "${title}" would not match ${rules.message}. Set --gitlab-mr-title.`,
      );
  } catch (error) {
    if (error instanceof GitLabError && error.kind === "forbidden")
      findings.add(
        "warn",
        SUBJECT,
        "only a Maintainer may read them. If the project has any, run this check once with a Maintainer's token.",
      );
    else if (error instanceof RE2JSException)
      findings.add(
        "warn",
        SUBJECT,
        `one cannot be tried (${error.message}). Compare it with a commit by hand.`,
      );
    else throw error;
  }
}

function breachesOf(
  rules: PushRules,
  settings: GitLabSettings,
  pool: RepositoryPool,
  email: string | undefined,
): string[] {
  const baseline = { nodes: pool.count, newestAt: 0, awaited: 1, template: "0" };
  const reasons = [`Pool ${pool.spec.name} goes from ${pool.count} to ${pool.count + 1}:`];
  const message = commitMessage(
    { edits: [{ pool, to: pool.count + 1, baseline, drained: [] }], reasons },
    settings,
  );
  const [subject] = message.split("\n", 1);
  const branch =
    settings.mergeRequest && branchFor(settings.mergeRequest.branchPrefix, settings.branch, pool.spec);
  const signOff = `--commit-trailers="Signed-off-by: Terrascaler <${email ?? "terrascaler@example.com"}>"`;
  return [
    !matches(rules.message, message, RE2JS.MULTILINE) &&
      `the message "${subject}" does not match ${rules.message}. Set --commit-prefix or --commit-trailers.`,
    rules.forbiddenMessage !== "" &&
      matches(rules.forbiddenMessage, message, RE2JS.MULTILINE) &&
      `the message "${subject}" matches the forbidden ${rules.forbiddenMessage}. Change --commit-prefix, --commit-trailers or the rule.`,
    rules.needsSignOff && !SIGN_OFF.test(message) && `commits must be signed off. Set ${signOff}.`,
    branch !== undefined &&
      !matches(rules.branchName, branch) &&
      `the branch ${branch} does not match ${rules.branchName}. Set --gitlab-mr-branch-prefix.`,
    email !== undefined &&
      !matches(rules.authorEmail, email) &&
      `the token's address ${email} does not match ${rules.authorEmail}. Add it to the rule, or use another user's token.`,
  ].filter((breach) => breach !== false);
}

/** GitLab's rules are in RE2's syntax, which is not JavaScript's. An empty one matches anything. */
function matches(pattern: string, text: string, flags = 0): boolean {
  return RE2JS.compile(pattern, flags).matcher(text).find();
}
