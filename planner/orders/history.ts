// What Git and the status ConfigMap say about a pool.
import type { Numbering } from "../model/node-index.js";
import type { Pause } from "../model/pause.js";
import { isSameSize, type Size, type Switch, type Switching } from "../model/switches.js";
import type { Window } from "../model/window.js";
import type { ArrivalFacts, KnownWorker, Misfit } from "../model/worker.js";

/** Allows for GitLab's clock against ours, and for its whole seconds. */
export const CLOCK_SLACK_MS = 5000;

/** How long a change matters once it is neither the last one nor our own. */
export const MEMORY_MS = 24 * 3600_000;

/** A destroyed machine's node looks Ready until the node controller misses it. */
export const SILENCE_SHOWS_MS = 2 * 60_000;

/** The pool's nodes when an order was placed. It is stored with the order, to tell its arrivals later. */
export interface Baseline {
  /** How many nodes were Ready, starting or expected back, extra ones included. */
  readonly nodes: number;
  /** How many of them were known not to be machines of the count. */
  readonly extra?: number;
  /** When the newest of them was created. Being the cluster's own time, it is safe from GitLab's clock. */
  readonly newestAt: number;
  /** How many there are to be once this order and the earlier ones are applied. */
  readonly expected: number;
  /** A digest of the declared template: what arrives says nothing about another one. */
  readonly template: string;
  /** Nodes created after this time came for our earlier orders with that template. */
  readonly evidenceAfter?: number;
}

export interface CountChange {
  /** Absent when the count first appeared. */
  readonly from?: number;
  readonly to: number;
  /** A switched pool's entries before and after it. They may differ where the counts do not. */
  readonly switches?: { readonly from?: readonly Switch[]; readonly to: readonly Switch[] };
  readonly at: number;
  readonly url: string;
  /** Absent on a person's change. */
  readonly baseline?: Baseline;
  /** It came through a merge request, so its baseline may be much older than it is. */
  readonly wasReviewed?: boolean;
}

export function sizeBefore({ from = 0, switches }: CountChange): Size {
  return { count: from, switches: switches?.from };
}

export function sizeAfter({ to, switches }: CountChange): Size {
  return { count: to, switches: switches?.to };
}

export type PipelineState = "running" | "manual" | "succeeded" | "failed";

export interface PipelineOutcome {
  readonly state: PipelineState;
  readonly updatedAt: number;
  readonly url: string;
  /** Why it is not certain which job applies the count, with the setting that would settle it. */
  readonly ambiguity?: string;
  /** Why the guard refused the plan, when that is how the apply failed. */
  readonly refusal?: string;
  /** The job that failed, with GitLab's reason. */
  readonly failure?: string;
  /** Why the pipeline could not be created, when that is how it failed. */
  readonly startError?: string;
}

/** One apply of the pool's stack, whoever's commit it is for. */
export interface Apply extends PipelineOutcome, Size {
  /** The job's name, after those of the jobs that start its pipeline. Pools of one stack have it in common. */
  readonly job: string;
  /** The pool's count at that commit. */
  readonly count: number;
  /** The commit is one of Terrascaler's, for whichever pool. */
  readonly isOurs: boolean;
  /** Its job has started, and is not merely queued. */
  readonly hasStarted: boolean;
}

/** A place that a count leaves out, and whose machine may be destroyed. */
export interface DrainedPlace {
  /** The least count that includes the place. */
  readonly count: number;
  /** Absent when the place is empty. */
  readonly node?: string;
  /** Its name, in a switched pool. */
  readonly entry?: string;
}

/** What our merge request asks for, while it is not merged. */
export interface RequestedCount extends Required<
  Pick<CountChange, "from" | "to" | "at" | "url" | "baseline">
> {
  readonly switching?: Switching;
  readonly closedAt?: number;
  /** The furthest that a pipeline of the request has taken the count. */
  readonly apply?: {
    readonly to: number;
    readonly switching?: Switching;
    readonly pipeline: PipelineOutcome;
  };
}

