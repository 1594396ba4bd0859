// Carries each pool's facts from the status to a plan, and back.
import type { KubeApi } from "../../informers/index.js";
import { formatDuration, measureDemand, type PoolPlan, type Snapshot } from "../../planner/index.js";
import { NamedConfigMap } from "../cluster/config-maps/named.js";
import type { PoolStatus } from "../cluster/status/format.js";
import { StatusStore } from "../cluster/status/store.js";
import { ordersOf } from "../report/orders.js";
import type { CheckResult, Decision } from "../report/result.js";
import { targetOf } from "../repository/read/target.js";
import type { RepositoryState } from "../repository/read/state.js";
import { inSlices } from "../timing/slices.js";

export const STATUS_CONSEQUENCE = "a pool that loses the nodes of its last order may stall";

/** `name` is absent when the ConfigMap is turned off. */
export function openStatus(
  api: Pick<KubeApi, "request" | "namespace">,
  name: string | undefined,
  onProblem: (problem: string) => void,
): StatusStore {
  return new StatusStore(name === undefined ? undefined : new NamedConfigMap(api, name), onProblem);
}

export async function readStatus(status: StatusStore, { pools }: RepositoryState): Promise<void> {
  await status.read(
    pools.map(({ spec, count, changes }) => {
      const last = changes.at(-1);
      return {
        target: targetOf(spec),
        count,
        isOurCommit: last?.baseline !== undefined && !last.wasReviewed,
      };
    }),
  );
}

export function withFacts(repository: RepositoryState, status: StatusStore): RepositoryState {
  return {
    ...repository,
    pools: repository.pools.map((pool) => {
      const target = targetOf(pool.spec);
      return { ...pool, facts: status.factsOf(target), demand: status.demand.historyOf(target) };
    }),
  };
}

/** Measures each pool's demand, unless that was done a moment ago. In a later snapshot than the plan's, a pending pod could count twice. */
export async function noteDemand(
  { demand }: StatusStore,
  snapshot: Snapshot,
  { repository: { pools }, policy, plan }: Decision,
): Promise<void> {
  const now = Date.now();
  if (!demand.isDue(now)) return;
  const measured = await inSlices(measureDemand({ snapshot, pools, policy, now }, plan.pods));
  const byTarget = pools.flatMap(({ spec }, index) =>
    measured[index] ? [[targetOf(spec), measured[index]] as const] : [],
  );
  demand.record(new Map(byTarget), now, Date.now() - now);
}

/** Given the outcome, it shows a commit that the plan could not know of yet. */
export function statusOf(
  { plan, repository, draft }: Decision,
  outcome?: CheckResult["outcome"],
): PoolStatus[] {
  return repository.pools.flatMap(({ spec, count }, index) => {
    const pool = plan.pools[index];
    if (!pool) return [];
    const status = { name: spec.name, target: targetOf(spec), facts: pool.facts };
    const edit = draft.edits.find((each) => each.pool.spec.name === spec.name);
    const timing = { leadTime: formatDuration(pool.leadTime.ms), window: pool.minimum.window?.description };
    if (!edit || outcome?.kind !== "committed")
      return { ...status, count, summary: { ...summaryOf(pool, repository), ...timing } };
    return {
      ...status,
      count: edit.to,
      summary: { state: edit.to > count ? "nodes-joining" : "nodes-leaving", change: outcome.url, ...timing },
    };
  });
}

function summaryOf(pool: PoolPlan, repository: RepositoryState): PoolStatus["summary"] {
  const { order, facts } = pool;
  const orders = ordersOf(pool, repository);
  const shown = orders.find(({ isStalling }) => isStalling) ?? orders.at(-1);
  const deliveredAt = facts.order?.deliveredAt;
  return {
    state: shown?.state ?? "no-order",
    change: shown?.state === "awaiting-review" ? shown.url : order?.change.url,
    pipeline: order?.pipeline?.url,
    ambiguity: orders[0]?.ambiguity,
    orderedAt: order && new Date(order.change.at).toISOString(),
    deliveredIn:
      order && deliveredAt !== undefined ? formatDuration(deliveredAt - order.change.at) : undefined,
  };
}
