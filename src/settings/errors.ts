/** Flags, variables or a config file that only their author can mend. The message has a problem a line. */
export class SettingsError extends Error {
  override readonly name = "SettingsError";

  constructor(readonly problems: readonly string[]) {
    super([...new Set(problems)].join("\n"));
  }
}

export function refuseIfAny(problems: readonly string[]): void {
  if (problems.length > 0) throw new SettingsError(problems);
}

/** Takes every step though some fail, so that one attempt shows all there is to mend. */
export function gather<T extends object>(steps: { [K in keyof T]: () => T[K] }): T {
  const problems: string[] = [];
  const results: Partial<T> = {};
  for (const key of Object.keys(steps) as (keyof T)[]) {
    try {
      results[key] = steps[key]();
    } catch (error) {
      if (!(error instanceof SettingsError)) throw error;
      problems.push(...error.problems);
    }
  }
  refuseIfAny(problems);
  return results as T;
}
