// A merge request that was applied before its merge is an order already. Undoing it would destroy its nodes.
import {
  LATE_APPLY_MS,
  MEMORY_MS,
  nodesAtCount,
  nodesPerUnit,
  type Baseline,
  type Plan,
  type PoolPlan,
  type PoolRecord,
} from "../../planner/index.js";
import { recordFor, type EarlyApply, type OrderReview } from "../repository/read/reviews.js";
import type { OrderRecord } from "../trailers/order.js";
import type { RepositoryPool, RepositoryState } from "../repository/read/state.js";
import type { Edit } from "../repository/write/edits.js";

/** The pools as they would be with those counts merged. */
export function withApplies(
  { pools, reviews }: RepositoryState,
  applies: readonly EarlyApply[],
): PoolRecord[] {
  const review = reviews.open ?? reviews.closed;
  return pools.map((pool) => {
    const apply = applies.find((each) => each.pool === pool.spec.name);
    const record = review && recordFor(review, pool.spec);
    if (!apply || !review || !record) return pool;
    const { to, pipeline } = apply;
    const { createdAt: at, url } = review;
    const change = {
      from: pool.count,
      to,
      at,
      url,
      baseline: baselineAt(to, record, pool),
      wasReviewed: true,
    };
    return { ...pool, count: to, changes: [...pool.changes, change], pipeline };
  });
}

/** Applies that GitLab knows nothing of, as from a laptop, and that only their nodes show. */
export function appliesShownByNodes(plan: Plan, repository: RepositoryState, now: number): EarlyApply[] {
  const review = unmerged(repository, now);
  if (!review) return [];
  const { createdAt: updatedAt, url } = review;
  return repository.pools.flatMap((pool, index) => {
    const [record, planned] = [recordFor(review, pool.spec), plan.pools[index]];
    if (!record || !planned || record.to <= record.from) return [];
    const to = countShownBy(planned, pool, record);
    // Nobody knows when the rest of its nodes are due, so the clock does not run.
    return to > planned.current
      ? { pool: pool.spec.name, to, pipeline: { state: "manual", updatedAt, url } }
      : [];
  });
}

/** The edits that keep those counts in the request. */
export function editsKeeping(
  applies: readonly EarlyApply[],
  plan: Plan,
  repository: RepositoryState,
): Edit[] {
  const { open } = repository.reviews;
  return repository.pools.flatMap((pool, index) => {
    const [apply, planned] = [applies.find((each) => each.pool === pool.spec.name), plan.pools[index]];
    if (!apply || !planned) return [];
    const record = open && recordFor(open, pool.spec);
    return {
      pool,
      to: apply.to,
      baseline: record ? baselineAt(apply.to, record, pool) : planned.baseline,
      drained: record?.drained ?? [],
    };
  });
}

/** The request may have grown or shrunk since the count that was applied. */
function baselineAt(to: number, record: OrderRecord, { spec, count }: RepositoryPool): Baseline {
  const awaited = record.baseline.awaited + (to - record.to) * nodesPerUnit(spec);
  return { ...record.baseline, awaited: to > count ? Math.max(0, awaited) : awaited };
}

/** A request may be closed just as its apply begins, so that one counts too until a count changes. */
function unmerged(
  { pools, reviews: { open, closed } }: RepositoryState,
  now: number,
): OrderReview | undefined {
  if (open || !closed || now - closed.closedAt > MEMORY_MS) return open;
  const isOvertaken = pools.some(({ changes }) => changes.some(({ at }) => at >= closed.closedAt - 1000));
  return isOvertaken ? undefined : closed;
}

/** Until when a node may have come for the count before this pipeline's. A manual or failed job may stay so for good. */
function lastEarlierArrival(pipeline: PoolRecord["pipeline"]): number {
  if (!pipeline) return -Infinity;
  if (pipeline.state === "running") return Infinity;
  return pipeline.updatedAt + (pipeline.state === "succeeded" ? 0 : LATE_APPLY_MS);
}

function countShownBy(
  { baseline: present }: PoolPlan,
  { spec, count, changes, pipeline }: RepositoryPool,
  record: OrderRecord,
): number {
  const { baseline, to } = record;
  const unit = nodesPerUnit(spec);
  const withoutRequest = baseline.nodes + baseline.awaited - (to - count) * unit;
  // Nodes that came before a lower count was applied may be those of the count before it.
  const earlier = present.newestAt <= lastEarlierArrival(pipeline) ? (changes.at(-1)?.from ?? 0) : 0;
  const surplus = present.nodes - Math.max(withoutRequest, nodesAtCount(spec, Math.max(count, earlier)));
  if (surplus <= 0) return count;
  if (present.newestAt > baseline.newestAt && present.nodes > baseline.nodes) return to;
  // The request has grown since these nodes came, unless they are old ones that a wider selector brought in.
  return withoutRequest < baseline.nodes ? Math.min(to, count + Math.ceil(surplus / unit)) : count;
}
