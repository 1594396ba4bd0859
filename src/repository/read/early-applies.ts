// Some teams apply a merge request first, and merge it afterwards.
import type { GitLabProject } from "../../../gitlab/index.js";
import type { PastCounts } from "./past-counts.js";
import { recordFor, type EarlyApply, type OrderReviews } from "./reviews.js";
import type { RepositoryPool } from "./state.js";

/** For each pool, the furthest count that an apply has begun on, in any commit that the request has had. */
export async function readEarlyApplies(
  { open, merged }: Pick<OrderReviews, "open" | "merged">,
  pools: readonly RepositoryPool[],
  { applies, counts }: { applies: GitLabProject["applies"]; counts: PastCounts },
): Promise<EarlyApply[]> {
  const found: EarlyApply[] = [];
  for (const { spec, count } of pools) {
    const record = open && recordFor(open, spec);
    if (!record) continue;
    const direction = record.to < record.from ? -1 : 1;
    let furthest: EarlyApply | undefined;
    for (const { sha, outcome: pipeline } of await applies.ofReview(open, spec.applyJob, merged)) {
      const to = (await counts.atPrunable(sha, spec))?.count ?? record.to;
      if ((to - count) * direction <= 0) continue;
      if (!furthest || (to - furthest.to) * direction >= 0) furthest = { pool: spec.name, to, pipeline };
    }
    if (furthest) found.push(furthest);
  }
  return found;
}
