{{- if not .Values.cronJob.enabled }}
apiVersion: v1
kind: Service
metadata:
  {{- include "terrascaler.metadata" . | nindent 2 }}
  {{- with .Values.metrics.serviceAnnotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  selector:
    {{- include "terrascaler.selectorLabels" . | nindent 4 }}
  ports:
    - name: metrics
      port: {{ int .Values.metrics.port }}
      targetPort: metrics
{{- end }}
