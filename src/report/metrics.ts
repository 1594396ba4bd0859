import { Counter, Gauge, Histogram, Registry } from "prom-client";
import { GITLAB_ERROR_KINDS } from "../../gitlab/index.js";

const PREFIX = "terrascaler_";

/** Every series that the operator exports, beside those of the process. */
export class Metrics {
  readonly registry = new Registry();

  // These eleven stay unlabelled, for dashboards that exist already. With several pools they are sums.
  readonly currentTarget = this.gauge("current_target_nodes", "The worker count in Git.");
  readonly desiredTarget = this.gauge("desired_target_nodes", "The worker count that the last plan wants.");
  readonly newNodes = this.gauge("new_nodes_required", "The desired count less the current one.");
  readonly pendingPods = this.gauge("pending_pods", "Pods that have no node.");
  readonly eligiblePods = this.gauge("eligible_pending_pods", "Pending pods that count in the plan.");
  readonly unschedulablePods = this.gauge(
    "unschedulable_pods",
    "Pending pods that the scheduler has marked Unschedulable.",
  );
  readonly readyNodes = this.gauge(
    "matching_ready_nodes",
    "Ready, schedulable nodes that match a pool's selector.",
  );
  readonly removableNodes = this.gauge(
    "scale_down_potential_nodes",
    "Workers that could all go, by simulation.",
  );
  readonly lastCheckTime = this.gauge("last_check_timestamp_seconds", "When the last check ended.");
  readonly lastCheckSuccess = this.gauge("last_check_success", "1 if the last check succeeded.");
  readonly scaleUpCommits = this.counter(
    "scale_up_commits_total",
    "Commits that raise a count, those on a merge request's branch included.",
  );

  readonly nodesOnOrder = this.gauge("nodes_on_order", "Nodes that are ordered and have not registered yet.");
  readonly outage = this.gauge("outage", "1 while so many nodes are not Ready that scaling stands still.");
  readonly podsByVerdict = this.gauge("pods_by_verdict", "Pending pods by the planner's verdict.", [
    "verdict",
  ]);
  readonly overduePods = this.gauge(
    "overdue_pods",
    "Pods that a node could serve, and that have waited longer than an order may take.",
  );
  readonly checks = this.counter("checks_total", "Checks by result: success or failure.", ["result"]);
  readonly checkDuration = this.histogram(
    "check_duration_seconds",
    "How long a check takes.",
    [0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60],
  );
  readonly pendingToCommit = this.histogram(
    "pending_to_commit_seconds",
    "From the creation of the oldest pod that an order is for, to its commit.",
    [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800],
  );
  readonly gitlabRequests = this.counter("gitlab_requests_total", "Requests to GitLab.", ["operation"]);
  readonly gitlabErrors = this.counter("gitlab_errors_total", "Requests to GitLab that failed.", ["kind"]);
  readonly tokenExpiry = this.gauge(
    "gitlab_token_expiry_timestamp_seconds",
    "When the token expires. Absent if it never does, or if that is unknown.",
  );
  readonly cacheSynced = this.gauge(
    "cache_synced",
    "1 while the cache of this resource is whole and watching.",
    ["resource"],
  );
  readonly cacheObjects = this.gauge("cache_objects", "Objects in the cache of this resource.", ["resource"]);
  readonly leader = this.gauge("leader", "1 if this replica is the one that writes.");
  readonly paused = this.gauge(
    "paused",
    "1 if this replica was told only to observe, by --paused or --dry-run.",
  );
  readonly configValid = this.gauge(
    "config_valid",
    "0 while the config file is bad and the last good one is in use.",
  );
  readonly scaleDownCommits = this.counter(
    "scale_down_commits_total",
    "Commits that lower a count, those on a merge request's branch included.",
  );
  readonly evictions = this.counter("evictions_total", "Pods evicted to drain a node.");
  readonly evictionsRefused = this.counter(
    "evictions_refused_total",
    "Pods whose eviction was refused, other than by a disruption budget.",
  );
  readonly drainsUndone = this.counter("drains_undone_total", "Drains that ended with the node given back.");
  readonly buildInfo = this.gauge("build_info", "Always 1.", ["version"]);

