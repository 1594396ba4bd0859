{{/* The operator's arguments, as a YAML list. */}}
{{- define "terrascaler.args" -}}
{{- $gitlab := .Values.gitlab }}
{{- $terraform := .Values.terraform }}
{{- $pool := .Values.pool }}
{{- $scaling := .Values.scaling }}
{{- $flags := dict
  "gitlab-base-url" $gitlab.baseUrl
  "gitlab-project" $gitlab.project
  "gitlab-branch" $gitlab.branch
  "gitlab-token-file" "/etc/terrascaler/token/token"
  "gitlab-timeout" $gitlab.timeout
  "commit-prefix" ($gitlab.commit).prefix
  "commit-trailers" ($gitlab.commit).trailers
  "file" $terraform.file
  "block-type" $terraform.blockType
  "block-labels" $terraform.blockLabels
  "attribute" $terraform.attribute
  "min-size" $pool.minSize
  "max-size" $pool.maxSize
  "node-selector" $pool.nodeSelector
  "apply-job" $pool.applyJob
  "pipeline-guard" $pool.pipelineGuard
  "on-unapplied-change" $pool.onUnappliedChange
  "max-apply-time" $pool.maxApplyTime
  "spare-nodes" $pool.spareNodes
  "template-cpu" $pool.template.cpu
  "template-memory" $pool.template.memory
  "template-pods" $pool.template.pods
  "template-resources" $pool.template.resources
  "template-storage-capacity" $pool.template.storageCapacity
  "template-labels" $pool.template.labels
  "template-taints" $pool.template.taints
  "template-arch" $pool.template.arch
  "template-os" $pool.template.os
  "scale-up-cooldown" $scaling.cooldown
  "pending-pod-min-age" $scaling.pendingPodMinAge
  "pod-priority-cutoff" $scaling.podPriorityCutoff
  "ignore-schedulers" $scaling.ignoreSchedulers
  "startup-taints" $scaling.startupTaints
  "packing" $scaling.packing
  "max-node-provision-time" $scaling.maxNodeProvisionTime
  "node-return-time" $scaling.nodeReturnTime
  "ok-total-unready-count" $scaling.okTotalUnreadyCount
  "max-total-unready-percentage" $scaling.maxTotalUnreadyPercentage
  "status-configmap" (include "terrascaler.statusConfigMapName" .)
  "control-configmap" (include "terrascaler.controlConfigMapName" .)
  "check-interval" $scaling.checkInterval
  "debounce" $scaling.debounce
  "debounce-max" $scaling.debounceMax
  "dry-run" .Values.dryRun
  "paused" .Values.paused
  "log-level" .Values.log.level
  "log-format" .Values.log.format
  "metrics-address" (printf ":%d" (int .Values.metrics.port))
}}
{{- $request := $gitlab.mergeRequest }}
{{- if $request.enabled }}
  {{- $_ := set $flags "gitlab-merge-request" true }}
  {{- $_ := set $flags "gitlab-mr-branch-prefix" $request.branchPrefix }}
  {{- $_ := set $flags "gitlab-mr-title" $request.title }}
  {{- $_ := set $flags "gitlab-mr-description" $request.description }}
  {{- $_ := set $flags "gitlab-mr-labels" $request.labels }}
  {{- $_ := set $flags "gitlab-mr-assignees" $request.assignees }}
  {{- $_ := set $flags "gitlab-mr-reviewers" $request.reviewers }}
  {{- $_ := set $flags "gitlab-mr-assignee-ids" $request.assigneeIds }}
  {{- $_ := set $flags "gitlab-mr-reviewer-ids" $request.reviewerIds }}
  {{- $_ := set $flags "gitlab-mr-remove-source-branch" $request.removeSourceBranch }}
{{- end }}
{{- if or $gitlab.ca.pem $gitlab.ca.existingConfigMap $gitlab.ca.existingSecret }}
  {{- $_ := set $flags "gitlab-ca-file" "/etc/terrascaler/ca/ca.crt" }}
{{- end }}
{{- if .Values.config }}
  {{- $_ := set $flags "config" "/etc/terrascaler/config/config.yaml" }}
{{- end }}
{{- if .Values.kubeconfig.existingSecret }}
  {{- $_ := set $flags "kubeconfig" "/etc/terrascaler/kubeconfig/kubeconfig" }}
{{- end }}
{{- with include "terrascaler.leaseName" . }}
  {{- $_ := set $flags "leader-elect" true }}
  {{- $_ := set $flags "leader-elect-lease-name" . }}
  {{- $_ := set $flags "leader-elect-namespace" $.Release.Namespace }}
{{- end }}
{{- if .Values.cronJob.enabled }}
  {{- $_ := set $flags "once" true }}
  {{- $_ := set $flags "metrics-address" "" }}
{{- end }}

{{- $emptyIsNotDefault := list "block-type" "gitlab-mr-description" "gitlab-mr-labels" "metrics-address" "status-configmap" "control-configmap" }}
{{- $args := list }}
{{- range $name, $value := $flags }}
  {{- $text := include "terrascaler.text" $value }}
  {{- if or $text (and (has $name $emptyIsNotDefault) (not (kindIs "invalid" $value))) }}
    {{- /* The kubelet expands $(NAME) in arguments, and reads $$ as $. */}}
    {{- $args = append $args (printf "--%s=%s" $name (replace "$" "$$" $text)) }}
  {{- end }}
{{- end }}
{{- concat $args (.Values.extraArgs | default list) | toYaml }}
{{- end }}
