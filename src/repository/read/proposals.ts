import type { Commit, GitLabProject, MergeRequest } from "../../../gitlab/index.js";
import { hashText } from "../../../planner/index.js";
import type { PoolSettings } from "../../settings/settings.js";
import { isSameInteger, parseRecords, targetOf, type OrderRecord } from "./record.js";

export const COMMIT_KEY = "Terrascaler-Commit";
export const REPLACES_KEY = "Terrascaler-Replaces";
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

interface Search {
  readonly prefix: string;
  readonly targetBranch: string;
  readonly pools: readonly PoolSettings[];
}

const ANY_OF_OUR_BRANCHES = /-[0-9a-f]{8}(-\d+)?$/;

export const NO_PROPOSALS: Proposals = { merged: [] };

/** The hash keeps apart the operators of several clusters in one repository. A `/` would clash with a branch named as the prefix. */
export function branchFor(prefix: string, targetBranch: string, pool: PoolSettings): string {
  const hash = hashText(`${targetBranch} ${targetOf(pool)}`);
  return `${prefix}-${hash.toString(16).padStart(8, "0")}`;
}

/** The commit that a request's description was written for. */
export function recordedSha(description: string): string | undefined {
  return new RegExp(`^${COMMIT_KEY}: (\\w+)`, "m").exec(description)?.[1];
}

/**
 * The branch is written before the description, so our newest commit may only name the recorded one.
 * An amended commit keeps its message, and so names an older one or none.
 */
export function isOurCommit(
  { sha, message, authorEmail, committerEmail }: Commit,
  description: string,
): boolean {
  const recorded = recordedSha(description);
  if (sha === recorded) return true;
  const followsRecorded = recorded === undefined || message.includes(`${REPLACES_KEY}: ${recorded}`);
  return followsRecorded && parseRecords(message).length > 0 && authorEmail === committerEmail;
}

export function isLowering({ records }: Proposal): boolean {
  return records.some(({ from, to }) => to < from);
}

/** A request must not be lost by a change of settings, since it may be one that destroys a node. */
function isOurs({ request, records }: Proposal, { prefix, targetBranch, pools }: Search): boolean {
  return pools.some(
    (pool) =>
      request.sourceBranch.startsWith(branchFor(prefix, targetBranch, pool)) ||
      (ANY_OF_OUR_BRANCHES.test(request.sourceBranch) &&
        records.some(({ target }) => isSameInteger(target, targetOf(pool)))),
  );
}

export async function findProposals(gitlab: GitLabProject, search: Search): Promise<Proposals> {
  const { targetBranch } = search;
  async function list(state: "opened" | "all"): Promise<Proposal[]> {
    return (await gitlab.listMergeRequests({ targetBranch, state }))
      .map((request) => ({ request, records: parseRecords(request.description) }))
      .filter((proposal) => isOurs(proposal, search))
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
