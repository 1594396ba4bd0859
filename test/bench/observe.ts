import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { OperatorProcess } from "../sandbox/operator.js";

const PAUSE_MS = 50;

/** Probes /healthz for as long as `work` takes, and gives its result and the slowest answer. */
export async function probingHealth<Result>(
  operator: OperatorProcess,
  work: () => Promise<Result>,
): Promise<[Result, number]> {
  const url = await operator.url("/healthz");
  let isWorking = true;
  const probe = async () => {
    let longestMs = 0;
    while (isWorking) {
      const askedAt = performance.now();
      const response = await fetch(url);
      const text = await response.text();
      if (!response.ok) throw new Error(`/healthz answered ${response.status}: ${text}`);
      longestMs = Math.max(longestMs, performance.now() - askedAt);
      await sleep(PAUSE_MS);
    }
    return longestMs;
  };
  return Promise.all([work().finally(() => (isWorking = false)), probe()]);
}

/** NaN on a system without /proc. */
export function peakMiB({ child }: OperatorProcess): number {
  if (process.platform !== "linux") return NaN;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))![1]) / 1024;
}
