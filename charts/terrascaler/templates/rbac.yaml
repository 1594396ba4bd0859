{{- if and .Values.rbac.create (not .Values.kubeconfig.existingSecret) }}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "terrascaler.globalName" . | quote }}
  labels:
    {{- include "terrascaler.labels" . | nindent 4 }}
rules:
  - apiGroups: [""]
    resources: [pods, nodes]
    verbs: [list, watch]
  # Pod affinity can select namespaces by label, and a volume can tie a pod to a zone.
  - apiGroups: [""]
    resources: [namespaces, persistentvolumeclaims, persistentvolumes]
    verbs: [list, watch]
  - apiGroups: [storage.k8s.io]
    resources: [storageclasses, csinodes, csidrivers, csistoragecapacities]
    verbs: [list, watch]
  # A drained node is kept until its disks are detached.
  - apiGroups: [storage.k8s.io]
    resources: [volumeattachments]
    verbs: [list, watch]
  # DaemonSets take room on a new node.
  - apiGroups: [apps]
    resources: [daemonsets]
    verbs: [list, watch]
  # Removable nodes are reported even when scale-down is off.
  - apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [list, watch]
  # A gang is ordered for whole or not at all. A right to an API that the cluster lacks does nothing.
  {{- range list "scheduling.k8s.io" "scheduling.x-k8s.io" "scheduling.volcano.sh" }}
  - apiGroups: [{{ . }}]
    resources: [podgroups]
    verbs: [list, watch]
  {{- end }}
  # Pods claim GPUs and other devices through DRA.
  - apiGroups: [resource.k8s.io]
    resources: [resourceslices, deviceclasses, resourceclaims, resourceclaimtemplates]
    verbs: [list, watch]
  # An event goes in the namespace of the pod that it explains.
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
  {{- if ((.Values.config).scaleDown).enabled }}
  # Scale-down cordons a node and drains it.
  - apiGroups: [""]
    resources: [nodes]
    verbs: [patch]
  - apiGroups: [""]
    resources: [pods/eviction]
    verbs: [create]
  {{- if .Values.config.scaleDown.deleteNodes }}
  # Without a cloud controller, nothing else deletes the Node of a destroyed machine.
  - apiGroups: [""]
    resources: [nodes]
    verbs: [delete]
  {{- end }}
  {{- else if include "terrascaler.hasMarkedNodes" . }}
  # Scale-down has been switched off, and has yet to give its nodes back.
  - apiGroups: [""]
    resources: [nodes]
    verbs: [patch]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ include "terrascaler.globalName" . | quote }}
  labels:
    {{- include "terrascaler.labels" . | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ include "terrascaler.globalName" . | quote }}
subjects:
  - kind: ServiceAccount
    name: {{ include "terrascaler.serviceAccountName" . | quote }}
    namespace: {{ quote .Release.Namespace }}
{{- $lease := include "terrascaler.leaseName" . }}
{{- $configMaps := compact (list (include "terrascaler.statusConfigMapName" .) (include "terrascaler.controlConfigMapName" .)) }}
{{- if or $lease $configMaps }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "terrascaler.metadata" . | nindent 2 }}
rules:
  # RBAC cannot confine create to one name.
  {{- with $lease }}
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [{{ quote . }}]
    verbs: [get, update]
  {{- end }}
  {{- with $configMaps }}
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [create]
  - apiGroups: [""]
    resources: [configmaps]
    resourceNames: {{ toJson . }}
    verbs: [get, list, update]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "terrascaler.metadata" . | nindent 2 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: {{ include "terrascaler.fullname" . | quote }}
subjects:
  - kind: ServiceAccount
    name: {{ include "terrascaler.serviceAccountName" . | quote }}
    namespace: {{ quote .Release.Namespace }}
{{- end }}
{{- end }}
