{{- $settings := .Values.prometheusRule }}
{{- if $settings.enabled }}
{{- $fullname := include "terrascaler.fullname" . }}
{{- $selector := $settings.selector | default (printf "job=%q,namespace=%q" $fullname .Release.Namespace) }}
{{- $group := (.Files.Get "files/alerts.yaml" | fromYaml).groups | first }}
{{- $names := list }}
{{- $rules := list }}
{{- range $rule := $group.rules }}
  {{- $names = append $names $rule.alert }}
  {{- $_ := set $rule "expr" (replace `job="terrascaler"` $selector $rule.expr) }}
  {{- $_ := mergeOverwrite $rule.labels ($settings.alertLabels | default dict) }}
  {{- with $settings.grafanaUrl }}
    {{- $variables := "var-cluster={{ $labels.cluster }}&var-namespace={{ $labels.namespace }}&var-job={{ $labels.job }}" }}
    {{- $_ := set $rule.annotations "dashboard_url" (printf "%s/d/terrascaler?%s" (trimSuffix "/" .) $variables) }}
  {{- end }}
  {{- with $settings.runbookUrl }}
    {{- $_ := set $rule.annotations "runbook_url" (replace "docs/alerts.md" . $rule.annotations.runbook_url) }}
  {{- end }}
  {{- if not (has $rule.alert $settings.disabled) }}
    {{- $rules = append $rules $rule }}
  {{- end }}
{{- end }}
{{- range $settings.disabled }}
  {{- if not (has . $names) }}
    {{- fail (printf "prometheusRule.disabled names %s, which is none of %s." . (join ", " $names)) }}
  {{- end }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ quote $fullname }}
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- include "terrascaler.labelsWith" (list . $settings.labels) | nindent 4 }}
spec:
  groups:
    - name: {{ $group.name }}
      rules:
        {{- toYaml $rules | nindent 8 }}
{{- end }}
