import {
  groupBy,
  isEligible,
  ORDER_STATES,
  standsStill,
  sum,
  VERDICT_KINDS,
  type Plan,
  type PoolPlan,
} from "../../planner/index.js";
import type { Metrics } from "./metrics.js";
import { ordersOf } from "./orders.js";
import type { CheckResult } from "./result.js";

/** Turns checks into metrics. */
export class MetricsRecorder {
  /** When each pool's open order was placed, to time it once it is delivered. */
  private readonly openOrders = new Map<string, number>();

  constructor(private readonly metrics: Metrics) {}

  checked(result: CheckResult, durationMs: number): void {
    this.ended("success", durationMs);
    this.recordTotals(result.plan);
    // Pools can leave the config file, and their series must go with them.
    for (const gauge of Object.values(this.metrics.pool)) gauge.reset();
    for (const pool of result.plan.pools) {
      this.recordPool(pool, result);
      this.timeDelivery(pool);
    }
    this.recordCommit(result);
  }

  ended(result: "success" | "failure", durationMs: number): void {
    const { checks, checkDuration, lastCheckTime, lastCheckSuccess } = this.metrics;
    checks.inc({ result });
    checkDuration.observe(durationMs / 1000);
    lastCheckTime.set(Date.now() / 1000);
    lastCheckSuccess.set(Number(result === "success"));
  }

  private recordTotals({ pools, pods, outage }: Plan): void {
    const { metrics } = this;
    metrics.currentTarget.set(sum(pools, ({ current }) => current));
    metrics.desiredTarget.set(sum(pools, ({ desired }) => desired));
    metrics.newNodes.set(sum(pools, ({ current, desired }) => desired - current));
    metrics.readyNodes.set(sum(pools, ({ readyNodes }) => readyNodes));
    metrics.nodesOnOrder.set(sum(pools, ({ nodesOnOrder }) => nodesOnOrder));
    metrics.outage.set(Number(outage !== undefined));
    metrics.pendingPods.set(pods.length);
    metrics.eligiblePods.set(sum(pods, ({ verdict }) => Number(isEligible(verdict))));
    metrics.unschedulablePods.set(sum(pods, ({ pod }) => Number(pod.isUnschedulable)));
    const byKind = groupBy(pods, ({ verdict }) => verdict.kind);
    for (const verdict of VERDICT_KINDS)
      metrics.podsByVerdict.set({ verdict }, byKind.get(verdict)?.length ?? 0);
  }

  private recordPool(plan: PoolPlan, { repository, plan: { outage } }: CheckResult): void {
    const gauges = this.metrics.pool;
    const pool = plan.name;
    const orders = ordersOf(plan, repository);
    gauges.currentTarget.set({ pool }, plan.current);
    gauges.desiredTarget.set({ pool }, plan.desired);
    gauges.minSize.set({ pool }, plan.minimum.size);
    gauges.leadTime.set({ pool }, plan.leadTime.ms / 1000);
    gauges.maxSize.set({ pool }, plan.maxSize);
    if (plan.entries) gauges.spareEntries.set({ pool }, plan.entries.length - plan.current);
    gauges.readyNodes.set({ pool }, plan.readyNodes);
    gauges.bootingNodes.set({ pool }, plan.bootingNodes);
    gauges.nodesOnOrder.set({ pool }, plan.nodesOnOrder);
    gauges.returningNodes.set({ pool }, plan.returningNodes);
    gauges.outage.set({ pool }, Number(standsStill(outage, pool)));
    gauges.drainingNodes.set({ pool }, plan.drainingNodes);
    gauges.deadNodes.set({ pool }, plan.deadNodes.length);
    if (plan.slowApply)
      gauges.slowApplyTime.set({ pool, url: plan.slowApply.url }, plan.slowApply.since / 1000);
    gauges.stalled.set({ pool }, Number(orders.some(({ isStalling }) => isStalling)));
    if (plan.pause) gauges.paused.set({ pool, scope: plan.pause.scope }, 1);
    if (plan.unappliedChange?.isHolding) gauges.held.set({ pool, url: plan.unappliedChange.url }, 1);
    for (const state of ORDER_STATES)
      gauges.orderState.set({ pool, state }, Number(orders.some((order) => order.state === state)));
    for (const { state, url, placedAt } of orders)
      if (state !== "delivered") gauges.openOrderTime.set({ pool, state, url }, placedAt / 1000);
  }

  private timeDelivery({ name: pool, order }: PoolPlan): void {
    const { orderDelivery } = this.metrics;
    if (!this.openOrders.has(pool)) orderDelivery.zero({ pool });
    const wasOpen = this.openOrders.get(pool) === order?.change.at;
    const isRaise = order?.isRaise === true;
    if (isRaise && wasOpen && order.state === "delivered" && order.outstanding === 0)
      orderDelivery.observe({ pool }, Math.max(0, Date.now() - order.change.at) / 1000);
    this.openOrders.set(pool, isRaise && order.state !== "delivered" ? order.change.at : NaN);
  }

  private recordCommit({ outcome, draft, plan }: CheckResult): void {
    if (outcome.kind !== "committed" && !(outcome.kind === "proposed" && outcome.isNewCommit)) return;
    if (draft.edits.some(({ pool, to }) => to < pool.count)) {
      this.metrics.scaleDownCommits.inc();
      return;
    }
    this.metrics.scaleUpCommits.inc();
    const served = plan.pods.filter(({ verdict }) => verdict.kind === "new-node");
    const oldest = served.reduce((time, { pod }) => Math.min(time, pod.createdAt), Infinity);
    if (served.length > 0) this.metrics.pendingToCommit.observe(Math.max(0, Date.now() - oldest) / 1000);
  }
}
