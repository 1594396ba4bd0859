import type { CommitApply, StackApplies } from "../../../gitlab/index.js";
import type { Apply, PoolRecord } from "../../../planner/index.js";
import type { PastCounts } from "./past-counts.js";
import type { RepositoryPool } from "./state.js";

export type PoolApplies = Pick<PoolRecord, "appliesToCome" | "lastApply" | "unappliedChange">;

/** What the applies of its stack mean for one pool. */
export async function readPoolApplies(
  pool: RepositoryPool,
  { toCome, failed, last }: StackApplies,
  { counts, isOurs }: { counts: PastCounts; isOurs: (sha: string) => Promise<boolean> },
): Promise<PoolApplies> {
  async function withCount({ sha, ...apply }: CommitApply): Promise<Apply> {
    // A count that cannot be read is no lowering: Terraform cannot read it either, or it has only moved.
    const { count, switches } = (await counts.atPrunable(sha, pool.spec)) ?? pool;
    return { ...apply, count, switches, isOurs: await isOurs(sha) };
  }
  const appliesToCome: Apply[] = [];
  for (const apply of toCome) appliesToCome.push(await withCount(apply));
  const applies = { appliesToCome, lastApply: last && (await withCount(last)) };
  for (const { sha, state, updatedAt, url, refusal } of failed.toReversed())
    if (!(await isOurs(sha))) return { ...applies, unappliedChange: { state, updatedAt, url, refusal } };
  return applies;
}
