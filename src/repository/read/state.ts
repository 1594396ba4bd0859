import type { FreezePeriod } from "../../../gitlab/index.js";
import type { DemandHistory, PoolRecord, ReviewState } from "../../../planner/index.js";
import type { PoolSettings } from "../../settings/settings.js";
import type { RecordedChange } from "./history.js";
import { DECLINED_MS, isLowering, recordFor, type OrderReviews } from "./reviews.js";

export interface FileVersion {
  readonly path: string;
  readonly bytes: Buffer;
  readonly lastCommitId: string;
}

export interface RepositoryPool extends PoolRecord {
  readonly spec: PoolSettings;
  readonly file: FileVersion;
  readonly changes: readonly RecordedChange[];
  /** From the status ConfigMap, like the facts. */
  readonly demand?: DemandHistory;
  /** The end of the deploy freeze that has left out the apply of our last commit. */
  readonly applyDueAt?: number;
}

/** The repository at one commit, with what GitLab says about our orders. */
export interface RepositoryState {
  readonly headSha: string;
  readonly pools: readonly RepositoryPool[];
  readonly reviews: OrderReviews;
  readonly freezes?: readonly FreezePeriod[];
}

export function lastRaiseAt({ pools }: RepositoryState): number {
  const raises = pools
    .flatMap(({ changes }) => changes)
    .filter(({ isOurs, from = Infinity, to }) => isOurs && to > from);
  return Math.max(...raises.map(({ at }) => at));
}

/** The pools, each with what the open merge request asks of it, or else the last closed one. */
export function withRequestedCounts({ pools, reviews }: RepositoryState): PoolRecord[] {
  const review = reviews.open ?? reviews.closed;
  return pools.map((pool) => {
    const record = review && recordFor(review, pool.spec);
    if (!review || !record) return pool;
    const apply = reviews.applies.find((each) => each.pool === pool.spec.name);
    const closedAt = reviews.open ? undefined : review.closedAt;
    return { ...pool, requested: { ...record, at: review.createdAt, url: review.url, closedAt, apply } };
  });
}

export function reviewStateOf({ pools, reviews: { open, closed } }: RepositoryState): ReviewState {
  const poolsMoved = (direction: 1 | -1): string[] =>
    pools.flatMap(({ spec }) => {
      const record = open && recordFor(open, spec);
      return record && Math.sign(record.to - record.from) === direction ? spec.name : [];
    });
  const lowering = closed && isLowering(closed) ? closed : undefined;
  return {
    open: open && {
      lowers: poolsMoved(-1),
      raises: poolsMoved(1),
      isOurs: open.isUntouched && open.head !== undefined && open.state !== "merging",
    },
    loweringClosedAt: lowering?.closedAt,
    loweringDeclinedUntil: lowering?.state === "closed" ? lowering.closedAt + DECLINED_MS : undefined,
  };
}
