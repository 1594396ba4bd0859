import type { GitLabClient } from "../client/client.js";
import type { Remark } from "../definition/setup.js";
import { findPeople, type PeopleSettings } from "../reviews/people.js";

export const EXPIRY_WARNING_MS = 14 * 24 * 3600_000;

/** Whether the token can do what an order takes. */
export class AccessCheck {
  /** Known once the token has been looked at. */
  private userId?: number;

  constructor(
    private readonly gitlab: GitLabClient,
    private readonly project: string,
    private readonly branch: string,
  ) {}

  /** Infinity where there is none, or GitLab does not tell. */
  async tokenExpiry(): Promise<number> {
    return (await this.gitlab.describeToken())?.expiresAt ?? Infinity;
  }

  async ofToken(): Promise<Remark> {
    const token = await this.gitlab.describeToken();
    if (!token)
      return {
        status: "warn",
        text: "GitLab does not describe this kind of token. See for yourself that it has the api scope.",
      };
    const { scopes, expiresAt = Infinity } = token;
    this.userId = token.userId;
    const isFineGrained = scopes.includes("granular");
    if (!isFineGrained && !scopes.includes("api"))
      return {
        status: "FAIL",
        text: `has the scopes ${scopes.join(", ")}, and cannot commit. Make one with the api scope.`,
      };
    const expiry =
      expiresAt === Infinity
        ? "does not expire"
        : `expires on ${new Date(expiresAt).toISOString().slice(0, 10)}`;
    if (expiresAt - Date.now() < EXPIRY_WARNING_MS) return { status: "warn", text: `${expiry}. Rotate it.` };
    const text = isFineGrained
      ? `is fine-grained and ${expiry}. GitLab tells whether it may write only at the first order.`
      : `has the api scope and ${expiry}`;
    return { status: "ok", text };
  }

  /** What the calls so far had to do without. */
  ofPermissions(): Remark[] {
    return this.gitlab.lackedPermissions.map((text) => ({ status: "warn", text }));
  }

  async ofBranch(isDirect: boolean): Promise<Remark & { readonly exists: boolean }> {
    const { project, branch } = this;
    const found = await this.gitlab.findBranch(branch);
    if (!found)
      return {
        exists: false,
        status: "FAIL",
        text: `${project} has no branch ${branch}. Correct --gitlab-branch.`,
      };
    if (!isDirect) return { exists: true, status: "ok", text: `${branch} of ${project} is there` };
    if (found.canPush)
      return { exists: true, status: "ok", text: `the token may push to ${branch} of ${project}` };
    const text = `the token may not push to ${branch}. Allow it under protected branches, or use --gitlab-merge-request.`;
    return { exists: true, status: "FAIL", text };
  }

  /** A merge request's branch is not there yet, so GitLab cannot be asked whether the token may push to it. */
  async ofRole(): Promise<Remark> {
    const member = this.userId === undefined ? undefined : await this.gitlab.findMember(this.userId);
    if (!member)
      return {
        status: "warn",
        text: "cannot find the token's user among the members. See for yourself that it has the Developer role.",
      };
    return member.mayPushBranches
      ? { status: "ok", text: "the token may open merge requests" }
      : {
          status: "FAIL",
          text: "the token may not push a merge request's branch. Give it the Developer role.",
        };
  }

  async ofPeople(settings: PeopleSettings): Promise<Remark> {
    const { assigneeIds, reviewerIds } = await findPeople(this.gitlab, settings);
    const unknownIds: number[] = [];
    for (const id of new Set([...settings.assigneeIds, ...settings.reviewerIds]))
      if (!(await this.gitlab.findMember(id))) unknownIds.push(id);
    if (unknownIds.length > 0)
      return {
        status: "FAIL",
        text: `the project has no member with id ${unknownIds.join(", ")}. Correct the ids, or add them to the project.`,
      };
    return assigneeIds.length + reviewerIds.length > 0
      ? { status: "ok", text: "all assignees and reviewers are members of the project" }
      : {
          status: "warn",
          text: "nobody is told of a merge request. Name someone with --gitlab-mr-reviewers.",
        };
  }
}
