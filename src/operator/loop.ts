import { retryAtOf } from "../../gitlab/index.js";
import type { Change } from "../../informers/index.js";
import { isOpen } from "../../planner/index.js";
import { OutOfDate, type ClusterReader } from "../cluster/reader.js";
import type { CheckResult } from "../report/result.js";
import type { RepositoryCache } from "../repository/read/cache.js";
import type { LoopSettings, Scaling } from "../settings/settings.js";
import { DeadlineTimer } from "../timing/deadline-timer.js";
import { ChangeFilter } from "./change-filter.js";
import type { Checker } from "./checker.js";
import { Trigger } from "./trigger.js";

// GitLab tells us nothing by itself, so an open order's pipeline or merge request is looked at this often.
const ORDER_POLL_MS = 15_000;
const EVICTION_RETRY_MS = 5000;
// Pods on unneeded nodes change all the time, so a check for their sake waits this many times as long as the last one took.
const REST_FACTOR = 20;
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 60_000;

export interface LoopParts {
  readonly settings: LoopSettings;
  readonly scaling: { readonly current: Scaling };
  readonly cluster: ClusterReader;
  readonly checker: Checker;
  readonly repositoryCache: RepositoryCache;
  readonly onSuccess: (result: CheckResult) => void;
  readonly onFailure: (error: unknown, durationMs: number) => void;
  readonly onSkip: (reason: string) => void;
}

/** Decides when to check: on changes that matter, at the times that the plan names, and on the resync. */
export class Loop {
  private readonly trigger: Trigger;
  private readonly changeFilter: ChangeFilter;
  private readonly deadline = new DeadlineTimer(() => this.trigger.outsideBurst());
  private readonly endOfRest = new DeadlineTimer(() => this.trigger.outsideBurst());
  private startedAt = -Infinity;
  private restMs = 0;
  private readAt = -Infinity;
  private retryAt = -Infinity;
  private failures = 0;

  constructor(private readonly parts: LoopParts) {
    this.trigger = new Trigger(() => this.run(), parts.settings);
    this.changeFilter = new ChangeFilter(
      parts.cluster,
      () => parts.scaling.current.policy,
      () => this.trigger.soon(),
      () =>
        this.endOfRest.setNoLaterThan(
          Math.max(Date.now() + parts.settings.debounceMs, this.startedAt + this.restMs),
        ),
    );
  }

  /** The first check is the one that a synced cache asks for. Until then the resync only notes the wait. */
  start(): void {
    this.deadline.set(Date.now() + this.parts.settings.checkIntervalMs);
  }

  onChange(change: Change): void {
    this.changeFilter.onChange(change);
    if (change.kind === "synced") this.trigger.now();
  }

  /** For when the settings or the leader have changed. */
  checkAfresh(): void {
    this.readAt = -Infinity;
    this.retryAt = -Infinity;
    if (this.parts.cluster.isSynced()) this.trigger.now();
  }

  /** Resolves when the check that is under way has ended. */
  idle(): Promise<void> {
    return this.trigger.idle();
  }

  /** Lets the check that is under way finish. */
  async stop(): Promise<void> {
    await this.trigger.stop();
    this.changeFilter.stop();
    this.deadline.set(Infinity);
    this.endOfRest.set(Infinity);
  }

  private async run(): Promise<void> {
    const { checker, scaling, cluster, settings, onSuccess, onFailure, onSkip } = this.parts;
    const startedAt = Date.now();
    // The retry will see this wake-up's change too. Running now would turn churn into a flood of requests.
    if (startedAt < this.retryAt) return;
    if (!cluster.isSynced()) {
      onFailure(new Error("The caches of the cluster are not synced, so nothing is decided."), 0);
      this.deadline.set(startedAt + settings.checkIntervalMs);
      return;
    }
    this.startedAt = startedAt;
    this.endOfRest.set(Infinity);
    try {
      const result = await checker.check(scaling.current, startedAt >= this.readAt);
      this.failures = 0;
      this.restMs = REST_FACTOR * (Date.now() - startedAt);
      this.changeFilter.afterCheck(result);
      onSuccess(result);
      this.deadline.set(this.scheduleAfter(result));
    } catch (error) {
      if (error instanceof OutOfDate) onSkip(error.message);
      else onFailure(error, Date.now() - startedAt);
      this.retryAt = this.backOff(error);
      this.deadline.set(this.retryAt);
    }
  }

  private scheduleAfter({ plan, steps, repository, outcome, hasWritten }: CheckResult): number {
    const { settings, repositoryCache } = this.parts;
    const isFollowing =
      repository.reviews.open !== undefined ||
      plan.pools.some(
        ({ order, isShrinking, hasApplyToCome, unappliedChange }) =>
          (order && isOpen(order)) || isShrinking || hasApplyToCome || unappliedChange,
      );
    this.readAt =
      repositoryCache.readAt + Math.min(settings.checkIntervalMs, isFollowing ? ORDER_POLL_MS : Infinity);
    if (hasWritten) return Date.now() + Math.max(settings.debounceMs, 100);
    const stepTimes = steps.map((step) => {
      if (step.kind === "evict") return Date.now() + EVICTION_RETRY_MS;
      return step.kind === "wait" ? (step.until ?? Infinity) : Infinity;
    });
    return Math.min(this.readAt, plan.reviewAt, "until" in outcome ? outcome.until : Infinity, ...stepTimes);
  }

  private backOff(error: unknown): number {
    const { checkIntervalMs } = this.parts.settings;
    const now = Date.now();
    const ceiling = Math.min(FIRST_RETRY_MS * 2 ** this.failures++, LONGEST_RETRY_MS, checkIntervalMs);
    const asked = retryAtOf(error) ?? now;
    // The client holds back for a longer Retry-After by itself, and a check in between shows that the loop is alive.
    return Math.max(now + ceiling * (0.5 + Math.random() / 2), Math.min(asked, now + checkIntervalMs));
  }
}