  readonly pool = {
    currentTarget: this.gauge("pool_current_target_nodes", "The pool's count in Git.", ["pool"]),
    desiredTarget: this.gauge("pool_desired_target_nodes", "The count that the last plan wants.", ["pool"]),
    minSize: this.gauge("pool_min_size", "The pool's least count now, which a window raises.", ["pool"]),
    leadTime: this.gauge("pool_lead_time_seconds", "How long before a window its nodes are ordered.", [
      "pool",
    ]),
    maxSize: this.gauge("pool_max_size", "The pool's greatest count.", ["pool"]),
    spareEntries: this.gauge("pool_spare_entries", "A switched pool's entries that are off.", ["pool"]),
    readyNodes: this.gauge("pool_ready_nodes", "The pool's Ready, schedulable nodes.", ["pool"]),
    bootingNodes: this.gauge("pool_booting_nodes", "Nodes that have registered and are still starting.", [
      "pool",
    ]),
    nodesOnOrder: this.gauge("pool_nodes_on_order", "Nodes that are ordered and have not registered yet.", [
      "pool",
    ]),
    returningNodes: this.gauge(
      "pool_returning_nodes",
      "Workers that are cordoned or silent and expected back.",
      ["pool"],
    ),
    outage: this.gauge("pool_outage", "1 while an outage keeps this pool's count as it is.", ["pool"]),
    drainingNodes: this.gauge("pool_draining_nodes", "Nodes that are cordoned for removal.", ["pool"]),
    deadNodes: this.gauge(
      "pool_dead_nodes",
      "Nodes that have long been not Ready, and that the count still pays for.",
      ["pool"],
    ),
    slowApplyTime: this.gauge(
      "pool_slow_apply_timestamp_seconds",
      "Since when an apply has been queued or running, once that is too long. The URL is its pipeline's.",
      ["pool", "url"],
    ),
    stalled: this.gauge("pool_stalled", "1 while a failed or overdue order stops further ones.", ["pool"]),
    paused: this.gauge("pool_paused", "1 while terrascaler pause holds the pool, or only its scale-down.", [
      "pool",
      "scope",
    ]),
    held: this.gauge(
      "pool_held",
      "1 while commits are held for the failed apply of a person's commit. The URL is its pipeline's.",
      ["pool", "url"],
    ),
    orderState: this.gauge("pool_order_state", "1 for each state that an order of the pool is in.", [
      "pool",
      "state",
    ]),
    openOrderTime: this.gauge(
      "pool_open_order_timestamp_seconds",
      "When an order that is not delivered was placed. The URL is its pipeline's, or else its commit's or merge request's.",
      ["pool", "state", "url"],
    ),
  };
  readonly poolRemovableNodes = this.gauge(
    "pool_scale_down_potential_nodes",
    "The pool's workers that could all go.",
    ["pool"],
  );
  readonly podsAwaitingResume = this.gauge(
    "pool_pods_awaiting_resume",
    "Pods that need a new node of a pool that is paused, by command or by --paused.",
    ["pool"],
  );
  readonly idle = {
    nodes: this.gauge("pool_idle_nodes", "The capacity that no pod requests, in workers.", ["pool"]),
    nodeSeconds: this.counter("pool_idle_node_seconds_total", "Idle workers, added up over time.", ["pool"]),
    cost: this.counter(
      "pool_idle_cost_total",
      "What idle workers have cost, in the currency of pricePerHour.",
      ["pool"],
    ),
  };
  readonly orderDelivery = this.histogram(
    "pool_order_delivery_seconds",
    "From an order's commit until all of its nodes are Ready.",
    [30, 60, 120, 300, 600, 900, 1200, 1800, 3600, 7200],
    ["pool"],
  );

  constructor() {
    // A counter must be seen at zero, or Prometheus misses its first increase.
    for (const result of ["success", "failure"]) this.checks.inc({ result }, 0);
    for (const kind of GITLAB_ERROR_KINDS) this.gitlabErrors.inc({ kind }, 0);
    this.tokenExpiry.remove();
    this.configValid.set(1);
  }

  private gauge(name: string, help: string, labelNames: string[] = []): Gauge {
    return new Gauge({ name: PREFIX + name, help, labelNames, registers: [this.registry] });
  }

  private counter(name: string, help: string, labelNames: string[] = []): Counter {
    return new Counter({ name: PREFIX + name, help, labelNames, registers: [this.registry] });
  }

  private histogram(name: string, help: string, buckets: number[], labelNames: string[] = []): Histogram {
    return new Histogram({ name: PREFIX + name, help, buckets, labelNames, registers: [this.registry] });
  }
}
