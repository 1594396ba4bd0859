import { GitLabError, type GitLabProject, type MergeRequest } from "../../../gitlab/index.js";
import type { GitLabSettings, PoolSettings } from "../../settings/settings.js";
import { followMoves, type BranchCounts } from "./moved-counts.js";
import { isOurCommit } from "./our-commits.js";
import {
  branchFor,
  recordFor,
  WITHDRAWN_LINE,
  type OpenProposal,
  type Proposal,
  type Proposals,
} from "./proposals.js";
import { parseRecords } from "../../trailers/order.js";

const ANY_OF_OUR_BRANCHES = /-[0-9a-f]{8}(-\d+)?$/;
// A busy project's open requests fill many pages, and a new one shows among the recent ones anyway.
const FULL_SEARCH_MS = 10 * 60_000;

/** The requests of any Terrascaler in the project, newest first. */
export type Candidates = readonly OpenProposal[];

/** Finds our merge requests, even with the mode turned off: one that is left open may destroy a node. */
export class ProposalFinder {
  private lastOpen?: number;
  private searchedAt = -Infinity;
  private isSearching = false;

  constructor(
    private readonly gitlab: GitLabProject,
    private readonly settings: GitLabSettings,
    private readonly pools: readonly PoolSettings[],
  ) {}

  async list(): Promise<Candidates> {
    const listed = await this.listRequests().catch((error: unknown) => {
      // A project can have merge requests switched off.
      const isRefused = error instanceof GitLabError && ["forbidden", "not-found"].includes(error.kind);
      if (isRefused && !this.settings.mergeRequest) return [];
      throw error;
    });
    const candidates: OpenProposal[] = listed
      .filter(({ sourceBranch }) => ANY_OF_OUR_BRANCHES.test(sourceBranch))
      .map((request) => ({ request, records: parseRecords(request.description) }))
      .sort((a, b) => b.request.iid - a.request.iid);
    const open = candidates.find((each) => isOpen(each.request) && this.isOurs(each));
    if (open) candidates[candidates.indexOf(open)] = await this.withHead(open);
    return candidates;
  }

  mergedAmong(candidates: Candidates): Proposal[] {
    return candidates.filter((each) => each.request.state === "merged" && this.isOurs(each));
  }

  async choose(candidates: Candidates, branch: BranchCounts): Promise<Omit<Proposals, "applies">> {
    const open = await this.chooseOpen(
      candidates.filter(({ request }) => isOpen(request)),
      branch,
    );
    this.lastOpen = open?.request.iid;
    // Only now, as a reading that fails halfway has not remembered what the search found.
    if (this.isSearching) this.searchedAt = Date.now();
    this.isSearching = false;
    const closed = candidates.find((each) => each.request.state === "closed" && this.isOurs(each));
    return {
      open,
      merged: this.mergedAmong(candidates),
      closed: closed && {
        ...closed,
        closedAt: closed.request.closedAt ?? closed.request.createdAt,
        wasWithdrawn: closed.request.description.includes(WITHDRAWN_LINE),
      },
    };
  }

  private async chooseOpen(open: Candidates, branch: BranchCounts): Promise<OpenProposal | undefined> {
    const ours = open.find((each) => this.isOurs(each));
    if (ours) return { ...ours, records: await followMoves(ours, branch) };
    for (const stray of open) {
      if (!this.isOurs({ ...stray, records: await followMoves(stray, branch) })) continue;
      const found = await this.withHead(stray);
      return { ...found, records: await followMoves(found, branch) };
    }
    return undefined;
  }

  private async listRequests(): Promise<MergeRequest[]> {
    const { branch } = this.settings;
    const { items, isCutShort } = await this.gitlab.listRecentMergeRequests(branch);
    if (!isCutShort) return items;
    const isUnlisted = ({ iid }: Pick<MergeRequest, "iid">): boolean =>
      !items.some((each) => each.iid === iid);
    if (this.lastOpen !== undefined) {
      const last = isUnlisted({ iid: this.lastOpen })
        ? await this.gitlab.findMergeRequest(this.lastOpen)
        : undefined;
      return last ? [...items, last] : items;
    }
    if (Date.now() < this.searchedAt + FULL_SEARCH_MS) return items;
    const older = (await this.gitlab.listOpenMergeRequests(branch)).filter(isUnlisted);
    this.isSearching = true;
    return [...items, ...older];
  }

  private async withHead({ request: listed }: Proposal): Promise<OpenProposal> {
    // GitLab looks for conflicts only when it is asked about the one request.
    const rechecked =
      listed.mergeability === "unchecked" ? await this.gitlab.findMergeRequest(listed.iid) : undefined;
    const request = { ...listed, mergeability: (rechecked ?? listed).mergeability };
    const head = (await this.gitlab.findBranch(request.sourceBranch))?.head;
    // The branch is written before the description, so it is the truer of the two.
    const text = head && isOurCommit(head, request.description) ? head.message : request.description;
    return { request, head, records: parseRecords(text) };
  }

  private isOurs(proposal: Proposal): boolean {
    // The hash alone, so that a change of the prefix loses nothing.
    const isNamedFor = (pool: PoolSettings): boolean =>
      proposal.request.sourceBranch.includes(branchFor("", this.settings.branch, pool));
    return this.pools.some((pool) => isNamedFor(pool) || recordFor(proposal, pool));
  }
}

function isOpen({ state }: MergeRequest): boolean {
  return state === "opened" || state === "locked";
}
