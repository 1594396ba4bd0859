// What `plan` says about a pool's windows, and about the schedules that it could have.
import { formatDuration, percent, plural, type PoolPlan, type Window } from "../../../planner/index.js";
import { describeLeadTime } from "../../report/minimum.js";
import type { Decision } from "../../report/result.js";
import type { Suggestion } from "../../schedules/suggestion.js";

const WINDOWS_LISTED = 5;

/** Soonest first. */
export function windowsOf({ name }: PoolPlan, { repository }: Decision): Window[] {
  const windows = repository.pools.find(({ spec }) => spec.name === name)?.windows ?? [];
  return windows.toSorted((a, b) => a.opensAt - b.opensAt);
}

export function windowLines({ leadTime }: PoolPlan, windows: readonly Window[], now: number): string[] {
  if (windows.length === 0 && leadTime.source === "default") return [];
  const lines = windows.slice(0, WINDOWS_LISTED).map(({ opensAt, minSize, description }) => {
    const wait = opensAt - leadTime.ms - now;
    const state =
      now >= opensAt ? "open" : wait > 0 ? `due to be ordered in ${formatDuration(wait)}` : "about to open";
    return `minimum of ${minSize} for ${description}: ${state}`;
  });
  const unlisted = windows.length - lines.length;
  return [
    `lead time: ${describeLeadTime(leadTime)}`,
    ...lines,
    ...(unlisted > 0 ? [`and ${plural(unlisted, "later window")}, which --output json lists`] : []),
  ];
}

/** The schedules are YAML, to be pasted into the pool. */
export function suggestionLines(suggestion: Suggestion, { policy, repository }: Decision): string[] {
  const { pool, schedules, days, without } = suggestion;
  const { podMinutesSaved, nodeHoursAdded } = differenceOf(suggestion);
  const isFollowed = repository.pools.some(({ spec }) => spec.name === pool && spec.predictive);
  return [
    "schedules:",
    ...schedules.map(
      ({ start, durationMs, timeZone, minSize, evidence }) =>
        `  - { start: "${start}", duration: ${formatDuration(durationMs)}, timeZone: ${timeZone}, minSize: ${minSize} } # ${evidence}`,
    ),
    `Over the last ${plural(days, "day")}, this would have saved about ${podMinutesSaved} pod-minutes of waiting ` +
      `(${percent(podMinutesSaved / without.podMinutesPending)}) and cost about ${nodeHoursAdded} node-hours ` +
      `(${percent(nodeHoursAdded / without.nodeHours)} more).`,
    ...(isFollowed ? ["The pool is predictive, so the operator follows this already."] : []),
    ...(policy.scaleDown.enabled
      ? []
      : ["That holds only if the pool shrinks in between, and scale-down is off."]),
  ];
}

export function differenceOf(suggestion: Suggestion): { podMinutesSaved: number; nodeHoursAdded: number } {
  return {
    podMinutesSaved: Math.round(suggestion.without.podMinutesPending - suggestion.with.podMinutesPending),
    nodeHoursAdded: Math.round(suggestion.with.nodeHours - suggestion.without.nodeHours),
  };
}
