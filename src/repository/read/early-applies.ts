// Some teams apply a merge request first, and merge it afterwards.
import type { GitLabProject } from "../../../gitlab/index.js";
import { namesOn, switched, switchingTo, type Switch, type Switching } from "../../../planner/index.js";
import type { OrderRecord } from "../../trailers/order.js";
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
  for (const { spec, count, switches } of pools) {
    const record = open && recordFor(open, spec);
    if (!record) continue;
    const direction = record.to < record.from ? -1 : 1;
    let furthest: EarlyApply | undefined;
    for (const { sha, outcome: pipeline } of await applies.ofReview(open, spec.applyJob, merged)) {
      const size = await counts.atPrunable(sha, spec);
      const switching =
        switches && size?.switches ? appliedSwitching(record, switches, size.switches) : record.switching;
      const to = switches && switching ? switched(switches, switching).count : (size?.count ?? record.to);
      if ((to - count) * direction <= 0) continue;
      if (!furthest || (to - furthest.to) * direction >= 0)
        furthest = { pool: spec.name, to, switching, pipeline };
    }
    if (furthest) found.push(furthest);
  }
  return found;
}

/** Only what the request drained counts as switched off. The rest may be a person's work on the branch since. */
function appliedSwitching(
  { from, to, switching }: OrderRecord,
  onBranch: readonly Switch[],
  applied: readonly Switch[],
): Switching {
  const { on, off } = switchingTo(namesOn(applied), onBranch);
  return to < from ? { on: [], off: off.filter((name) => switching?.off.includes(name)) } : { on, off: [] };
}
