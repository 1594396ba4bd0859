import type { OpenReview, Review } from "../../../gitlab/index.js";
import { hashText, type PipelineOutcome, type Switching } from "../../../planner/index.js";
import type { PoolSettings } from "../../settings/settings.js";
import type { OrderRecord } from "../../trailers/order.js";
import { isSameInteger, targetOf } from "./target.js";

/** How long a person's closing of a review stands. */
export const DECLINED_MS = 3600_000;

/** One of our merge requests, with the orders that it asks for. */
export interface OrderReview extends Review {
  readonly records: readonly OrderRecord[];
}

export type OpenOrderReview = OrderReview & OpenReview;

/** A count that was applied from a merge request, and that the target branch does not have yet. */
export interface EarlyApply {
  readonly pool: string;
  /** That of an earlier commit of the request, if the apply ran there. */
  readonly to: number;
  readonly switching?: Switching;
  readonly pipeline: PipelineOutcome;
}

export interface OrderReviews {
  readonly open?: OpenOrderReview;
  /** Of the open one. */
  readonly applies: readonly EarlyApply[];
  /** Newest first. */
  readonly merged: readonly OrderReview[];
  /** The last one that was closed by a person, or withdrawn. */
  readonly closed?: OrderReview;
}

export const NO_REVIEWS: OrderReviews = { applies: [], merged: [] };

/** The hash keeps apart the operators of several clusters in one repository. A `/` would clash with a branch named as the prefix. */
export function branchFor(prefix: string, targetBranch: string, pool: PoolSettings): string {
  const hash = hashText(`${targetBranch} ${targetOf(pool)}`);
  return `${prefix}-${hash.toString(16).padStart(8, "0")}`;
}

export function isLowering({ records }: OrderReview): boolean {
  return records.some(({ from, to }) => to < from);
}

export function recordFor(
  { records }: Pick<OrderReview, "records">,
  pool: PoolSettings,
): OrderRecord | undefined {
  return records.find(({ target }) => isSameInteger(target, targetOf(pool)));
}
