import { messageOf } from "../../informers/index.js";
import {
  describeOutage,
  describeUnappliedChange,
  groupBy,
  isBeingRemoved,
  isRefused,
  standsStill,
  type PoolPlan,
} from "../../planner/index.js";
import type { ControlConfigMap } from "../cluster/control/config-map.js";
import type { OperatorReport, PoolReport } from "../cluster/control/report.js";
import type { Settings } from "../settings/settings.js";
import { LONGEST_CRON_PERIOD_MS } from "../timing/cron-job.js";
import { delaysOf } from "./delays.js";
import type { Log } from "./log.js";
import { ordersOf, SELECTOR_CURE, STALL_CURE, UNAPPLIED_CHANGE_CURE } from "./orders.js";
import type { CheckResult } from "./result.js";

const LAST_ORDERS = 3;
const SLOWEST_CHECK_MS = 5000;

type Standing = Pick<OperatorReport, "pools" | "pendingPods" | "error">;

/** Keeps the report that `terrascaler status` prints up to date, beside the loop so that no order waits for it. */
export class ReportPublisher {
  private standing: Standing = { pools: [], pendingPods: [] };
  private written = { text: "", at: -Infinity };
  private writing = Promise.resolve();

  constructor(
    private readonly configMap: ControlConfigMap,
    private readonly settings: Pick<Settings, "once" | "loop">,
    private readonly mayPublish: () => boolean,
    private readonly log: Log,
  ) {}

  checked(result: CheckResult): void {
    this.standing = {
      pools: result.plan.pools.map((pool) => poolReport(pool, result)),
      pendingPods: podsReport(result),
    };
    this.publish();
  }

  failed(error: unknown): void {
    this.standing = { ...this.standing, error: messageOf(error) };
    this.publish();
  }

  /** An operator that stops says so, so that nobody has to wait to learn it. A CronJob is expected back. */
  async stop(): Promise<void> {
    if (!this.settings.once && this.written.at > -Infinity) this.enqueue(() => this.write(0));
    await this.writing;
  }

  private publish(): void {
    const { once, loop } = this.settings;
    const periodMs = once ? Math.max(LONGEST_CRON_PERIOD_MS, loop.checkIntervalMs) : loop.checkIntervalMs;
    this.enqueue(async () => {
      const isNews = JSON.stringify(this.standing) !== this.written.text;
      if (isNews || Date.now() - this.written.at >= periodMs / 2)
        await this.write(2 * periodMs + SLOWEST_CHECK_MS);
    });
  }

  private enqueue(step: () => Promise<void>): void {
    if (!this.mayPublish()) return;
    // The status ConfigMap needs the same rights, and warns of them.
    this.writing = this.writing
      .then(step)
      .catch((error: unknown) => this.log("debug", "Cannot write the report", { error: messageOf(error) }));
  }

  private async write(validMs: number): Promise<void> {
    const { standing } = this;
    const now = Date.now();
    this.written = { text: JSON.stringify(standing), at: now };
    await this.configMap.publish({
      checkedAt: now,
      nextReportBy: now + validMs,
      isPaused: this.settings.loop.paused,
      ...standing,
    });
  }
}

function poolReport(pool: PoolPlan, { plan: { outage }, repository, steps }: CheckResult): PoolReport {
  const { name, current: count, desired, maxSize, readyNodes, nodesOnOrder, unappliedChange } = pool;
  const orders = ordersOf(pool, repository).filter(({ state }) => state !== "delivered");
  const changes = repository.pools.find(({ spec }) => spec.name === name)?.changes ?? [];
  return {
    ...{ name, count, desired, minSize: pool.minimum.size, maxSize, readyNodes, nodesOnOrder },
    problems: [
      ...orders.flatMap(({ stall }) => (stall === undefined ? [] : `is stalled, as ${stall}. ${STALL_CURE}`)),
      ...(unappliedChange?.isHolding
        ? [`is held, as ${describeUnappliedChange(unappliedChange)}. ${UNAPPLIED_CHANGE_CURE}`]
        : []),
      ...(outage && standsStill(outage, name) ? [`stands still, as ${describeOutage(outage)}.`] : []),
      ...delaysOf(pool).map(({ reason, cure }) => `needs a look, as ${reason}. ${cure}`),
      ...(pool.isSelectorSuspect ? [`has a selector that matches no node. ${SELECTOR_CURE}`] : []),
    ],
    openOrders: orders.map(({ state, from, to, placedAt, url, failure }) => ({
      state,
      from,
      to,
      placedAt,
      url,
      failure,
    })),
    lastOrders: changes
      .filter(({ from }) => from !== undefined)
      .slice(-LAST_ORDERS)
      .reverse()
      .map(({ from, to, at, url }) => ({ from, to, placedAt: at, url })),
    drains: steps
      .filter((step) => step.pool === name && (step.kind === "cordon" || step.nodes.some(isBeingRemoved)))
      .map(({ nodes, reason }) => ({ nodes: nodes.map((node) => node.name), reason })),
  };
}

function podsReport({ plan }: CheckResult): OperatorReport["pendingPods"] {
  return [...groupBy(plan.pods, ({ verdict }) => verdict.kind)].flatMap(([kind, pods]) =>
    pods.slice(0, 1).map(({ pod, verdict }) => ({
      verdict: kind,
      pods: pods.length,
      isRefused: isRefused(verdict),
      example: `${pod.shape.namespace}/${pod.name} ${verdict.reason}`,
    })),
  );
}
