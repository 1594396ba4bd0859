// A pool's demand is the count that its pods need, however many nodes it has.

export const QUARTER_MS = 15 * 60_000;
export const QUARTERS_PER_DAY = 96;
export const DAY_MS = QUARTERS_PER_DAY * QUARTER_MS;

export interface DemandDay {
  /** In UTC, counted from 1970. */
  readonly day: number;
  /** The highest demand of each quarter hour, where the operator saw it. */
  readonly counts: readonly (number | undefined)[];
}

export interface DemandHistory {
  /** Oldest first. It stays the same array all day, so what is learned from it can be kept. */
  readonly past: readonly DemandDay[];
  readonly today: DemandDay;
  /** How many pods one unit of the count held at the last peak. */
  readonly podsPerUnit: number;
  /** The size of one unit of the count, with its memory counted as cores. */
  readonly coresPerUnit?: number;
}
