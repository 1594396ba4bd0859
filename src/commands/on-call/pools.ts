import { SettingsError } from "../../settings/errors.js";

/** The named pool, or every pool when none is named. */
export function choosePools<Pool>(
  pools: readonly Pool[],
  name: string | undefined,
  nameOf: (pool: Pool) => string,
): Pool[] {
  const chosen = pools.filter((pool) => name === undefined || nameOf(pool) === name);
  // The name is not repeated, as a slip in a script can make it the token.
  if (chosen.length === 0 && pools.length > 0)
    throw new SettingsError([`There is no such pool. The pools are: ${pools.map(nameOf).join(", ")}`]);
  return chosen;
}
