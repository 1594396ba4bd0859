import { setTimeout as sleep } from "node:timers/promises";

/** Asks until the answer is truthy, and returns it. An error from `probe` ends the wait. */
export async function waitFor<T>(
  what: string,
  probe: () => T | Promise<T>,
  { timeoutMs = 120_000, intervalMs = 200 } = {},
) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const answer = await probe();
    if (answer) return answer as Exclude<NonNullable<T>, false>;
    if (Date.now() > deadline) throw new Error(`Waited ${timeoutMs / 1000}s in vain for ${what}`);
    await sleep(intervalMs);
  }
}
