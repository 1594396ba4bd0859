// A pool's minimum at one moment: its minSize, or that of a window that is open or about to open.
import type { Policy } from "../model/policy.js";
import type { Window } from "../model/window.js";
import type { PoolRecord } from "../orders/history.js";

export interface Minimum {
  readonly size: number;
  /** Absent when it is the pool's own `minSize`. */
  readonly window?: Window;
}

/** Each looks further ahead than the one before, so none is lower. */
export interface Minimums {
  /** A lower count is raised to this, one lead time before its window opens. */
  readonly toOrder: Minimum;
  /** A drain is undone below this: one apply to destroy the node and one to make it again would take too long. */
  readonly toLower: Minimum;
  /** No drain starts below this, as it might have to be undone. */
  readonly toDrain: Minimum;
  /** When one of them may change next; Infinity if none will. */
  readonly changeAt: number;
}

export function minimumsOf(
  { spec, windows = [] }: PoolRecord,
  leadTimeMs: number,
  { policy, now }: { readonly policy: Policy; readonly now: number },
): Minimums {
  const lookAheads = [leadTimeMs, 2 * leadTimeMs, 2 * leadTimeMs + policy.scaleDown.drainTimeoutMs] as const;
  const within = (aheadMs: number): Minimum =>
    windows
      .filter(({ opensAt, closesAt }) => opensAt - aheadMs <= now && now < closesAt)
      .reduce<Minimum>(
        (highest, window) => (window.minSize > highest.size ? { size: window.minSize, window } : highest),
        { size: spec.minSize },
      );
  const times = windows.flatMap(({ opensAt, closesAt }) => [
    ...lookAheads.map((aheadMs) => opensAt - aheadMs),
    closesAt,
  ]);
  return {
    toOrder: within(lookAheads[0]),
    toLower: within(lookAheads[1]),
    toDrain: within(lookAheads[2]),
    changeAt: Math.min(...times.filter((time) => time > now)),
  };
}
