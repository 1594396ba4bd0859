import type { Node, Pod, Taint } from "../model/cluster.js";
import { isBeingRemoved } from "../model/nodes.js";
import type { Baseline, DrainedPlace } from "../orders/history.js";
import type { Inputs } from "../pools/pool.js";
import type { ScaleUpPlan } from "../scale-up/plan-scale-up.js";
import type { CountUnit } from "./tail.js";

export const UNNEEDED_TAINT: Taint = {
  key: "terrascaler.io/unneeded",
  value: "",
  effect: "PreferNoSchedule",
};

/** What became of our merge requests. All is absent in direct mode. */
export interface ReviewState {
  readonly open?: {
    /** The pools whose counts it lowers, and those whose counts it raises. */
    readonly lowers: readonly string[];
    readonly raises: readonly string[];
    /** Nobody has pushed to it or begun to merge it, so another pool's change can join it. */
    readonly isOurs: boolean;
  };
  /** When the last one that lowered a count was closed unmerged. */
  readonly loweringClosedAt?: number;
  /** Until when a person's closing of it stands. */
  readonly loweringDeclinedUntil?: number;
}

export interface ScaleDownInputs extends Inputs {
  readonly plan: ScaleUpPlan;
  readonly review: ReviewState;
  /** The nodes could not be uncordoned just now, so no order waits for them. */
  readonly cannotGiveBack?: boolean;
}

/** A pod to evict. */
export interface Victim extends Pod {
  /** The size of its workload. Absent when it has none, or when every worker runs such a pod. */
  readonly replicas?: number;
}

/** The next thing to do about some nodes of a pool. */
export type RemovalStep = {
  readonly pool: string;
  /** The highest index first. */
  readonly nodes: readonly Node[];
  readonly reason: string;
} & (
  | { readonly kind: "refuse" | "hold" | "follow" | "forget" | "cordon-again" | "withdraw" | "delete" }
  | { readonly kind: "wait"; readonly until?: number }
  | {
      readonly kind: "note-unneeded" | "cordon";
      readonly units: readonly CountUnit[];
      /** For the marks. */
      readonly after?: string;
    }
  | { readonly kind: "evict"; readonly pods: readonly Victim[] }
  | {
      readonly kind: "lower";
      readonly to: number;
      readonly baseline: Baseline;
      readonly drained: readonly DrainedPlace[];
      /** In a switched pool, the entries that stay on. */
      readonly entriesOn?: readonly string[];
      /** Pods that go with their node. Any other pod on it means that it is not drained. */
      readonly leftBehind: readonly Pod[];
    }
  | {
      readonly kind: "give-back";
      readonly isFailure: boolean;
      /** The workload whose pod did not leave. */
      readonly blocker?: string;
    }
);

export function hasUnneededTaint({ taints }: Node): boolean {
  return taints.some(({ key }) => key === UNNEEDED_TAINT.key);
}

/** It has our taint or our label, and is not being removed. */
export function hasTaintOrLabelToForget(node: Node): boolean {
  return !isBeingRemoved(node) && (hasUnneededTaint(node) || node.isExcluded === true);
}
