// Each alert is judged two hours in, at 7200 s. Samples are a minute apart, in promtool's notation:
// "1x100 0x20" is 1 until minute 100, then 0. A series is of replica "a" unless it says otherwise.

/** Values by series, less the `terrascaler_` prefix. */
export type Input = Record<string, string>;

export interface AlertCase {
  alert: string;
  fires: { given: Input; labels?: Record<string, string>; description?: string }[];
  /** By what makes each one harmless. */
  quiet: Record<string, Input>;
}

const DAY = 86_400;
const LINK = "https://git.example.com/ops/infra/-/pipelines/7";
const SLOW_APPLY = `pool_slow_apply_timestamp_seconds{pool="gpu",url="${LINK}"}`;
const always = (value: number) => `${value}+0x120`;
const order = (state: string, instance = "a") =>
  `pool_open_order_timestamp_seconds{pool="gpu",state="${state}",url="${LINK}",instance="${instance}"}`;
const pods = (verdict: string, instance = "a") =>
  `pods_by_verdict{verdict="${verdict}",instance="${instance}"}`;

export const CASES: AlertCase[] = [
  {
    alert: "TerrascalerAbsent",
    fires: [{ given: { last_check_timestamp_seconds: "0+60x100 stale" }, labels: { namespace: "" } }],
    quiet: { "a restart": { last_check_timestamp_seconds: "0+60x114 stale" } },
  },
  {
    alert: "TerrascalerChecksStopped",
    fires: [{ given: { last_check_timestamp_seconds: "0+60x100 6000+0x19" } }],
    quiet: {
      "checks go on": { last_check_timestamp_seconds: "0+60x120" },
      "a new replica has made none yet": { last_check_timestamp_seconds: "0+60x117 0x2" },
    },
  },
  {
    alert: "TerrascalerChecksFailing",
    fires: [{ given: { last_check_success: "1x100 0x19", 'last_check_success{instance="b"}': always(1) } }],
    quiet: { "a short outage": { last_check_success: "1x110 0x9" } },
  },
  {
    alert: "TerrascalerCacheNotSynced",
    fires: [
      {
        given: { 'cache_synced{resource="pods"}': "1x100 0x19", 'cache_synced{resource="nodes"}': always(1) },
        labels: { resource: "pods" },
        description: "A replica cannot list or watch pods. See the API server and the role.",
      },
    ],
    quiet: { "a relist": { 'cache_synced{resource="pods"}': "1x117 0x2" } },
  },
  {
    alert: "TerrascalerNoLeader",
    fires: [{ given: { leader: "1x100 0x19", paused: always(0) } }],
    quiet: {
      "another replica leads": { leader: always(0), 'leader{instance="b"}': always(1), paused: always(0) },
      "it is paused": { leader: always(0), paused: always(1) },
    },
  },
  {
    alert: "TerrascalerConfigRejected",
    fires: [{ given: { config_valid: "1x100 0x19" } }],
    quiet: { "it was mended": { config_valid: "0x100 1x19" } },
  },
  {
    alert: "TerrascalerTokenExpiring",
    fires: [
      {
        given: { gitlab_token_expiry_timestamp_seconds: always(7200 + 3 * DAY) },
        description: "The token expires in 3d 0h 0m 0s. Put a new one in its Secret; no restart is needed.",
      },
      {
        given: { gitlab_token_expiry_timestamp_seconds: always(60) },
        description: "The token has expired. Put a new one in its Secret; no restart is needed.",
      },
    ],
    quiet: {
      "15 days are left": { gitlab_token_expiry_timestamp_seconds: always(7200 + 15 * DAY) },
      "it never expires": { leader: always(1) },
    },
  },
  {
    alert: "TerrascalerOutage",
    fires: [{ given: { outage: "0x100 1x19", 'outage{instance="b"}': "0x100 1x19" } }],
    quiet: { "it began two minutes ago": { outage: "0x118 1x1" }, "it is over": { outage: "1x110 0x9" } },
  },
  {
    alert: "TerrascalerAtMaximum",
    fires: [
      {
        given: { [pods("at-maximum")]: always(4), [pods("at-maximum", "b")]: always(4) },
        labels: { verdict: "at-maximum" },
        description: "Raise the pool's maximum or lower the demand. Pods waiting: 4.",
      },
      {
        given: { [pods("at-limit")]: always(1) },
        labels: { verdict: "at-limit" },
        description: "Raise the cluster's limits or lower the demand. Pods waiting: 1.",
      },
    ],
    quiet: { "nodes are coming": { [pods("at-maximum")]: always(0), [pods("node-on-order")]: always(9) } },
  },
  {
    alert: "TerrascalerNoSpares",
    fires: [
      {
        given: { 'pool_spare_entries{pool="gpu"}': always(0) },
        labels: { pool: "gpu" },
        description: "Add entries that are switched off to pool gpu.",
      },
    ],
    quiet: { "one is left": { 'pool_spare_entries{pool="gpu"}': always(1) } },
  },
  {
    alert: "TerrascalerPodsFitNoNode",
    fires: [
      {
        given: { [pods("fits-no-node")]: always(2), [pods("fits-no-node", "b")]: always(2) },
        description: "`terrascaler plan` gives the reason for each. Pods waiting: 2.",
      },
    ],
    quiet: { "the pod has just come": { [pods("fits-no-node")]: "0x115 2x4" } },
  },
  {
    alert: "TerrascalerPausedWithPodsWaiting",
    fires: [
      {
        given: { 'pool_pods_awaiting_resume{pool="gpu"}': "_x100 4x20" },
        labels: { pool: "gpu" },
        description:
          "Pool gpu orders nothing until it is resumed. `terrascaler status` says why it was paused. Pods waiting: 4.",
      },
    ],
    quiet: {
      "no pod waits": { 'pool_paused{pool="gpu",scope="all"}': always(1) },
      "the pause is ten minutes old": { 'pool_pods_awaiting_resume{pool="gpu"}': "_x110 4x10" },
    },
  },
  {
    alert: "TerrascalerPodsOverdue",
    fires: [
      {
        given: { overdue_pods: "0x100 3x19", 'overdue_pods{instance="b"}': "0x100 3x19" },
        description: "`terrascaler status` says what they wait for. Pods waiting: 3.",
      },
    ],
    quiet: {
      "new pods keep coming and going": { overdue_pods: always(0), [pods("node-on-order")]: always(9) },
    },
  },
  {
    alert: "TerrascalerApplyTooLong",
    fires: [
      {
        given: { [SLOW_APPLY]: "_x110 3000x10" },
        labels: { pool: "gpu", url: LINK },
        description: `An apply of pool gpu has not ended in 1h 10m 0s. See whether its job lacks a runner, waits for a lock or hangs. ${LINK}`,
      },
    ],
    quiet: { "it has ended": { [SLOW_APPLY]: "_x110 3000x7 stale" } },
  },
  {
    alert: "TerrascalerPipelineFailed",
    fires: [
      {
        given: { [order("failed")]: always(60), [order("failed", "b")]: always(60) },
        labels: { pool: "gpu", url: LINK },
        description: `Mend this pipeline. Until then, pool gpu orders nothing more if it lacks nodes, and pays for any that were to go. ${LINK}`,
      },
    ],
    quiet: {
      "it was retried": { [order("failed")]: "60x117 stale", [order("pipeline-running")]: "_x118 60x2" },
    },
  },
  {
    alert: "TerrascalerUnappliedChange",
    fires: [
      {
        given: { [`pool_held{pool="gpu",url="${LINK}"}`]: always(1) },
        labels: { pool: "gpu", url: LINK },
        description: `Nothing is committed for pool gpu, because our apply would carry out that change too. Apply it or revert it. ${LINK}`,
      },
    ],
    quiet: { "it was applied": { [`pool_held{pool="gpu",url="${LINK}"}`]: "1x117 stale" } },
  },
  {
    alert: "TerrascalerOrderOverdue",
    fires: [
      {
        given: { [order("overdue")]: always(60) },
        labels: { pool: "gpu", url: LINK },
        description: `The nodes of pool gpu did not follow its count in time. See what was applied. ${LINK}`,
      },
    ],
    quiet: { "nodes are joining": { [order("nodes-joining")]: always(60) } },
  },
  {
    alert: "TerrascalerOrderAwaitingPerson",
    fires: [
      {
        given: { [order("awaiting-review")]: always(60) },
        labels: { pool: "gpu", state: "awaiting-review", url: LINK },
        description: `Pool gpu needs someone to review its merge request. ${LINK}`,
      },
      {
        given: { [order("awaiting-manual-job")]: always(60) },
        labels: { pool: "gpu", state: "awaiting-manual-job", url: LINK },
        description: `Pool gpu needs someone to start its manual job. ${LINK}`,
      },
    ],
    quiet: {
      "it is 50 minutes old": { [order("awaiting-review")]: "_x70 4200x50" },
      "it waits for a machine": { [order("pipeline-running")]: always(60) },
    },
  },
  {
    alert: "TerrascalerDrainsUndone",
    fires: [
      {
        given: { drains_undone_total: "0x30 1x30 2x58", 'drains_undone_total{instance="b"}': "0x100 1x19" },
        description: "3 drains were undone in two hours. The log says why.",
      },
    ],
    quiet: { "it happened twice": { drains_undone_total: "7x30 8x30 9x58" } },
  },
  {
    alert: "TerrascalerNodeDrainingLong",
    fires: [
      {
        given: { 'pool_draining_nodes{pool="gpu"}': "0x50 1x69" },
        labels: { pool: "gpu" },
        description: "Pool gpu pays for a node that takes no pods. See its merge request or pipeline.",
      },
    ],
    quiet: { "it began 20 minutes ago": { 'pool_draining_nodes{pool="gpu"}': "0x100 1x19" } },
  },
  {
    alert: "TerrascalerDeadNodes",
    fires: [
      {
        given: { 'pool_dead_nodes{pool="gpu"}': "0x80 2x39" },
        labels: { pool: "gpu" },
        description:
          "The count of pool gpu includes machines that take no pods. Repair or replace them. Dead nodes: 2.",
      },
    ],
    quiet: { "scale-down has removed it": { 'pool_dead_nodes{pool="gpu"}': "0x80 1x15 0x23" } },
  },
];
