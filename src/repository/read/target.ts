// The address of a pool's integer, as trailers and the status name it.
import { describeTarget } from "../../../hcl/index.js";
import { remember } from "../../../planner/index.js";
import type { PoolSettings } from "../../settings/settings.js";

// Each check asks many times, and the path has to be parsed.
const targets = new WeakMap<PoolSettings, string>();

export function targetOf(pool: PoolSettings): string {
  return remember(targets, pool, () => `${pool.file}:${describeTarget(pool.file, pool.target)}`);
}

/** A target with no labels works only where one block fits it, so it is the same as that block's by name. */
export function isSameInteger(a: string, b: string): boolean {
  const withoutLabels = (target: string): string =>
    target.replace(/:(?:(resource|data)\.[^.]+|(module|variable))\.[^.]+\./, ":$1$2.*.");
  return a === b || a === withoutLabels(b) || b === withoutLabels(a);
}
