import {
  describeOutage,
  standsStill,
  type NodeReport,
  type Plan,
  type PoolPlan,
  type PoolSavings,
} from "../../../planner/index.js";
import { delaysOf } from "../../report/delays.js";
import { whyBelowMinimum } from "../../report/minimum.js";
import { SELECTOR_CURE } from "../../report/orders.js";
import { OUTAGE_CURE } from "../../report/outage.js";
import { describeDelay, PAUSED_BY_FLAG } from "../../report/outcome.js";
import type { Decision } from "../../report/result.js";
import type { Intent } from "../../repository/write/publisher.js";
import type { Suggestion } from "../../schedules/suggestion.js";

/** All that `terrascaler plan` has found out. */
export interface Preview extends Decision {
  /** The time that the plan is for. */
  readonly now: number;
  readonly suggestions: readonly Suggestion[];
  readonly nodes: readonly NodeReport[];
  readonly savings: readonly PoolSavings[];
  readonly action: Action;
  readonly notes: readonly string[];
}

/** What the operator would do in Git now. */
export interface Action {
  readonly kind: "none" | "change" | "withdraw" | "wait";
  readonly reason: string;
}

export function warningsOf(pool: PoolPlan, { outage }: Plan): string[] {
  const { name, isSelectorSuspect, corrections, doubts, countWarnings } = pool;
  return [
    ...(outage && standsStill(outage, name) ? [`${describeOutage(outage)}. ${OUTAGE_CURE}`] : []),
    ...(isSelectorSuspect ? [`the selector matches no node. ${SELECTOR_CURE}`] : []),
    ...delaysOf(pool).map(({ reason, cure }) => `${reason}. ${cure}`),
    ...whyBelowMinimum(pool),
    ...corrections,
    ...doubts,
    ...countWarnings,
  ];
}

export function actionOf({ draft, plan }: Decision, intent: Intent | undefined, isPaused: boolean): Action {
  const hasEdits = draft.edits.length > 0;
  if (isPaused && hasEdits) return { kind: "wait", reason: `The change has to wait: ${PAUSED_BY_FLAG}.` };
  if (intent && "settled" in intent) {
    const { settled } = intent;
    const delay = settled.kind === "proposed" ? `it awaits review in ${settled.url}` : describeDelay(settled);
    if (delay !== undefined) return { kind: "wait", reason: `The change has to wait: ${delay}.` };
  } else if (intent && !hasEdits)
    return { kind: "withdraw", reason: "The open merge request would be closed." };
  if (!hasEdits && plan.pools.some(({ current, desired }) => desired > current))
    return {
      kind: "wait",
      reason: "The order has to wait until the removal that is under way is undone or settled.",
    };
  return hasEdits
    ? { kind: "change", reason: "This change would be made." }
    : { kind: "none", reason: "Nothing would change." };
}
