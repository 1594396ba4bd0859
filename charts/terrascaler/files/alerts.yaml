# Prometheus can load this file as it is. The chart swaps job="terrascaler" for the release's own matchers,
# and docs/alerts.md for prometheusRule.runbookUrl.
#
# Every replica reports the same cluster, so gauges are merged with max. Those of a replica's own health are
# merged with min, or a healthy standby would hide a failing leader.
groups:
  - name: terrascaler
    rules:
      - alert: TerrascalerAbsent
        expr: absent(terrascaler_last_check_timestamp_seconds{job="terrascaler"})
        for: 10m
        labels:
          severity: critical
        annotations:
          runbook_url: docs/alerts.md#terrascalerabsent
          summary: Terrascaler is not running, or is not scraped.
          description: No replica reports metrics. See whether its pod is pending or crashing.

      - alert: TerrascalerChecksStopped
        expr: time() - max by (cluster, namespace, job) (terrascaler_last_check_timestamp_seconds{job="terrascaler"}) > 600
        for: 5m
        labels:
          severity: critical
        annotations:
          runbook_url: docs/alerts.md#terrascalerchecksstopped
          summary: Terrascaler has stopped checking the cluster.
          description: No replica has finished a check for over 10 minutes, so no nodes are ordered. See the log.

      - alert: TerrascalerChecksFailing
        expr: min by (cluster, namespace, job) (terrascaler_last_check_success{job="terrascaler"}) == 0
        for: 15m
        labels:
          severity: critical
        annotations:
          runbook_url: docs/alerts.md#terrascalerchecksfailing
          summary: Terrascaler's checks keep failing.
          description: Checks have failed for 15 minutes. The log, or `terrascaler check`, names the cause.

      - alert: TerrascalerCacheNotSynced
        expr: min by (cluster, namespace, job, resource) (terrascaler_cache_synced{job="terrascaler"}) == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          runbook_url: docs/alerts.md#terrascalercachenotsynced
          summary: Terrascaler has no current view of the cluster.
          description: A replica cannot list or watch {{ $labels.resource }}. See the API server and the role.

      - alert: TerrascalerNoLeader
        expr: |
          max by (cluster, namespace, job) (terrascaler_leader{job="terrascaler"}) == 0
          unless min by (cluster, namespace, job) (terrascaler_paused{job="terrascaler"}) == 1
        for: 5m
        labels:
          severity: critical
        annotations:
          runbook_url: docs/alerts.md#terrascalernoleader
          summary: No Terrascaler replica holds the Lease.
          description: Every replica stands by, so no nodes are ordered. See the log and the rights on the Lease.

      - alert: TerrascalerConfigRejected
        expr: min by (cluster, namespace, job) (terrascaler_config_valid{job="terrascaler"}) == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          runbook_url: docs/alerts.md#terrascalerconfigrejected
          summary: Terrascaler has rejected its config file.
          description: The last good file is in use, and a restart would fail. The log names the key and the line.

      - alert: TerrascalerTokenExpiring
        expr: max by (cluster, namespace, job) (terrascaler_gitlab_token_expiry_timestamp_seconds{job="terrascaler"}) - time() < 14 * 86400
        for: 15m
        labels:
          severity: warning
        annotations:
          runbook_url: docs/alerts.md#terrascalertokenexpiring
          summary: Terrascaler's GitLab token is about to expire.
          description: >-
            The token {{ if gt $value 0.0 }}expires in {{ $value | humanizeDuration }}{{ else }}has expired{{ end }}.
            Put a new one in its Secret; no restart is needed.

      - alert: TerrascalerOutage
        expr: max by (cluster, namespace, job) (terrascaler_outage{job="terrascaler"}) == 1
        for: 5m
        labels:
          severity: critical
        annotations:
          runbook_url: docs/alerts.md#terrascaleroutage
          summary: So many nodes are not Ready that Terrascaler stands still.
          description: Bring the nodes back, or delete the Node objects of machines that are gone for good.

      - alert: TerrascalerAtMaximum
        expr: max by (cluster, namespace, job, verdict) (terrascaler_pods_by_verdict{job="terrascaler", verdict=~"at-maximum|at-limit"}) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          runbook_url: docs/alerts.md#terrascaleratmaximum
          summary: Pods wait for nodes that Terrascaler may not order.
          description: >-
            Raise {{ if eq $labels.verdict "at-maximum" }}the pool's maximum{{ else }}the cluster's limits{{ end }}
            or lower the demand. Pods waiting: {{ $value }}.

      - alert: TerrascalerNoSpares
        expr: max by (cluster, namespace, job, pool) (terrascaler_pool_spare_entries{job="terrascaler"}) == 0
        for: 15m
        labels:
          severity: warning
        annotations:
          runbook_url: docs/alerts.md#terrascalernospares
          summary: A pool has no spare machine left to switch on.
          description: Add entries that are switched off to pool {{ $labels.pool }}.

      - alert: TerrascalerPodsFitNoNode
        expr: max by (cluster, namespace, job) (terrascaler_pods_by_verdict{job="terrascaler", verdict="fits-no-node"}) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          runbook_url: docs/alerts.md#terrascalerpodsfitnonode
          summary: Pods are pending that no new node would help.
          description: "`terrascaler plan` gives the reason for each. Pods waiting: {{ $value }}."

      - alert: TerrascalerPausedWithPodsWaiting
        expr: max by (cluster, namespace, job, pool) (terrascaler_pool_pods_awaiting_resume{job="terrascaler"}) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          runbook_url: docs/alerts.md#terrascalerpausedwithpodswaiting
          summary: Pods wait for a pool that is paused.
          description: "Pool {{ $labels.pool }} orders nothing until it is resumed. `terrascaler status` says why it was paused. Pods waiting: {{ $value }}."

      - alert: TerrascalerPodsOverdue
        expr: max by (cluster, namespace, job) (terrascaler_overdue_pods{job="terrascaler"}) > 0
        for: 5m
        labels:
          severity: critical
        annotations:
          runbook_url: docs/alerts.md#terrascalerpodsoverdue
          summary: Pods have waited for a node for longer than an order may take.
          description: "`terrascaler status` says what they wait for. Pods waiting: {{ $value }}."

      - alert: TerrascalerApplyTooLong
        expr: time() - min by (cluster, namespace, job, pool, url) (terrascaler_pool_slow_apply_timestamp_seconds{job="terrascaler"})
        for: 2m
        labels:
          severity: warning
        annotations:
          runbook_url: docs/alerts.md#terrascalerapplytoolong
          summary: An apply has been queued or running for too long.
          description: >-
            An apply of pool {{ $labels.pool }} has not ended in {{ $value | humanizeDuration }}.
            See whether its job lacks a runner, waits for a lock or hangs. {{ $labels.url }}

      - alert: TerrascalerPipelineFailed
        expr: max by (cluster, namespace, job, pool, url) (terrascaler_pool_open_order_timestamp_seconds{job="terrascaler", state="failed"})
        for: 2m
        labels:
          severity: critical
        annotations:
          runbook_url: docs/alerts.md#terrascalerpipelinefailed
          summary: The apply of a worker count has failed.
          description: >-
            Mend this pipeline. Until then, pool {{ $labels.pool }} orders nothing more if it lacks nodes,
            and pays for any that were to go. {{ $labels.url }}

      - alert: TerrascalerUnappliedChange
        expr: max by (cluster, namespace, job, pool, url) (terrascaler_pool_held{job="terrascaler"})
        for: 2m
        labels:
          severity: critical
        annotations:
          runbook_url: docs/alerts.md#terrascalerunappliedchange
          summary: A person's change that was never applied holds a worker pool.
          description: Nothing is committed for pool {{ $labels.pool }}, because our apply would carry out that change too. Apply it or revert it. {{ $labels.url }}

      - alert: TerrascalerOrderOverdue
        expr: max by (cluster, namespace, job, pool, url) (terrascaler_pool_open_order_timestamp_seconds{job="terrascaler", state="overdue"})
        for: 2m
        labels:
          severity: critical
        annotations:
          runbook_url: docs/alerts.md#terrascalerorderoverdue
          summary: A change to the worker count has had no effect.
          description: The nodes of pool {{ $labels.pool }} did not follow its count in time. See what was applied. {{ $labels.url }}

      - alert: TerrascalerOrderAwaitingPerson
        expr: |
          time() - max by (cluster, namespace, job, pool, state, url) (
            terrascaler_pool_open_order_timestamp_seconds{job="terrascaler", state=~"awaiting-review|awaiting-manual-job"}
          ) > 3600
        for: 5m
        labels:
          severity: warning
        annotations:
          runbook_url: docs/alerts.md#terrascalerorderawaitingperson
          summary: An order has waited over an hour for a person.
          description: >-
            Pool {{ $labels.pool }} needs someone to
            {{ if eq $labels.state "awaiting-review" }}review its merge request{{ else }}start its manual job{{ end }}.
            {{ $labels.url }}

      - alert: TerrascalerDrainsUndone
        # Only the leader counts, so the sum is right, also across a change of leader.
        expr: round(sum by (cluster, namespace, job) (increase(terrascaler_drains_undone_total{job="terrascaler"}[2h]))) >= 3
        for: 5m
        labels:
          severity: warning
        annotations:
          runbook_url: docs/alerts.md#terrascalerdrainsundone
          summary: Scale-down keeps evicting pods and then giving the node back.
          description: "{{ $value }} drains were undone in two hours. The log says why."

      - alert: TerrascalerNodeDrainingLong
        expr: max by (cluster, namespace, job, pool) (terrascaler_pool_draining_nodes{job="terrascaler"}) > 0
        for: 1h
        labels:
          severity: warning
        annotations:
          runbook_url: docs/alerts.md#terrascalernodedraininglong
          summary: A node has been cordoned for removal for an hour.
          description: Pool {{ $labels.pool }} pays for a node that takes no pods. See its merge request or pipeline.

      - alert: TerrascalerDeadNodes
        expr: max by (cluster, namespace, job, pool) (terrascaler_pool_dead_nodes{job="terrascaler"}) > 0
        for: 30m
        labels:
          severity: warning
        annotations:
          runbook_url: docs/alerts.md#terrascalerdeadnodes
          summary: A dead node is still paid for.
          description: "The count of pool {{ $labels.pool }} includes machines that take no pods. Repair or replace them. Dead nodes: {{ $value }}."
