{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "terrascaler.metadata" . | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "terrascaler.selectorLabels" . | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports:
        - { port: metrics, protocol: TCP }
      {{- with .Values.networkPolicy.metricsFrom }}
      from:
        {{- toYaml . | nindent 8 }}
        # The pod of `helm test`.
        - podSelector:
            matchLabels:
              app.kubernetes.io/instance: {{ quote $.Release.Name }}
              app.kubernetes.io/component: test
      {{- end }}
  egress:
    {{- .Values.networkPolicy.egress | default list | toYaml | nindent 4 }}
{{- end }}
