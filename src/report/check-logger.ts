import { messageOf } from "../../informers/index.js";
import {
  describeOutage,
  describeUnappliedChange,
  EXCLUSION_LABEL,
  isEligible,
  isRefused,
  isRepeatedFailure,
  REMOVAL_ANNOTATION,
  type Node,
  type Pod,
  type PoolPlan,
  type RemovalStep,
} from "../../planner/index.js";
import type { Edit } from "../repository/write/edits.js";
import { Conditions, type Condition } from "./conditions.js";
import type { Fields, Log } from "./log.js";
import { whyBelowMinimum } from "./minimum.js";
import { ordersOf, SELECTOR_CURE, STALL_CURE, UNAPPLIED_CHANGE_CURE, type OrderStatus } from "./orders.js";
import { OUTAGE_CURE } from "./outage.js";
import { describeDelay } from "./outcome.js";
import type { CheckResult, StepFailure } from "./result.js";
import { byWorkload, describeWorkload } from "./workloads.js";

const WORKLOADS_LOGGED = 20;
const STEP_MESSAGES: Partial<Record<RemovalStep["kind"], string>> = {
  "note-unneeded": "Node is unneeded",
  forget: "Node is needed again",
  cordon: "Draining node",
  "cordon-again": "Cordoned node again",
  "give-back": "Gave node back",
  delete: "Deleted node",
};

/** Tells the log what happened, and stays quiet while nothing does. */
export class CheckLogger {
  private readonly conditions: Conditions;
  private readonly failedSteps: Conditions;
  private readonly removals: Conditions;
  private readonly dryRemovals: Conditions;
  private failure?: string;
  private wasInOutage = false;

  constructor(private readonly log: Log) {
    this.conditions = new Conditions(log);
    this.failedSteps = new Conditions(log);
    this.removals = new Conditions(log);
    this.dryRemovals = new Conditions(log);
  }

  checked(result: CheckResult, durationMs: number): void {
    const { outcome, draft, plan } = result;
    if (this.failure !== undefined) this.log("info", "Checks succeed again");
    this.failure = undefined;
    if (this.wasInOutage && !plan.outage) this.log("info", "The outage is over");
    this.wasInOutage = plan.outage !== undefined;
    this.log("debug", "Checked", { durationMs, pendingPods: plan.pods.length, outcome: outcome.kind });
    if (outcome.kind === "withdrawn")
      this.log("info", "Closed the merge request", { url: outcome.url, reason: draft.reasons.join(" ") });
    else if (result.hasWritten && "url" in outcome) {
      const message = outcome.kind === "committed" ? "Committed a new count" : "Proposed a new count";
      for (const edit of draft.edits)
        this.log("info", message, { ...fieldsOf(edit), url: outcome.url, waiting: waiting(result) });
    }
    this.conditions.update([
      ...outageConditions(result),
      ...poolConditions(result),
      ...podConditions(result),
      ...delayConditions(result),
    ]);
    if (!plan.defersScaleDown) this.removals.update(removalConditions(result));
  }

  failed(error: unknown): void {
    const failure = messageOf(error);
    // Our own errors say all there is to say. One of the language's is a bug, and its stack is the report.
    const stack = error instanceof TypeError || error instanceof RangeError ? error.stack : undefined;
    this.log(failure === this.failure ? "debug" : "error", "Check failed", { error: failure, stack });
    this.failure = failure;
  }

  stepped(step: RemovalStep): void {
    const { kind, pool, nodes, reason } = step;
    const message = STEP_MESSAGES[kind];
    const isNewFailure = kind === "give-back" && step.isFailure && !isRepeatedFailure(step, Date.now());
    if (message === undefined) return;
    for (const [index, { name }] of nodes.entries()) {
      const level = kind === "cordon-again" || (isNewFailure && index === 0) ? "warn" : "info";
      this.log(level, message, { pool, node: name, reason });
    }
  }

  /** In a dry run no node is marked, so scale-down never gets past its first step. */
  wouldStep(steps: readonly RemovalStep[]): void {
    this.dryRemovals.update(
      steps
        .filter(({ kind }) => kind === "note-unneeded" || kind === "cordon" || kind === "delete")
        .map(({ pool, nodes, reason }) => ({
          level: "info",
          message: "Would remove nodes",
          fields: { pool, nodes: nodes.map(({ name }) => name), reason },
        })),
    );
  }

  stepsFailed(failures: readonly StepFailure[]): void {
    this.failedSteps.update(
      failures.map(({ step: { pool, kind, nodes }, problem }) => ({
        level: "warn",
        message: "A step of scale-down failed",
        fields: { pool, step: kind },
        details: {
          problem,
          cure: `Run terrascaler check to see whether the role lacks a right.${byHand(kind, nodes)}`,
        },
      })),
    );
  }

  evictionRefused({ name, nodeName, shape }: Pod, problem: string): void {
    this.log("warn", "An eviction was refused", {
      pod: `${shape.namespace}/${name}`,
      node: nodeName,
      problem,
    });
  }
}

function byHand(kind: RemovalStep["kind"], nodes: readonly Node[]): string {
  const names = nodes.map(({ name }) => name).join(" ");
  if (kind === "give-back") {
    const excluded = nodes.filter(({ isExcluded }) => isExcluded).map(({ name }) => name);
    const unlabel =
      excluded.length > 0 ? ` && kubectl label node ${excluded.join(" ")} ${EXCLUSION_LABEL.key}-` : "";
    return ` To free the nodes now, run: kubectl uncordon ${names} && kubectl annotate node ${names} ${REMOVAL_ANNOTATION}-${unlabel}`;
  }
  return kind === "cordon-again" ? ` To keep pods off the nodes, run: kubectl cordon ${names}` : "";
}

