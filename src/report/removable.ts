import { messageOf } from "../../informers/index.js";
import { reportRemovable } from "../../planner/index.js";
import type { ClusterReader } from "../cluster/reader.js";
import { DeadlineTimer } from "../timing/deadline-timer.js";
import { inSlices } from "../timing/slices.js";
import { IdleCost } from "./idle-cost.js";
import type { Log } from "./log.js";
import type { Metrics } from "./metrics.js";
import type { Decision } from "./result.js";

// It moves every pod of every idle node, so in a large cluster it rests this many times as long as it ran.
const REST_FACTOR = 20;

/** Keeps the counts of removable and idle nodes up to date, beside the loop so that no order ever waits for it. */
export class RemovableGauge {
  private readonly deadline = new DeadlineTimer(() => void this.measure());
  private readonly idleCost: IdleCost;
  private basis?: Pick<Decision, "repository" | "policy">;
  private isOutdated = true;
  /** Infinity while it runs, and once it is stopped. */
  private restsUntil = 0;
  private isStopped = false;

  constructor(
    private readonly cluster: ClusterReader,
    private readonly metrics: Metrics,
    private readonly log: Log,
    private readonly checkEnded: () => Promise<void>,
  ) {
    this.idleCost = new IdleCost(metrics.idle);
  }

  noteChange(): void {
    this.isOutdated = true;
  }

  checked({ repository, policy }: Decision): void {
    this.isOutdated ||= repository.headSha !== this.basis?.repository.headSha || policy !== this.basis.policy;
    this.basis = { repository, policy };
    this.idleCost.accrue(repository.pools);
    this.schedule();
  }

  stop(): void {
    this.isStopped = true;
    this.deadline.set(Infinity);
  }

  private schedule(): void {
    if (this.isOutdated && !this.isStopped) this.deadline.set(this.restsUntil);
  }

  private async measure(): Promise<void> {
    if (!this.basis || !this.cluster.isSynced()) return;
    const { repository, policy } = this.basis;
    const now = Date.now();
    this.isOutdated = false;
    this.restsUntil = Infinity;
    let pausedMs = 0;
    const pause = async (): Promise<void> => {
      const from = Date.now();
      await this.checkEnded();
      pausedMs += Date.now() - from;
    };
    try {
      const reports = await inSlices(
        reportRemovable({ snapshot: this.cluster.snapshot(), pools: repository.pools, policy, now }),
        pause,
      );
      this.idleCost.measured(reports, repository.pools);
      const removable = reports.filter(({ hold }) => hold === undefined);
      this.metrics.removableNodes.set(removable.length);
      this.metrics.poolRemovableNodes.reset();
      for (const { spec } of repository.pools)
        this.metrics.poolRemovableNodes.set(
          { pool: spec.name },
          removable.filter(({ pool }) => pool === spec.name).length,
        );
    } catch (error) {
      this.log("error", "Cannot count the removable nodes", { error: messageOf(error) });
    }
    this.restsUntil = Date.now() + REST_FACTOR * (Date.now() - now - pausedMs);
    // Only if a check has come since, or steady churn would keep this running.
    if (this.basis.repository !== repository) this.schedule();
  }
}
