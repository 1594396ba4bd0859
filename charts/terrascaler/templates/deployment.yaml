{{- if not .Values.cronJob.enabled }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "terrascaler.metadata" . | nindent 2 }}
spec:
  replicas: {{ int .Values.replicaCount }}
  strategy:
    {{- if .Values.leaderElection.enabled }}
    type: RollingUpdate
    {{- /* Spelled out so that Helm owns the field and can remove it: Recreate refuses it. */}}
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
    {{- else }}
    {{- /* Without an election, the old pod and the new one must not run side by side. */}}
    type: Recreate
    {{- end }}
  selector:
    matchLabels:
      {{- include "terrascaler.selectorLabels" . | nindent 6 }}
  template:
    {{- include "terrascaler.pod" . | nindent 4 }}
{{- end }}
