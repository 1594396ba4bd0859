import type { Node, Pod } from "../model/cluster.js";
import type { ScaleUpPlan } from "../scale-up/plan-scale-up.js";
import type { Baseline } from "../orders/history.js";
import type { Inputs } from "../pools/pool.js";

/** What became of our merge requests. All is absent in direct mode. */
export interface Review {
  readonly open?: { readonly lowers?: string };
  /** When the last one that lowered a count was closed unmerged. */
  readonly loweringClosedAt?: number;
  /** Until when a person's closing of it stands. */
  readonly loweringDeclinedUntil?: number;
}

export interface ScaleDownInputs extends Inputs {
  readonly plan: ScaleUpPlan;
  readonly review: Review;
}

/** The next thing to do about some nodes of a pool. */
export type RemovalStep = {
  readonly pool: string;
  readonly nodes: readonly Node[];
  readonly reason: string;
} & (
  | { readonly kind: "refuse" | "hold" | "follow" | "forget" | "cordon-again" }
  | { readonly kind: "wait"; readonly until?: number }
  | { readonly kind: "note-unneeded" | "cordon"; readonly count: number }
  | { readonly kind: "evict"; readonly pods: readonly Pod[] }
  | { readonly kind: "lower"; readonly count: number; readonly baseline: Baseline }
  | { readonly kind: "withdraw" }
  | { readonly kind: "give-back"; readonly isFailure: boolean }
);

export function waitingPods({ pods }: ScaleUpPlan): number {
  return pods.filter(
    ({ verdict }) => !["gated", "terminating", "daemon-set", "low-priority"].includes(verdict.kind),
  ).length;
}
