{{- $class := .Values.priorityClassName | default "" }}
{{- $isWanted := ne (toJson .Values.priorityClassQuota) "false" }}
{{- if and $isWanted (hasPrefix "system-" $class) (ne .Release.Namespace "kube-system") }}
# Some clusters, such as GKE's, admit a pod of a system class only in a namespace that has a quota for it.
apiVersion: v1
kind: ResourceQuota
metadata:
  {{- include "terrascaler.metadata" . | nindent 2 }}
spec:
  hard:
    {{- /* It is there to permit, so it must not limit others who use the class in this namespace. */}}
    pods: 1M
  scopeSelector:
    matchExpressions:
      - { scopeName: PriorityClass, operator: In, values: [{{ quote $class }}] }
{{- end }}
