import { GitLabProject } from "../../../gitlab/index.js";
import { describeTarget, readCount } from "../../../hcl/index.js";
import { messageOf } from "../../../informers/index.js";
import { findPeople } from "../../repository/write/people.js";
import { EXPIRY_WARNING_MS } from "../../report/token-watch.js";
import { RepositoryReader } from "../../repository/read/reader.js";
import type { RepositoryState } from "../../repository/read/state.js";
import type {
  GitLabSettings,
  MergeRequestSettings,
  PoolSettings,
  Settings,
} from "../../settings/settings.js";
import { examineApplies } from "./applies.js";
import type { Findings } from "./finding.js";
import { examinePipeline } from "./pipeline.js";
import { examinePushRules } from "./push-rules.js";

// A parse and an edit take up to 400 times a file's size, and the chart's memory limit leaves room for this much.
const LARGEST_EASY_FILE_BYTES = 500_000;

export async function examineRepository(
  { gitlab: settings, scaling }: Settings,
  findings: Findings,
): Promise<RepositoryState | undefined> {
  const { pools } = scaling.current;
  const gitlab = await findings.attempt("gitlab", () => new GitLabProject(settings));
  if (!gitlab) return undefined;
  try {
    // Without these two, every later line would only repeat the same error.
    const owner = await findings.attempt("token", () => examineToken(gitlab, findings));
    if (!owner) return undefined;
    if (!(await findings.attempt("branch", () => examineBranch(gitlab, settings, findings))))
      return undefined;
    const { mergeRequest } = settings;
    if (mergeRequest) {
      await findings.attempt("role", () => examineRole(gitlab, owner.userId, findings));
      await findings.attempt("people", () => examinePeople(gitlab, mergeRequest, findings));
    }
    const found: boolean[] = [];
    for (const pool of pools)
      found.push(
        (await findings.attempt("count", () => examineCount(gitlab, settings, pool, findings))) ?? false,
      );
    if (found.includes(false)) return undefined;
    const state = await findings.attempt("history", () =>
      new RepositoryReader(gitlab, settings, pools).read(),
    );
    if (!state) return undefined;
    examineSizes(state, findings);
    await findings.attempt("push rules", () => examinePushRules(gitlab, settings, state.pools, findings));
    await findings.attempt("apply", () => examineApplies(gitlab, settings.branch, state, findings));
    await examinePipeline(gitlab, settings, scaling.current, findings).catch((error: unknown) =>
      findings.add("warn", "pipeline", `was not looked at in full. ${messageOf(error)}`),
    );
    for (const lacked of gitlab.lackedPermissions) findings.add("warn", "token", lacked);
    return state;
  } finally {
    await gitlab.close();
  }
}

async function examineToken(gitlab: GitLabProject, findings: Findings): Promise<{ userId?: number }> {
  const token = await gitlab.describeToken();
  const expiresAt = token?.expiresAt;
  const isFineGrained = token?.scopes.includes("granular");
  const expiry =
    expiresAt === undefined
      ? "does not expire"
      : `expires on ${new Date(expiresAt).toISOString().slice(0, 10)}`;
  if (!token)
    findings.add(
      "warn",
      "token",
      "GitLab does not describe this kind of token. See for yourself that it has the api scope.",
    );
  else if (!isFineGrained && !token.scopes.includes("api"))
    findings.add(
      "FAIL",
      "token",
      `has the scopes ${token.scopes.join(", ")}, and cannot commit. Make one with the api scope.`,
    );
  else if ((expiresAt ?? Infinity) - Date.now() < EXPIRY_WARNING_MS)
    findings.add("warn", "token", `${expiry}. Rotate it.`);
  else if (isFineGrained)
    findings.add(
      "ok",
      "token",
      `is fine-grained and ${expiry}. GitLab tells whether it may write only at the first order.`,
    );
  else findings.add("ok", "token", `has the api scope and ${expiry}`);
  return { userId: token?.userId };
}

async function examineBranch(
  gitlab: GitLabProject,
  { project, branch, mergeRequest }: GitLabSettings,
  findings: Findings,
): Promise<boolean> {
  const found = await gitlab.findBranch(branch);
  if (!found) findings.add("FAIL", "branch", `${project} has no branch ${branch}. Correct --gitlab-branch.`);
  else if (mergeRequest) findings.add("ok", "branch", `${branch} of ${project} is there`);
  else if (found.canPush) findings.add("ok", "branch", `the token may push to ${branch} of ${project}`);
  else
    findings.add(
      "FAIL",
      "branch",
      `the token may not push to ${branch}. Allow it under protected branches, or use --gitlab-merge-request.`,
    );
  return found !== undefined;
}

/** A merge request's branch is not there yet, so GitLab cannot be asked whether the token may push to it. */
async function examineRole(
  gitlab: GitLabProject,
  userId: number | undefined,
  findings: Findings,
): Promise<void> {
  const member = userId === undefined ? undefined : await gitlab.findMember(userId);
  if (!member)
    findings.add(
      "warn",
      "role",
      "cannot find the token's user among the members. See for yourself that it has the Developer role.",
    );
  else if (member.mayPushBranches) findings.add("ok", "role", "the token may open merge requests");
  else
    findings.add(
      "FAIL",
      "role",
      "the token may not push a merge request's branch. Give it the Developer role.",
    );
}

async function examinePeople(
  gitlab: GitLabProject,
  settings: MergeRequestSettings,
  findings: Findings,
): Promise<void> {
  const { assigneeIds, reviewerIds } = await findPeople(gitlab, settings);
  const unknownIds: number[] = [];
  for (const id of new Set([...settings.assigneeIds, ...settings.reviewerIds]))
    if (!(await gitlab.findMember(id))) unknownIds.push(id);
  if (unknownIds.length > 0)
    findings.add(
      "FAIL",
      "people",
      `the project has no member with id ${unknownIds.join(", ")}. Correct the ids, or add them to the project.`,
    );
  else if (assigneeIds.length + reviewerIds.length > 0)
    findings.add("ok", "people", "all assignees and reviewers are members of the project");
  else
    findings.add(
      "warn",
      "people",
      "nobody is told of a merge request. Name someone with --gitlab-mr-reviewers.",
    );
}

function examineSizes({ pools }: RepositoryState, findings: Findings): void {
  for (const [path, size] of new Map(pools.map(({ file }) => [file.path, file.bytes.length]))) {
    if (size <= LARGEST_EASY_FILE_BYTES) continue;
    findings.add(
      "warn",
      "count",
      `${path} has ${Math.round(size / 1000)} KB, and editing it can take 400 times as much memory. ` +
        "Move the count to a small file, or raise the operator's memory limit.",
    );
  }
}

async function examineCount(
  gitlab: GitLabProject,
  { branch }: GitLabSettings,
  { file, target }: PoolSettings,
  findings: Findings,
): Promise<true> {
  const { bytes } = await gitlab.readFile(file, branch);
  const { value, line } = readCount({ path: file, bytes }, target);
  findings.add("ok", "count", `${describeTarget(file, target)} is ${value} at ${file}:${line}`);
  return true;
}
