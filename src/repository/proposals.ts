import type { Commit, GitLabProject, MergeRequest } from "../../gitlab/index.js";
import { hashText } from "../../planner/collections.js";
import type { PoolSettings } from "../settings/settings.js";
import { parseRecords, targetOf, type OrderRecord } from "./record.js";

export const COMMIT_KEY = "Terrascaler-Commit";
export const WITHDRAWN_LINE = "Withdrawn by Terrascaler.";
/** How long a person's closing of a request stands. */
export const DECLINED_MS = 3600_000;

/** One of our merge requests. */
export interface Proposal {
  readonly request: MergeRequest;
  readonly records: readonly OrderRecord[];
}

export interface OpenProposal extends Proposal {
  /** Of its branch. Absent just after someone deleted that. */
  readonly head?: Commit;
}

export interface Proposals {
  readonly open?: OpenProposal;
  /** Newest first. */
  readonly merged: readonly Proposal[];
  /** The last one that was closed unmerged. */
  readonly closed?: Proposal & { readonly closedAt: number; readonly wasWithdrawn: boolean };
}

export const NO_PROPOSALS: Proposals = { merged: [] };

/** The hash keeps apart the operators of several clusters in one repository. A `/` would clash with a branch named as the prefix. */
export function branchFor(prefix: string, targetBranch: string, pool: PoolSettings): string {
  const hash = hashText(`${targetBranch} ${targetOf(pool)}`);
  return `${prefix}-${hash.toString(16).padStart(8, "0")}`;
}

/** A person who amends or rebases our commit keeps its message but becomes its committer. */
export function isOurCommit(
  { sha, message, authorEmail, committerEmail }: Commit,
  description = "",
): boolean {
  return (
    description.includes(`${COMMIT_KEY}: ${sha}`) ||
    (parseRecords(message).length > 0 && authorEmail === committerEmail)
  );
}

export function isLowering({ records }: Proposal): boolean {
  return records.some(({ from, to }) => to < from);
}

/** Ours are those from any pool's branch, so that they are still found after pools are added or reordered. */
export async function findProposals(
  gitlab: GitLabProject,
  targetBranch: string,
  branches: readonly string[],
): Promise<Proposals> {
  async function list(state: "opened" | "all"): Promise<Proposal[]> {
    return (await gitlab.listMergeRequests({ targetBranch, state }))
      .filter(({ sourceBranch }) => branches.some((branch) => sourceBranch.startsWith(branch)))
      .map((request) => ({ request, records: parseRecords(request.description) }))
      .sort((a, b) => b.request.iid - a.request.iid);
  }
  const recent = await list("all");
  const inState = (...states: MergeRequest["state"][]): Proposal[] =>
    recent.filter(({ request }) => states.includes(request.state));
  const open = inState("opened", "locked")[0] ?? (await list("opened"))[0];
  const head = open && (await gitlab.findBranch(open.request.sourceBranch))?.head;
  const [closed] = inState("closed");
  return {
    // The branch is written before the description, so it is the truer of the two.
    open: open && {
      ...open,
      head,
      records:
        head && isOurCommit(head, open.request.description) ? parseRecords(head.message) : open.records,
    },
    merged: inState("merged"),
    closed: closed && {
      ...closed,
      closedAt: closed.request.closedAt ?? closed.request.createdAt,
      wasWithdrawn: closed.request.description.includes(WITHDRAWN_LINE),
    },
  };
}
