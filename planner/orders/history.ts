// What Git says about a pool.
import type { PoolSpec } from "../model/policy.js";

/** Allows for GitLab's clock against ours, and for its whole seconds. */
export const CLOCK_SLACK_MS = 5000;

/** How long a change matters once it is neither the last one nor our own. */
export const MEMORY_MS = 24 * 3600_000;

/** The pool's nodes when an order was placed. It is stored with the order, to tell its arrivals later. */
export interface Baseline {
  /** How many nodes matched the selector, extra ones included. */
  readonly nodes: number;
  /** When the newest of them was created. Being the cluster's own time, it is safe from GitLab's clock. */
  readonly newestAt: number;
  /** Nodes to come, those of earlier orders included. Negative when nodes are to go. */
  readonly awaited: number;
  /** A digest of the declared template: what arrives says nothing about another one. */
  readonly template: string;
  /** Nodes created after this time came for our earlier orders with that template. */
  readonly evidenceAfter?: number;
}

export interface CountChange {
  /** Absent when the count first appeared. */
  readonly from?: number;
  readonly to: number;
  readonly at: number;
  readonly url: string;
  /** Absent on a person's change. */
  readonly baseline?: Baseline;
  /** It came through a merge request, so its baseline may be much older than it is. */
  readonly wasReviewed?: boolean;
}

export type PipelineState = "running" | "manual" | "succeeded" | "failed";

export interface PipelineOutcome {
  readonly state: PipelineState;
  readonly updatedAt: number;
  readonly url: string;
  /** Why it is not certain which job applies the count, with the setting that would settle it. */
  readonly ambiguity?: string;
}

export interface PoolRecord {
  readonly spec: PoolSpec;
  readonly count: number;
  /** Oldest first. */
  readonly changes: readonly CountChange[];
  /** The pipeline that applies the last change. Absent when there is none. */
  readonly pipeline?: PipelineOutcome;
  /** All nodes of the last change have been seen Ready, so any that is missing now was lost, and is not late. */
  readonly wasDelivered?: boolean;
}
