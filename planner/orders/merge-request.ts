// A merge request that was applied before its merge is an order already. Undoing it would destroy its nodes.
import { nodesAtCount, nodesPerUnit } from "../model/policy.js";
import { switched, type Switching } from "../model/switches.js";
import {
  MEMORY_MS,
  type Baseline,
  type PipelineOutcome,
  type PoolRecord,
  type RequestedCount,
} from "./history.js";

/** How long after a change the apply of the one before it may still make nodes. */
const LATE_APPLY_MS = 3600_000;

type PresentNodes = Pick<Baseline, "nodes" | "extra" | "newestAt">;

/** The pool as it would be with the applied count merged. The same record when nothing was applied. */
export function withRequestApplied(record: PoolRecord, present: PresentNodes, now: number): PoolRecord {
  const { spec, count, switches, changes, requested } = record;
  if (!requested) return record;
  const { at, url } = requested;
  const shown = mayBeApplied(requested, record, now) ? countShownBy(present, requested, record) : count;
  const isNews = shown > Math.max(count, requested.apply?.to ?? count);
  // Nobody knows when the rest of a laptop's nodes are due, so the clock does not run.
  const apply = isNews
    ? {
        to: shown,
        switching: firstOn(shown - requested.from, requested),
        pipeline: { state: "manual", updatedAt: at, url } as const,
      }
    : requested.apply;
  if (!apply) return record;
  const applied = switches && apply.switching && switched(switches, apply.switching);
  const to = applied?.count ?? apply.to;
  // A request for 5 whose earlier commit was applied at 4 expects one node less than it says.
  const { nodes, expected } = requested.baseline;
  const size = expected + (to - requested.to) * nodesPerUnit(spec);
  const baseline = { ...requested.baseline, expected: to > count ? Math.max(nodes, size) : size };
  const change = {
    from: count,
    to,
    switches: applied && { from: switches, to: applied.switches },
    at,
    url,
    baseline,
    wasReviewed: true,
  };
  return {
    ...record,
    count: to,
    switches: applied?.switches,
    changes: [...changes, change],
    pipeline: apply.pipeline,
  };
}

function firstOn(entries: number, { switching }: RequestedCount): Switching | undefined {
  return switching && { on: switching.on.slice(0, Math.max(0, entries)), off: [] };
}

/** A request may be closed just as its apply begins, so that one counts too until the count changes. */
function mayBeApplied({ from, to, closedAt }: RequestedCount, { changes }: PoolRecord, now: number): boolean {
  if (closedAt === undefined) return to > from;
  return to > from && now - closedAt <= MEMORY_MS && changes.every(({ at }) => at < closedAt - 1000);
}

/** An apply from a laptop shows only in its nodes: a fourth, newer than a request from 3 to 5, means that 5 was applied. */
function countShownBy(
  present: PresentNodes,
  { baseline, to }: RequestedCount,
  { spec, count, changes, pipeline }: PoolRecord,
): number {
  const unit = nodesPerUnit(spec);
  const [ownNow, ownThen] = [present.nodes - (present.extra ?? 0), baseline.nodes - (baseline.extra ?? 0)];
  const withoutRequest = baseline.expected - (baseline.extra ?? 0) - (to - count) * unit;
  // Nodes that came before a lower count was applied may be those of the count before it.
  const earlier = present.newestAt <= lastEarlierArrival(pipeline) ? (changes.at(-1)?.from ?? 0) : 0;
  const surplus = ownNow - Math.max(withoutRequest, nodesAtCount(spec, Math.max(count, earlier)));
  if (surplus <= 0) return count;
  if (present.newestAt > baseline.newestAt && ownNow > ownThen) return to;
  // The request has grown since these nodes came, unless they are old ones that a wider selector brought in.
  return withoutRequest < ownThen ? Math.min(to, count + Math.ceil(surplus / unit)) : count;
}

/** Until when a node may have come for the count before this pipeline's. A manual or failed job may stay so for good. */
function lastEarlierArrival(pipeline: PipelineOutcome | undefined): number {
  if (!pipeline) return -Infinity;
  if (pipeline.state === "running") return Infinity;
  return pipeline.updatedAt + (pipeline.state === "succeeded" ? 0 : LATE_APPLY_MS);
}