function fieldsOf({ pool, to }: Edit): Fields {
  return {
    pool: pool.spec.name,
    file: pool.file.path,
    attribute: pool.spec.target.attribute,
    from: pool.count,
    to,
  };
}

function waiting({ plan }: CheckResult): string[] {
  return byWorkload(plan.pods.filter(({ verdict }) => isEligible(verdict)))
    .slice(0, WORKLOADS_LOGGED)
    .map(describeWorkload);
}

function outageConditions({ plan: { outage } }: CheckResult): Condition[] {
  if (!outage) return [];
  const details = { reason: describeOutage(outage), cure: OUTAGE_CURE };
  return [
    { level: "error", message: "Scaling stands still in an outage", fields: { pool: outage.pool }, details },
  ];
}

function poolConditions({ plan, repository }: CheckResult): Condition[] {
  return plan.pools.flatMap((pool) => [
    ...ordersOf(pool, repository).map((order) => orderCondition(pool.name, order)),
    ...ordersOf(pool, repository).flatMap(({ ambiguity }): Condition[] =>
      ambiguity === undefined
        ? []
        : [{ level: "warn", message: "The apply is uncertain", fields: { pool: pool.name, ambiguity } }],
    ),
    ...(pool.isSelectorSuspect
      ? [
          {
            level: "warn",
            message: "The selector matches no node",
            fields: { pool: pool.name, cure: SELECTOR_CURE },
          } as const,
        ]
      : []),
    ...stackConditions(pool),
    ...whyBelowMinimum(pool).map((reason): Condition => ({
      level: pool.minimumObstacle?.kind === "pool-unavailable" ? "info" : "warn",
      message: "The pool stays below its minimum",
      fields: { pool: pool.name },
      details: { reason },
    })),
    ...pool.corrections.map((correction): Condition => ({
      level: "warn",
      message: "The template is corrected",
      fields: { pool: pool.name, correction },
    })),
    ...pool.countWarnings.map((reason): Condition => ({
      level: "warn",
      message: "The count may not work as intended",
      fields: { pool: pool.name, reason },
    })),
    ...pool.doubts.map((reason): Condition => ({
      level: "warn",
      message: "The template may be wrong",
      fields: { pool: pool.name, reason },
    })),
  ]);
}

function stackConditions({ name: pool, current, adjustment, unappliedChange }: PoolPlan): Condition[] {
  const conditions: Condition[] = [];
  if (unappliedChange?.isHolding)
    conditions.push({
      level: "error",
      message: "Commits are held",
      fields: { pool, reason: describeUnappliedChange(unappliedChange) },
      details: { cure: UNAPPLIED_CHANGE_CURE },
    });
  if (adjustment?.to === current)
    conditions.push({
      level: "warn",
      message: "Another pool's order affects this pool",
      fields: { pool, reason: adjustment.reason },
    });
  return conditions;
}

function orderCondition(pool: string, { state, from, to, url, outstanding, stall }: OrderStatus): Condition {
  const fields = { pool, state, from, to };
  const details = { url, outstanding };
  if (stall !== undefined)
    return {
      level: "error",
      message: "Pool is stalled",
      fields: { ...fields, url },
      details: { outstanding, reason: stall, cure: STALL_CURE },
    };
  if (state === "failed")
    return { level: "warn", message: "The apply of a lower count failed", fields, details };
  if (state === "overdue")
    return { level: "warn", message: "Removed nodes are still in the cluster", fields, details };
  if (state !== "delivered") return { level: "info", message: "Order is on its way", fields, details };
  if (outstanding > 0) return { level: "warn", message: "Order was delivered only in part", fields, details };
  return { level: "info", message: "Order is delivered", fields, details: { url } };
}

function podConditions({ plan }: CheckResult): Condition[] {
  const unserved = plan.pods.filter(({ verdict }) => isRefused(verdict) || verdict.kind === "not-modelled");
  return byWorkload(unserved)
    .slice(0, WORKLOADS_LOGGED)
    .map(({ workload, pods, verdict }) => ({
      level: "warn",
      message: "No node will come for these pods",
      fields: { workload, verdict: verdict.kind, reason: verdict.reason },
      details: { pods },
    }));
}

function delayConditions(result: CheckResult): Condition[] {
  const { outcome, draft } = result;
  if (outcome.kind === "observed")
    return draft.edits.map((edit) => ({
      level: "info",
      message: "Would change the count",
      fields: fieldsOf(edit),
      details: { waiting: waiting(result) },
    }));
  const reason = describeDelay(outcome);
  if (reason === undefined) return [];
  const details = { changes: draft.edits.map(fieldsOf) };
  return [
    {
      level: outcome.kind === "taken-over" ? "warn" : "info",
      message: "The change has to wait",
      fields: { reason },
      details,
    },
  ];
}

function removalConditions({ steps }: CheckResult): Condition[] {
  return steps
    .filter(({ kind }) => kind === "refuse")
    .map(({ pool, reason }) => ({
      level: "warn",
      message: "Scale-down is refused for this pool",
      fields: { pool, reason },
    }));
}
