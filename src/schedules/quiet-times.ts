// The times at which no drain may begin, and the orders that a deploy freeze has kept from being applied.
import type { PoolRecord, Policy } from "../../planner/index.js";
import type { RepositoryPool, RepositoryState } from "../repository/read/state.js";
import type { PoolSettings } from "../settings/settings.js";
import { firstMatchAfter } from "../timing/cron.js";
import { freezeEnd } from "./freezes.js";

export function withQuietTimes(repository: RepositoryState, policy: Policy, now: number): RepositoryState {
  const { freezes = [] } = repository;
  // A drain that begins must have time to end, and its lower count to be applied.
  const frozenUntil = freezeEnd(freezes, now, policy.scaleDown.drainTimeoutMs + policy.maxProvisionTimeMs);
  const pools = repository.pools.map((pool): RepositoryPool => {
    const drainDelay =
      frozenUntil === undefined
        ? untilWindowOpens(pool.spec, now)
        : { until: frozenUntil, reason: "a deploy freeze is on, or about to begin" };
    const last = pool.changes.at(-1);
    const thawsAt = last && lacksApply(pool) ? freezeEnd(freezes, last.at) : undefined;
    if (!last || thawsAt === undefined || now >= thawsAt + policy.maxProvisionTimeMs)
      return { ...pool, drainDelay };
    // Any other commit is its author's to apply.
    const isOursToApply = last.isOurs && last.sha === repository.headSha;
    const ambiguity =
      `A deploy freeze until ${new Date(thawsAt).toISOString()} has left the apply out of its pipeline. ` +
      (isOursToApply ? "Terrascaler starts a new pipeline then." : "Run terrascaler retry then.");
    const pipeline = {
      state: "manual" as const,
      updatedAt: last.at,
      url: pool.pipeline?.url ?? last.url,
      ambiguity,
    };
    return { ...pool, drainDelay, pipeline, applyDueAt: isOursToApply ? thawsAt : undefined };
  });
  return { ...repository, pools };
}

/** No job that is known to be the apply has run for the last change, or is to. */
export function lacksApply({ changes, pipeline }: PoolRecord): boolean {
  if (changes.at(-1)?.from === undefined) return false;
  return !pipeline || (pipeline.ambiguity !== undefined && ["succeeded", "manual"].includes(pipeline.state));
}

function untilWindowOpens({ drainWindows = [] }: PoolSettings, now: number): PoolRecord["drainDelay"] {
  const opensAt = Math.min(
    ...drainWindows.map(
      ({ start, durationMs, timeZone }) => firstMatchAfter(start, timeZone, now - durationMs) ?? Infinity,
    ),
  );
  return drainWindows.length === 0 || opensAt <= now
    ? undefined
    : { until: opensAt, reason: "no window of scaleDown.windows is open" };
}
