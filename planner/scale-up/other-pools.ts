// What a raise must change in the pools that it does not grow.
import type { Policy } from "../model/policy.js";
import { countWithoutFailedPlaces, hasUncountedNodes, sharesApply } from "../pools/commit-rules.js";
import type { Pool } from "../pools/pool.js";

export interface Adjustment {
  /** The pool's count in the same commit. */
  readonly to: number;
  /** A clause for the commit message and the log. */
  readonly reason: string;
}

/** Undefined when the apply that grows `growing` does nothing unwanted to this pool. */
export function adjustmentFor(
  pool: Pool,
  growing: readonly Pool[],
  { scaleDown }: Policy,
): Adjustment | undefined {
  const { spec, count, safeCount, order, cap } = pool;
  const mayShareApply = growing.some((other) => sharesApply(pool, other) !== false);
  if (!mayShareApply || growing.includes(pool) || !spec.enabled) return undefined;
  if (hasUncountedNodes(pool) && safeCount <= Math.min(spec.maxSize, cap?.maxSize ?? Infinity))
    return { to: safeCount, reason: "the same apply would destroy live nodes that its count leaves out" };

  const isRetried =
    order?.stall === "failed" && order.isRaise && growing.some((other) => sharesApply(pool, other));
  if (!isRetried) return undefined;
  // A person's raise is theirs to take back.
  const to =
    scaleDown.enabled && !pool.pause && order.change.baseline ? countWithoutFailedPlaces(pool) : count;
  return to < count
    ? { to, reason: "its raise failed, and the same apply would bring those nodes as well" }
    : {
        to,
        reason: "its raise failed, but the same apply tries it again, so the nodes of both pools may come",
      };
}
