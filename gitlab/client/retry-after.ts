import type { TransportResponse } from "./transport.js";

const SHORTEST_PAUSE_MS = 1000;
// GitLab's longest rate window. One absurd header must not stop scaling for days.
const LONGEST_PAUSE_MS = 3_600_000;

/** When the server wants the next request at the earliest, if it asks for a pause. */
export function readRetryAt({ status, headers }: TransportResponse, now: number): number | undefined {
  let pauseMs = parseRetryAfter(headers["retry-after"], now);
  if (status === 429 && Number.isNaN(pauseMs)) pauseMs = Number(headers["ratelimit-reset"]) * 1000 - now || 0;
  if (Number.isNaN(pauseMs)) return undefined;
  return now + Math.min(Math.max(pauseMs, SHORTEST_PAUSE_MS), LONGEST_PAUSE_MS);
}

function parseRetryAfter(value: string | undefined, now: number): number {
  if (!value) return NaN;
  return /^\s*\d+(\.\d+)?\s*$/.test(value) ? Math.ceil(Number(value) * 1000) : Date.parse(value) - now;
}

export function describePause(retryAt: number): string {
  return `Nothing is sent to it before ${new Date(retryAt).toISOString()}.`;
}
