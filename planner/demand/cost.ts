// What more windows would have changed on the recorded days. It is an estimate: only quarter hours are known.
import { QUARTER_MS, type DemandHistory } from "../model/demand.js";
import { nodesAtCount, nodesPerUnit, type PoolSpec } from "../model/policy.js";
import type { Window } from "../model/window.js";
import { byQuarter } from "./history.js";
import { QUARTERS_BELOW } from "./recurrence.js";

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;

export interface Cost {
  readonly podMinutesPending: number;
  readonly nodeHours: number;
}

/** What the past days would have cost with these windows, in a pool that shrinks when its pods have gone. */
export function estimateCost(
  { past, podsPerUnit }: DemandHistory,
  windows: readonly Window[],
  { spec, leadTimeMs }: { readonly spec: PoolSpec; readonly leadTimeMs: number },
): Cost {
  const minimums = new Map<number, number>();
  for (const { opensAt, closesAt, minSize } of windows)
    for (let quarter = Math.round(opensAt / QUARTER_MS); quarter < closesAt / QUARTER_MS; quarter++)
      minimums.set(quarter, Math.max(minSize, minimums.get(quarter) ?? 0));
  const demand = byQuarter(past);
  const bounded = (...counts: (number | undefined)[]): number =>
    Math.min(spec.maxSize, Math.max(spec.minSize, ...counts.map((count) => count ?? 0)));
  const wanted = (quarter: number): number => bounded(demand.get(quarter), minimums.get(quarter));

  let [unitsLate, nodeQuarters] = [0, 0];
  for (const quarter of demand.keys()) {
    const recent = Array.from({ length: QUARTERS_BELOW }, (_, back) => wanted(quarter - back - 1));
    if (demand.has(quarter - 1))
      unitsLate += Math.max(0, wanted(quarter) - bounded(minimums.get(quarter), ...recent));
    nodeQuarters += nodesAtCount(spec, Math.max(wanted(quarter), wanted(quarter - 1)));
  }
  // On average pods come in the middle of their quarter hour, and a late node one lead time after them.
  const missingMs = unitsLate * nodesPerUnit(spec) * (QUARTER_MS / 2 + leadTimeMs);
  return {
    podMinutesPending: (unitsLate * podsPerUnit * leadTimeMs) / MINUTE_MS,
    nodeHours: (nodeQuarters * QUARTER_MS - missingMs) / HOUR_MS,
  };
}
