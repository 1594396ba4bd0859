import type { CheckResult } from "./result.js";

export const PAUSED_BY_FLAG = "the operator runs with --paused, so it orders and removes nothing";

/** Why a change that the plan wants is not being made, if that is so. */
export function describeDelay(outcome: CheckResult["outcome"]): string | undefined {
  switch (outcome.kind) {
    case "cooling-down":
      return `the cooldown since the last scale-up lasts until ${new Date(outcome.until).toISOString()}`;
    case "declined":
      return `a person closed ${outcome.url}; it is proposed again at ${new Date(outcome.until).toISOString()}, or when the need grows`;
    case "taken-over":
      return `a person has pushed to ${outcome.url}, so it is left as it is; merge it or close it`;
    case "applied":
      return `${outcome.url} has been applied, so it is neither undone nor closed; merge it before anything else is applied`;
    case "observed":
      return outcome.isPaused ? PAUSED_BY_FLAG : undefined;
    default:
      return undefined;
  }
}
