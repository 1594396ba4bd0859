// Some teams apply a merge request first, and merge it afterwards.
import { appliesBeforeMerge, outcomeOf, type ApplyFollower } from "../../../gitlab/index.js";
import { COMMIT_KEY, REPLACES_KEY, shaIn } from "./our-commits.js";
import type { PastCounts } from "./past-counts.js";
import { recordFor, type EarlyApply, type Proposals } from "./proposals.js";
import type { RepositoryPool } from "./state.js";

/** For each pool, the furthest count that an apply has begun on, in any commit that the request has had. */
export async function readEarlyApplies(
  { open, merged }: Pick<Proposals, "open" | "merged">,
  pools: readonly RepositoryPool[],
  { follower, counts }: { follower: ApplyFollower; counts: PastCounts },
): Promise<EarlyApply[]> {
  if (!open) return [];
  const { request, head } = open;
  const shas = [
    head?.sha,
    request.sha,
    shaIn(request.description, COMMIT_KEY),
    shaIn(head?.message ?? "", REPLACES_KEY),
  ];
  const found = await follower.ofRequest({ request, shas: [...new Set(shas.flatMap((sha) => sha || []))] });
  // The branch is used again, and what ran for a request that was merged from it is that one's apply.
  const landed = merged.flatMap(({ request: { sha, description } }) => [sha, shaIn(description, COMMIT_KEY)]);
  const ran = found.filter(({ sha }) => !landed.includes(sha));
  const applies: EarlyApply[] = [];
  for (const { spec, count } of pools) {
    const record = recordFor(open, spec);
    const direction = record && record.to < record.from ? -1 : 1;
    let furthest: EarlyApply | undefined;
    for (const { sha, runs } of ran) {
      const jobs = appliesBeforeMerge(runs, spec.applyJob);
      const pipeline = jobs.some(({ hasBegun }) => hasBegun) ? outcomeOf(jobs) : undefined;
      const to = pipeline && ((await counts.atPrunable(sha, spec)) ?? record?.to);
      if (!pipeline || to === undefined || (to - count) * direction <= 0) continue;
      if (!furthest || (to - furthest.to) * direction >= 0) furthest = { pool: spec.name, to, pipeline };
    }
    if (furthest && record) applies.push(furthest);
  }
  return applies;
}
