// A count that moves to another file or block leaves its open merge request pointing at the old place.
import type { PoolSettings } from "../../settings/settings.js";
import type { PastCounts, CountLocation } from "./past-counts.js";
import { recordFor, type OrderReview } from "./reviews.js";
import type { OrderRecord } from "../../trailers/order.js";
import { targetOf } from "./target.js";

const MOST_LABELS = 2;

export interface BranchCounts {
  readonly pools: readonly PoolSettings[];
  readonly counts: PastCounts;
  /** The target branch. */
  readonly headSha: string;
}

/** The request's records, with those whose count has moved pointed at its new place. */
export async function followMoves(review: OrderReview, branch: BranchCounts): Promise<OrderRecord[]> {
  const records = [...review.records];
  for (const pool of branch.pools)
    for (const [index, record] of records.entries()) {
      const isTaken = branch.pools.some((each) => recordFor({ records: [record] }, each));
      if (isTaken || recordFor({ records }, pool)) continue;
      if (await hasMoved(record, review.sha, pool, branch))
        records[index] = { ...record, pool: pool.name, target: targetOf(pool) };
    }
  return records;
}

/** Since the request was made, its integer has gone and the pool's has come. Another cluster's would still be there. */
async function hasMoved(
  record: OrderRecord,
  requestSha: string,
  pool: PoolSettings,
  { counts, headSha }: BranchCounts,
): Promise<boolean> {
  if ((await counts.atPrunable(requestSha, pool)) !== undefined) return false;
  if (record.pool !== pool.name && record.from !== (await counts.at(headSha, pool))?.count) return false;
  for (const location of locationsOf(record))
    if ((await counts.atPrunable(requestSha, location)) !== undefined)
      return (await counts.at(headSha, location)) === undefined;
  return false;
}

/** A record does not say where a block's labels end and the attribute begins, so each reading is given. */
function locationsOf({ target }: OrderRecord): CountLocation[] {
  const [, file = "", address = ""] = /^([^:]*):(.*)$/s.exec(target) ?? [];
  const [blockType = "", ...names] = address.split(".");
  const inBlocks = Array.from({ length: MOST_LABELS + 1 }, (_, labels) => ({
    blockType,
    blockLabels: names.slice(0, labels).filter((name) => name !== "*"),
    attribute: names.slice(labels).join("."),
  }));
  return [{ blockType: "", blockLabels: [], attribute: address }, ...inBlocks].map((each) => ({
    file,
    target: each,
  }));
}
