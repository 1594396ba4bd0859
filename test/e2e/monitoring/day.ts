// A day of two pools and two replicas, an hour to a scene. Replica "a" leads, and "b" stands by.
import { ORDER_STATES } from "../../../planner/index.js";

/** Values by series, less the `terrascaler_` prefix. A series without `instance` is reported by both replicas. */
type Series = Record<string, number | ((now: number) => number)>;

interface Scene {
  /** The word on the first tile. */
  state: string;
  /** That of pool `gpu`, where it is not "Healthy". */
  gpu?: string;
  given: Series;
}

export const HOUR = 3600;
export const MIDNIGHT = Date.UTC(2024, 0, 1) / 1000;

const gpu = (name: string, labels = "") => `pool_${name}{pool="gpu"${labels && `,${labels}`}}`;
const order = (state: string) => ({ [gpu("order_state", `state="${state}"`)]: 1 });
const pods = (verdict: string, count: number) => ({
  pending_pods: count,
  [`pods_by_verdict{verdict="${verdict}"}`]: count,
});
const URL = 'url="https://git.example.com/ops/infra/-/pipelines/7"';

// prettier-ignore
export const SCENES: Scene[] = [
  { state: "Healthy", given: {} },
  {
    // The standby has yet to read the commit.
    state: "Scaling", gpu: "Scaling",
    given: {
      ...order("pipeline-running"), pending_pods: 17, nodes_on_order: 3,
      'pods_by_verdict{verdict="node-on-order",instance="a"}': 17, 'pods_by_verdict{verdict="new-node",instance="b"}': 17,
      [gpu("current_target_nodes", 'instance="a"')]: 5, [gpu("desired_target_nodes")]: 5, [gpu("nodes_on_order", 'instance="a"')]: 3,
    },
  },
  { state: "Stalled", gpu: "Stalled", given: { ...order("failed"), ...pods("pool-stalled", 4), [gpu("stalled")]: 1 } },
  { state: "Apply failed", gpu: "Apply failed", given: order("failed") },
  { state: "Order overdue", gpu: "Order overdue", given: order("overdue") },
  { state: "Commits held", gpu: "Commits held", given: { [gpu("held", URL)]: 1 } },
  { state: "Apply too long", gpu: "Apply too long", given: { ...order("pipeline-running"), [gpu("slow_apply_timestamp_seconds", URL)]: MIDNIGHT } },
  { state: "Waits for a person", gpu: "Waits for a person", given: { ...order("awaiting-review"), [gpu("desired_target_nodes")]: 4 } },
  { state: "Pods overdue", given: { ...pods("fits-existing", 1), overdue_pods: 1 } },
  { state: "At maximum", gpu: "At maximum", given: { ...pods("at-maximum", 2), [gpu("current_target_nodes")]: 100, [gpu("desired_target_nodes")]: 100 } },
  { state: "Pods stuck", given: pods("fits-no-node", 1) },
  { state: "Outage", gpu: "Outage", given: { ...pods("outage", 9), [gpu("outage")]: 1, [gpu("dead_nodes")]: 2 } },
  { state: "Dead nodes", gpu: "Dead nodes", given: { [gpu("dead_nodes")]: 1 } },
  { state: "No spares", gpu: "No spares", given: { [gpu("spare_entries")]: 0 } },
  { state: "Paused", gpu: "Paused", given: { ...pods("pool-unavailable", 3), [gpu("paused", 'scope="all"')]: 1 } },
  { state: "Scale-down paused", gpu: "Scale-down paused", given: { [gpu("paused", 'scope="scale-down"')]: 1 } },
  { state: "No leader", given: { 'leader{instance="a"}': 0, ...pods("new-node", 6) } },
  { state: "Cache not synced", given: { 'cache_synced{resource="pods",instance="b"}': 0 } },
  { state: "Checks failing", given: { 'last_check_success{instance="a"}': 0 } },
  { state: "Standby failing", given: { 'last_check_success{instance="b"}': 0 } },
  { state: "Not checking", given: { last_check_timestamp_seconds: (now) => now - 900 } },
  { state: "Config rejected", given: { config_valid: 0 } },
  { state: "Token expiring", given: { gitlab_token_expiry_timestamp_seconds: MIDNIGHT + 72 * HOUR } },
  { state: "Drains undone", given: { 'drains_undone_total{instance="a"}': 3 } },
  { state: "Paused", gpu: "Paused", given: { 'leader{instance="a"}': 0, paused: 1 } },
];

const poolAtRest = (pool: string, nodes: number): Series => ({
  ...Object.fromEntries(
    ORDER_STATES.map((state) => [`pool_order_state{pool="${pool}",state="${state}"}`, 0]),
  ),
  ...Object.fromEntries(
    Object.entries({
      ...{
        current_target_nodes: nodes,
        desired_target_nodes: nodes,
        ready_nodes: nodes,
        min_size: 1,
        max_size: 100,
      },
      ...{ booting_nodes: 0, nodes_on_order: 0, draining_nodes: 0, dead_nodes: 0, stalled: 0, outage: 0 },
    }).map(([name, value]) => [`pool_${name}{pool="${pool}"}`, value]),
  ),
});

/** The order of the second hour is delivered ten minutes into the third. */
const onceDelivered = (value: number) => (now: number) => (now >= MIDNIGHT + 2 * HOUR + 600 ? value : 0);

const AT_REST: Series = {
  ...poolAtRest("general", 10),
  ...poolAtRest("gpu", 2),
  ...{ matching_ready_nodes: 12, nodes_on_order: 0, overdue_pods: 0, ...pods("fits-no-node", 0) },
  ...{
    leader: 0,
    'leader{instance="a"}': 1,
    paused: 0,
    config_valid: 1,
    last_check_success: 1,
    drains_undone_total: 0,
  },
  'cache_synced{resource="pods"}': 1,
  last_check_timestamp_seconds: (now) => now - 20,
  [gpu("order_delivery_seconds_count")]: onceDelivered(1),
  [gpu("order_delivery_seconds_sum", 'instance="a"')]: onceDelivered(609),
  [gpu("order_delivery_seconds_sum", 'instance="b"')]: onceDelivered(655),
};

function ofEachReplica(series: Series) {
  return Object.entries(series).flatMap(([key, value]) => {
    const [name, own = ""] = key.split(/[{}]/);
    const instances = own.includes("instance=") ? [""] : ['instance="a"', 'instance="b"'];
    return instances.map((instance) => {
      const labels = ['job="terrascaler"', own, instance].filter(Boolean).join(",");
      return [`terrascaler_${name}{${labels}}`, value] as const;
    });
  });
}

/** The day as OpenMetrics text, with a sample every two minutes. */
export function samples() {
  const lines = SCENES.flatMap(({ given }, hour) => {
    const series = [...new Map([...ofEachReplica(AT_REST), ...ofEachReplica(given)])];
    const times = Array.from({ length: 30 }, (_, index) => MIDNIGHT + hour * HOUR + index * 120);
    return times.flatMap((now) =>
      series.map(([key, value]) => `${key} ${typeof value === "number" ? value : value(now)} ${now}`),
    );
  });
  return `${lines.join("\n")}\n# EOF\n`;
}
