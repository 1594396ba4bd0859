import type { Change } from "../../informers/index.js";
import {
  countsFrom,
  isBeingRemoved,
  isEligible,
  whyIneligible,
  type Pod,
  type Policy,
} from "../../planner/index.js";
import type { ClusterReader } from "../cluster/reader.js";
import type { Decision } from "../report/result.js";
import { DeadlineTimer } from "../timing/deadline-timer.js";

const NO_CLUSTER = { nodes: [], pods: [] };

/** Lets through only the changes that can alter the plan, and wakes the loop when a pod comes of age. */
export class ChangeFilter {
  /** When each pod that is still too young will count, by uid. */
  private readonly young = new Map<string, number>();
  private readonly deadline = new DeadlineTimer(() => this.wakeForEligiblePods());
  private hasPendingPods = false;
  private dependsOnRoom = false;
  private watchedNodes = new Set<string | undefined>();

  constructor(
    private readonly cluster: ClusterReader,
    private readonly policy: () => Policy,
    private readonly wake: () => void,
    /** For a change that matters only to when a node may be removed. */
    private readonly wakeAfterRest: () => void,
  ) {}

  onChange(change: Change): void {
    if (change.kind === "synced") {
      this.young.clear();
      for (const pod of this.cluster.snapshot().pods) this.noteIfYoung(pod);
    } else if (change.kind === "pod") {
      if (change.before) this.young.delete(change.before.uid);
      if (change.after) this.noteIfYoung(change.after);
      if (!this.matters(change.before) && !this.matters(change.after)) {
        if (this.isOnWatchedNode(change.before) || this.isOnWatchedNode(change.after)) this.wakeAfterRest();
        return;
      }
    } else if (change.kind === "other" && !this.hasPendingPods && !this.dependsOnRoom) return;
    this.wake();
  }

  /** Learns what the latest plan rests on. */
  afterCheck({ plan, steps, repository }: Decision): void {
    this.hasPendingPods = plan.pods.some(
      ({ verdict }) => isEligible(verdict) || verdict.kind.startsWith("waiting-for-"),
    );
    this.dependsOnRoom =
      plan.pods.some(({ verdict }) => isEligible(verdict) && verdict.kind !== "fits-no-node") ||
      repository.pools.some(({ spec }) => spec.spareNodes > 0) ||
      steps.some(({ kind, nodes }) => kind !== "follow" && nodes.some(isBeingRemoved));
    this.watchedNodes = new Set(steps.flatMap(({ nodes }) => nodes.map(({ name }) => name)));
  }

  stop(): void {
    this.deadline.set(Infinity);
  }

  private matters(pod: Pod | undefined): boolean {
    if (!pod) return false;
    if (pod.nodeName !== undefined) return this.dependsOnRoom;
    const verdict = whyIneligible(pod, NO_CLUSTER, this.policy(), Date.now());
    return !verdict || verdict.kind === "not-modelled";
  }

  private isOnWatchedNode(pod: Pod | undefined): boolean {
    return this.watchedNodes.has(pod?.nodeName);
  }

  private noteIfYoung(pod: Pod): void {
    if (
      pod.nodeName !== undefined ||
      whyIneligible(pod, NO_CLUSTER, this.policy(), Date.now())?.kind !== "too-young"
    )
      return;
    const time = countsFrom(pod, this.policy());
    this.young.set(pod.uid, time);
    this.deadline.setNoLaterThan(time);
  }

  private wakeForEligiblePods(): void {
    const now = Date.now();
    const before = this.young.size;
    for (const [uid, time] of this.young) {
      if (time <= now) this.young.delete(uid);
      else this.deadline.setNoLaterThan(time);
    }
    if (this.young.size < before) this.wake();
  }
}
