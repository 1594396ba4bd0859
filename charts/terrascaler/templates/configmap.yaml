{{- if or .Values.config .Values.gitlab.ca.pem }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "terrascaler.metadata" . | nindent 2 }}
data:
  {{- with .Values.config }}
  config.yaml: |
    {{- toYaml . | nindent 4 }}
  {{- end }}
  {{- with .Values.gitlab.ca.pem }}
  ca.crt: {{ toJson . }}
  {{- end }}
{{- end }}
