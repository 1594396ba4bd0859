{{- with .Values.gitlab.token }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "terrascaler.fullname" $ }}-token
  namespace: {{ quote $.Release.Namespace }}
  labels:
    {{- include "terrascaler.labels" $ | nindent 4 }}
data:
  token: {{ b64enc . | quote }}
{{- end }}
