// Records what a later check could not work out from Git and the cluster. Losing it may cause a wait, and nothing worse.
import { SILENCE_SHOWS_MS, type CountChange, type OrderFacts, type PoolRecord } from "./history.js";
import type { Places } from "./places.js";

const ARRIVALS_NAMED = 10;

export function recordFacts(
  record: PoolRecord,
  change: CountChange,
  places: Places,
  now: number,
): OrderFacts {
  const { url, from, to } = change;
  const stored = record.facts?.order;
  const known = stored?.url === url && stored.from === from && stored.to === to ? stored : undefined;
  const { nodes, newestAt, expected, gained, arrivals, isFull } = places;
  // A machine that an apply destroys may leave a silent node, so the shortage begins with the silence.
  const empty = places.empty + places.down;

  // An empty place gets the time of one more apply that passes, and no more, or a busy repository would keep its pods waiting for ever.
  const ends = empty <= (known?.shortage?.empty ?? 0) ? (known?.shortage?.applyEnds ?? []) : [];
  const lastEnd = (record.lastApply ?? record.pipeline)?.updatedAt;
  const isWasted = ends.length > 0 && record.lastApply?.state === "failed";
  const applyEnds = isWasted ? ends : [...new Set([...ends, lastEnd ?? 0])].slice(0, 2);
  const shortage = empty > 0 ? { empty, applyEnds } : undefined;
  const fullAfter = isFull && now >= (lastEnd ?? Infinity) + SILENCE_SHOWS_MS ? lastEnd : known?.fullAfter;
  if (known?.deliveredAt !== undefined) return { ...known, fullAfter, shortage };

  const isComplete = isFull && places.toGo === 0;
  const readyAt = Math.max(change.at, ...arrivals.map(({ readinessChangedAt }) => readinessChangedAt));
  const names = arrivals
    .map(({ name }) => name)
    .sort()
    .slice(0, ARRIVALS_NAMED);
  const peak = known && known.arrived >= gained ? known : { arrived: gained, arrivals: names };
  return {
    ...{ url, from, to, nodes, newestAt, awaited: expected - nodes },
    arrived: peak.arrived,
    arrivals: peak.arrivals,
    deliveredAt: isComplete ? (arrivals.length > 0 ? readyAt : now) : undefined,
    fullAfter,
    shortage,
  };
}
