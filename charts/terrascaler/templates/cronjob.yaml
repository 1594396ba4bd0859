{{- if .Values.cronJob.enabled }}
apiVersion: batch/v1
kind: CronJob
metadata:
  {{- include "terrascaler.metadata" . | nindent 2 }}
spec:
  schedule: {{ quote .Values.cronJob.schedule }}
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      {{- /* The next run is the retry. */}}
      backoffLimit: 0
      activeDeadlineSeconds: {{ int .Values.cronJob.activeDeadlineSeconds }}
      template:
        {{- include "terrascaler.pod" . | nindent 8 }}
{{- end }}
