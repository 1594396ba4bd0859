import { RE2JS, RE2JSException } from "re2js";
import type { GitLabClient } from "../client/client.js";
import { hasKind } from "../client/errors.js";
import type { PushRules } from "../client/model.js";
import type { Remark } from "../definition/setup.js";

const SIGN_OFF = /Signed-off-by:.+<.+@.+>/;

interface SampleCommit {
  readonly message: string;
  /** Absent for a commit to the target branch. */
  readonly branch?: string;
}

/** Whether the project's push rules let an order through. */
export class PushRuleCheck {
  constructor(private readonly gitlab: GitLabClient) {}

  /** `title` is that of a merge request. A project without push rules gets no remark. */
  async of(commits: readonly SampleCommit[], title: string | undefined): Promise<Remark[]> {
    try {
      const rules = await this.gitlab.readPushRules();
      if (!rules) return [];
      const email = await this.gitlab.findCommitEmail();
      const breaches = commits.flatMap((commit) => breachesOf(rules, commit, email));
      if (breaches.length > 0) return breaches.map((text) => ({ status: "FAIL", text }));
      const allowed: Remark = { status: "ok", text: "allow Terrascaler's commits" };
      if (!title || matches(rules.message, title, RE2JS.MULTILINE)) return [allowed];
      const text = `a squash commit titled "${title}" would not match ${rules.message}. Set --gitlab-mr-title.`;
      return [allowed, { status: "warn", text }];
    } catch (error) {
      if (error instanceof RE2JSException)
        return [
          {
            status: "warn",
            text: `one cannot be tried (${error.message}). Compare it with a commit by hand.`,
          },
        ];
      if (!hasKind(error, "forbidden", "token-scope")) throw error;
      const text =
        "only a Maintainer may read them. If the project has any, run this check once with a Maintainer's token.";
      return [{ status: "warn", text: error.kind === "forbidden" ? text : error.message }];
    }
  }
}

function breachesOf(
  rules: PushRules,
  { message, branch }: SampleCommit,
  email: string | undefined,
): string[] {
  const [subject] = message.split("\n", 1);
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