/** What was seen of an order, and cannot be worked out later from Git and the cluster. */
export interface OrderFacts {
  /** These three tell which change it is. */
  readonly url: string;
  readonly from?: number;
  readonly to: number;
  /** The pool's nodes at the order are the `nodes` that were created up to `newestAt`. */
  readonly nodes: number;
  readonly newestAt: number;
  /** The change in their number, as the stored format has it. No rule reads it. */
  readonly awaited: number;
  /** The most new nodes that the pool has had Ready on top of those. */
  readonly arrived: number;
  /** The names of the first few of them. */
  readonly arrivals: readonly string[];
  readonly deliveredAt?: number;
  /** The end of the last apply after which every place was seen filled. What goes missing since is lost, and not late. */
  readonly fullAfter?: number;
  /** While places are empty: how many, when the apply before that ended, and when the one after it did. */
  readonly shortage?: { readonly empty: number; readonly applyEnds: readonly number[] };
}

/** One of our orders, from its commit until all of its nodes were Ready. */
export interface Delivery {
  readonly orderedAt: number;
  readonly durationMs: number;
}

/** What one plan hands to the next, through the status ConfigMap. */
export interface PoolFacts {
  readonly order?: OrderFacts;
  /** The last few, oldest first. */
  readonly deliveries?: readonly Delivery[];
  readonly worker?: KnownWorker;
  readonly arrivals?: ArrivalFacts;
  readonly misfits?: readonly Misfit[];
  /** The entries to switch on last, as their machines died or did not come. */
  readonly failedEntries?: readonly string[];
}

export interface PoolRecord extends Numbering, Size {
  /** Oldest first. */
  readonly changes: readonly CountChange[];
  /** The pipeline that applies the last change. Absent when there is none. */
  readonly pipeline?: PipelineOutcome;
  /** Those that are queued or running, and those that wait for a person and that no later one has overtaken. */
  readonly appliesToCome?: readonly Apply[];
  /** Of those that started, the one that ended last. */
  readonly lastApply?: Apply;
  /** The failed or cancelled apply of a person's commit, until an apply of that commit or a later one passes. */
  readonly unappliedChange?: PipelineOutcome;
  readonly requested?: RequestedCount;
  /** Absent when nothing was recorded, or the record was lost. */
  readonly facts?: PoolFacts;
  /** What in the count's file stands in the way of changing it, each with its cure. */
  readonly warnings?: readonly string[];
  /** A bound in that file, such as the end of a list of addresses. Past it, every apply would fail. */
  readonly cap?: { readonly maxSize: number; readonly reason: string };
  /** Those that are open, and the next ones. */
  readonly windows?: readonly Window[];
  readonly pause?: Pause;
  /** No drain begins until then. */
  readonly drainDelay?: { readonly until: number; readonly reason: string };
}

/** The last change's own pipeline is one of them, even where the others could not be read. */
export function appliesToCome({
  count,
  switches,
  changes,
  pipeline,
  appliesToCome: listed = [],
}: PoolRecord): readonly Apply[] {
  const isToCome = pipeline?.state === "running" || pipeline?.state === "manual";
  if (!isToCome || listed.some(({ url }) => url === pipeline.url)) return listed;
  return [
    ...listed,
    {
      ...pipeline,
      job: "",
      count,
      switches,
      isOurs: changes.at(-1)?.baseline !== undefined,
      hasStarted: false,
    },
  ];
}

/** The apply of another count that has followed the successful one of the branch's, as when an old pipeline is run again. */
export function undoingApply(record: PoolRecord): Apply | undefined {
  const { pipeline, lastApply } = record;
  if (pipeline?.state !== "succeeded") return undefined;
  const started = [
    ...appliesToCome(record).filter(({ hasStarted }) => hasStarted),
    ...(lastApply ? [lastApply] : []),
  ];
  return started.find(
    (apply) => !isSameSize(apply, record) && (apply !== lastApply || apply.updatedAt >= pipeline.updatedAt),
  );
}
