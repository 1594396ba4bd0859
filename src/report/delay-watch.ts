import {
  formatDuration,
  groupBy,
  isEligible,
  type PodVerdict,
  type VerdictKind,
} from "../../planner/index.js";
import { Conditions, type Condition } from "./conditions.js";
import { delaysOf } from "./delays.js";
import type { Log } from "./log.js";
import type { Metrics } from "./metrics.js";
import { PAUSED_BY_FLAG } from "./outcome.js";
import type { CheckResult, Decision } from "./result.js";
import { byWorkload } from "./workloads.js";

const WORKLOADS_LOGGED = 20;

interface PauseWithPods {
  readonly pool: string;
  readonly pods: number;
  readonly reason: string;
  readonly cure: string;
}

/** Warns of what takes too long, and counts the pods that wait for it. */
export class DelayWatch {
  private readonly conditions: Conditions;
  /** By uid, when a pending pod was last seen not to count. A day behind a scheduling gate is no wait for a node. */
  private ineligibleAt = new Map<string, number>();

  constructor(
    private readonly metrics: Metrics,
    log: Log,
  ) {
    this.conditions = new Conditions(log);
  }

  checked(result: CheckResult): void {
    const overdue = this.overduePods(result, Date.now());
    const pauses = pausesWithPods(result);
    this.metrics.overduePods.set(overdue.length);
    this.metrics.podsAwaitingResume.reset();
    for (const { pool, pods } of pauses) this.metrics.podsAwaitingResume.set({ pool }, pods);
    this.conditions.update([
      ...poolConditions(result),
      ...pauses.map(pauseCondition),
      ...overdueConditions(overdue, result),
    ]);
  }

  private overduePods(decision: Decision, now: number): PodVerdict[] {
    const before = this.ineligibleAt;
    this.ineligibleAt = new Map();
    return decision.plan.pods.filter(({ pod, verdict }) => {
      const couldBeServed = isEligible(verdict) && verdict.kind !== "fits-no-node";
      const at = couldBeServed ? before.get(pod.uid) : now;
      if (at !== undefined) this.ineligibleAt.set(pod.uid, at);
      return now - (at ?? pod.createdAt) > longestOrderMs(verdict.pool, decision);
    });
  }
}

/** An apply and the start of its nodes, each at its limit. */
function longestOrderMs(pool: string | undefined, { repository: { pools }, policy }: Decision): number {
  const own = pools.filter(({ spec }) => spec.name === pool);
  const applyTimes = (own.length > 0 ? own : pools).map(({ spec }) => spec.maxApplyTimeMs);
  return Math.max(...applyTimes) + policy.maxProvisionTimeMs;
}

/** A command makes its pool unavailable. `--paused` lets the plan order, and holds back the write. */
function pausesWithPods({ plan, outcome }: CheckResult): PauseWithPods[] {
  const isPausedByFlag = outcome.kind === "observed" && outcome.isPaused;
  const byPool = groupBy(plan.pods, ({ verdict }) => verdict.pool);
  return plan.pools
    .flatMap(({ name: pool, pause }) => {
      const count = (kind: VerdictKind): number =>
        byPool.get(pool)?.filter(({ verdict }) => verdict.kind === kind).length ?? 0;
      if (pause?.scope === "all")
        return {
          pool,
          pods: count("pool-unavailable"),
          reason: pause.description,
          cure: "Run terrascaler resume.",
        };
      return isPausedByFlag
        ? {
            pool,
            pods: count("new-node"),
            reason: PAUSED_BY_FLAG,
            cure: "Run the operator without --paused.",
          }
        : [];
    })
    .filter(({ pods }) => pods > 0);
}

function pauseCondition({ pool, reason, ...details }: PauseWithPods): Condition {
  return { level: "warn", message: "Pods wait for a paused pool", fields: { pool, reason }, details };
}

function poolConditions({ plan }: Decision): Condition[] {
  return plan.pools.flatMap((pool) =>
    delaysOf(pool).map(({ message, reason, cure }): Condition => ({
      level: "warn",
      message,
      fields: { pool: pool.name, reason },
      details: { cure },
    })),
  );
}

function overdueConditions(overdue: readonly PodVerdict[], decision: Decision): Condition[] {
  return byWorkload(overdue)
    .slice(0, WORKLOADS_LOGGED)
    .map(({ workload, pods, verdict }) => ({
      level: "warn",
      message: "Pods have waited too long",
      fields: { workload },
      details: {
        pods,
        longerThan: formatDuration(longestOrderMs(verdict.pool, decision)),
        verdict: verdict.kind,
        reason: verdict.reason,
      },
    }));
}
