import type { GitLabProject, Review } from "../../../gitlab/index.js";
import type { GitLabSettings, PoolSettings } from "../../settings/settings.js";
import { parseRecords } from "../../trailers/order.js";
import { followMoves, type BranchCounts } from "./moved-counts.js";
import {
  branchFor,
  recordFor,
  type OpenOrderReview,
  type OrderReview,
  type OrderReviews,
} from "./reviews.js";

const ANY_OF_OUR_BRANCHES = /-[0-9a-f]{8}(-\d+)?$/;
// A busy project's open requests fill many pages, and a new one shows among the recent ones anyway.
const FULL_SEARCH_MS = 10 * 60_000;

export interface Candidates {
  /** Those of any Terrascaler in the project, newest first. */
  readonly all: readonly OrderReview[];
  readonly merged: readonly OrderReview[];
  readonly open?: OpenOrderReview;
  readonly hasEveryOpen: boolean;
}

/** Finds our merge requests, even with the mode turned off: one that is left open may destroy a node. */
export class ReviewFinder {
  private lastOpen?: number;
  private searchedAt = -Infinity;

  constructor(
    private readonly reviews: GitLabProject["reviews"],
    private readonly settings: GitLabSettings,
    private readonly pools: readonly PoolSettings[],
  ) {}

  async list(): Promise<Candidates> {
    const everyOpen = this.lastOpen === undefined && Date.now() >= this.searchedAt + FULL_SEARCH_MS;
    const query = { including: this.lastOpen, everyOpen, mayBeOff: !this.settings.mergeRequest };
    const all = (await this.reviews.list(query))
      .filter(({ branch }) => ANY_OF_OUR_BRANCHES.test(branch))
      .map((review) => ({ ...review, records: parseRecords(review.description) }));
    const ours = all.filter((each) => this.isOurs(each));
    const open = ours.find(isOpen);
    const merged = ours.filter(({ state }) => state === "merged");
    return { all, merged, open: open && (await this.withHead(open)), hasEveryOpen: everyOpen };
  }

  async choose(candidates: Candidates, branch: BranchCounts): Promise<Omit<OrderReviews, "applies">> {
    const { all, merged, hasEveryOpen } = candidates;
    const found = candidates.open ?? (await this.findMoved(all.filter(isOpen), branch));
    const open = found && { ...found, records: await followMoves(found, branch) };
    this.lastOpen = open?.id;
    // Only now, as a reading that fails halfway has not remembered what the search found.
    if (hasEveryOpen) this.searchedAt = Date.now();
    const closed = all.find((each) => ["closed", "withdrawn"].includes(each.state) && this.isOurs(each));
    return { open, merged, closed };
  }

  private async findMoved(
    open: readonly OrderReview[],
    branch: BranchCounts,
  ): Promise<OpenOrderReview | undefined> {
    for (const stray of open)
      if (this.isOurs({ ...stray, records: await followMoves(stray, branch) })) return this.withHead(stray);
    return undefined;
  }

  private async withHead(listed: OrderReview): Promise<OpenOrderReview> {
    const review = await this.reviews.withHead(listed);
    // The branch is written before the description, so it is the truer of the two.
    return review.head && review.isUntouched
      ? { ...review, records: parseRecords(review.head.message) }
      : review;
  }

  private isOurs(review: OrderReview): boolean {
    // The hash alone, so that a change of the prefix loses nothing.
    const isNamedFor = (pool: PoolSettings): boolean =>
      review.branch.includes(branchFor("", this.settings.branch, pool));
    return this.pools.some((pool) => isNamedFor(pool) || recordFor(review, pool));
  }
}

function isOpen({ state }: Review): boolean {
  return state === "open" || state === "merging";
}
