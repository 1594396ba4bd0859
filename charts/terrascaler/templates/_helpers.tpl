{{- define "terrascaler.name" -}}
{{- .Values.nameOverride | default .Chart.Name | trunc 63 | trimSuffix "-" }}
{{- end }}

{{/* At most 52 characters, which is all that the name of a CronJob may have. */}}
{{- define "terrascaler.fullname" -}}
{{- $name := include "terrascaler.name" . }}
{{- $joined := contains $name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name $name) }}
{{- .Values.fullnameOverride | default $joined | trunc 52 | trimSuffix "-" }}
{{- end }}

{{/* For objects outside the release's namespace, where a release of the same name may have its own. */}}
{{- define "terrascaler.globalName" -}}
{{ include "terrascaler.fullname" . }}-{{ .Release.Namespace }}
{{- end }}

{{- define "terrascaler.selectorLabels" -}}
app.kubernetes.io/name: {{ include "terrascaler.name" . | quote }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/component: operator
{{- end }}

{{- define "terrascaler.labels" -}}
{{- $own := include "terrascaler.selectorLabels" . | fromYaml }}
{{- $_ := set $own "app.kubernetes.io/version" .Chart.AppVersion }}
{{- $_ := set $own "app.kubernetes.io/managed-by" .Release.Service }}
{{- $_ := set $own "helm.sh/chart" (printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_") }}
{{- merge $own (.Values.commonLabels | default dict) | toYaml }}
{{- end }}

{{/* Takes (list $ labels). The chart's own win, since selectors rely on them. */}}
{{- define "terrascaler.labelsWith" -}}
{{- merge (include "terrascaler.labels" (first .) | fromYaml) (last . | default dict) | toYaml }}
{{- end }}

{{- define "terrascaler.metadata" -}}
name: {{ include "terrascaler.fullname" . | quote }}
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "terrascaler.labels" . | nindent 2 }}
{{- end }}

{{- define "terrascaler.serviceAccountName" -}}
{{- .Values.serviceAccount.name | default (include "terrascaler.fullname" .) }}
{{- end }}

{{/* Empty when there is no election. */}}
{{- define "terrascaler.leaseName" -}}
{{- if and .Values.leaderElection.enabled (not .Values.cronJob.enabled) }}
{{- .Values.leaderElection.leaseName | default (include "terrascaler.fullname" .) }}
{{- end }}
{{- end }}

{{/* Empty when it is turned off. After `helm upgrade --reuse-values` the whole section may be absent. */}}
{{- define "terrascaler.statusConfigMapName" -}}
{{- if ne (toJson (.Values.statusConfigMap).enabled) "false" }}
{{- (.Values.statusConfigMap).name | default (printf "%s-status" (include "terrascaler.fullname" .)) }}
{{- end }}
{{- end }}

{{/* Empty without the status ConfigMap, so that such an install still has no right to any ConfigMap. */}}
{{- define "terrascaler.controlConfigMapName" -}}
{{- if include "terrascaler.statusConfigMapName" . }}
{{- (.Values.controlConfigMap).name | default (printf "%s-control" (include "terrascaler.fullname" .)) }}
{{- end }}
{{- end }}

{{/* Empty unless an upgrade finds a node with a mark of scale-down. */}}
{{- define "terrascaler.hasMarkedNodes" -}}
{{- if .Release.IsUpgrade }}
{{- range (lookup "v1" "Node" "" "").items }}
{{- if hasKey (.metadata.annotations | default dict) "terrascaler.io/scale-down" }}true{{ end }}
{{- end }}
{{- end }}
{{- end }}

{{- define "terrascaler.image" -}}
{{- $image := .Values.image }}
{{- if $image.digest }}
{{- $image.repository }}@{{ $image.digest }}
{{- else }}
{{- $image.repository }}:{{ include "terrascaler.text" ($image.tag | default .Chart.AppVersion) }}
{{- end }}
{{- end }}

{{/* A value as a flag spells it. Numbers go through JSON, since printing makes 12000000 into 1.2e+07. */}}
{{- define "terrascaler.text" -}}
{{- $items := list }}
{{- if kindIs "map" . }}
  {{- range $key, $value := . }}
    {{- $items = append $items (printf "%s=%s" $key (include "terrascaler.text" $value)) }}
  {{- end }}
{{- else if kindIs "slice" . }}
  {{- range . }}
    {{- $items = append $items (include "terrascaler.text" .) }}
  {{- end }}
{{- else if not (kindIs "invalid" .) }}
  {{- $items = list (kindIs "string" . | ternary . (toJson .)) }}
{{- end }}
{{- join "," $items }}
{{- end }}
