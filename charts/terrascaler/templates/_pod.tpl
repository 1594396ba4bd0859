{{/* The pod template of the Deployment or the CronJob. */}}
{{- define "terrascaler.pod" -}}
{{- $volumes := include "terrascaler.volumes" . | fromYamlArray -}}
metadata:
  labels:
    {{- include "terrascaler.labelsWith" (list . .Values.podLabels) | nindent 4 }}
  annotations:
    {{- /* The token is left out: it is read again when it changes. */}}
    checksum/config: {{ list .Values.config .Values.gitlab.ca.pem | toJson | sha256sum | quote }}
    {{- with .Values.podAnnotations }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  serviceAccountName: {{ include "terrascaler.serviceAccountName" . | quote }}
  automountServiceAccountToken: {{ not .Values.kubeconfig.existingSecret }}
  {{- /* A Service named terrascaler would put TERRASCALER_* variables among the settings. */}}
  enableServiceLinks: false
  terminationGracePeriodSeconds: {{ int .Values.terminationGracePeriodSeconds }}
  {{- if .Values.cronJob.enabled }}
  restartPolicy: Never
  {{- end }}
  {{- with .Values.priorityClassName }}
  priorityClassName: {{ quote . }}
  {{- end }}
  {{- include "terrascaler.podSettings" . | nindent 2 }}
  {{- with .Values.topologySpreadConstraints }}
  topologySpreadConstraints:
    {{- toYaml . | nindent 4 }}
  {{- end }}
  affinity:
    {{- with .Values.affinity }}
    {{- toYaml . | nindent 4 }}
    {{- else }}
    podAntiAffinity:
      preferredDuringSchedulingIgnoredDuringExecution:
        - weight: 100
          podAffinityTerm:
            topologyKey: kubernetes.io/hostname
            labelSelector:
              matchLabels:
                {{- include "terrascaler.selectorLabels" . | nindent 16 }}
    {{- end }}
  containers:
    - name: terrascaler
      {{- include "terrascaler.containerSettings" . | nindent 6 }}
      args:
        {{- include "terrascaler.args" . | nindent 8 }}
      env:
        {{- include "terrascaler.env" . | fromYamlArray | toYaml | nindent 8 }}
      {{- if not .Values.cronJob.enabled }}
      ports:
        - name: metrics
          containerPort: {{ int .Values.metrics.port }}
      {{- range $probe := list "startupProbe" "livenessProbe" "readinessProbe" }}
      {{- with get $.Values $probe }}
      {{ $probe }}:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- end }}
      {{- end }}
      terminationMessagePolicy: FallbackToLogsOnError
      volumeMounts:
        {{- /* Whole folders, since a file mounted by subPath is never updated. */}}
        {{- range $volumes }}
        - name: {{ .name }}
          mountPath: /etc/terrascaler/{{ .name }}
          readOnly: true
        {{- end }}
        {{- with .Values.extraVolumeMounts }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
  volumes:
    {{- concat $volumes (.Values.extraVolumes | default list) | toYaml | nindent 4 }}
{{- end }}

{{/* These two are what the pod of `helm test` shares with the operator's. */}}
{{- define "terrascaler.podSettings" -}}
securityContext:
  {{- .Values.podSecurityContext | default dict | toYaml | nindent 2 }}
{{- range $key := list "imagePullSecrets" "nodeSelector" "tolerations" }}
{{- with get $.Values $key }}
{{ $key }}:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}
{{- end }}

{{- define "terrascaler.containerSettings" -}}
image: {{ include "terrascaler.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext:
  {{- .Values.securityContext | default dict | toYaml | nindent 2 }}
resources:
  {{- .Values.resources | default dict | toYaml | nindent 2 }}
{{- end }}

{{- define "terrascaler.env" -}}
{{- with .Values.gitlab.proxy.url }}
- { name: HTTPS_PROXY, value: {{ quote . }} }
- { name: HTTP_PROXY, value: {{ quote . }} }
{{- end }}
{{- with .Values.gitlab.proxy.noProxy }}
- { name: NO_PROXY, value: {{ include "terrascaler.text" . | quote }} }
{{- end }}
{{- with .Values.extraEnv }}
{{ toYaml . }}
{{- end }}
{{- /* For `check` and `plan` under kubectl exec. It is last, so that $(NAME) in extraArgs can name the others. */}}
- name: TERRASCALER_OPERATOR_ARGS
  value: {{ include "terrascaler.args" . | fromYamlArray | toJson | toJson }}
{{- end }}

{{- define "terrascaler.volumes" -}}
{{- $fullname := include "terrascaler.fullname" . }}
{{- $gitlab := .Values.gitlab }}
- name: token
  secret:
    secretName: {{ $gitlab.existingSecret | default (printf "%s-token" $fullname) | quote }}
    items: [{ key: {{ empty $gitlab.existingSecret | ternary "token" $gitlab.existingSecretKey | quote }}, path: token }]
{{- if .Values.config }}
- name: config
  configMap:
    name: {{ quote $fullname }}
    items: [{ key: config.yaml, path: config.yaml }]
{{- end }}
{{- if $gitlab.ca.existingSecret }}
- name: ca
  secret:
    secretName: {{ quote $gitlab.ca.existingSecret }}
    items: [{ key: {{ quote $gitlab.ca.key }}, path: ca.crt }]
{{- else if $gitlab.ca.existingConfigMap }}
- name: ca
  configMap:
    name: {{ quote $gitlab.ca.existingConfigMap }}
    items: [{ key: {{ quote $gitlab.ca.key }}, path: ca.crt }]
{{- else if $gitlab.ca.pem }}
- name: ca
  configMap:
    name: {{ quote $fullname }}
    items: [{ key: ca.crt, path: ca.crt }]
{{- end }}
{{- with .Values.kubeconfig.existingSecret }}
- name: kubeconfig
  secret:
    secretName: {{ quote . }}
    items: [{ key: {{ quote $.Values.kubeconfig.key }}, path: kubeconfig }]
{{- end }}
{{- end }}
