/** What the informers read, which is also what their role must let them list and watch. */
export const RESOURCES = [
  { name: "pods", kind: "Pod", group: "", isRequired: true },
  { name: "nodes", kind: "Node", group: "", isRequired: true },
  { name: "daemonsets", kind: "DaemonSet", group: "apps", isRequired: false },
  { name: "namespaces", kind: "Namespace", group: "", isRequired: false },
  { name: "persistentvolumeclaims", kind: "PersistentVolumeClaim", group: "", isRequired: false },
  { name: "persistentvolumes", kind: "PersistentVolume", group: "", isRequired: false },
  { name: "storageclasses", kind: "StorageClass", group: "storage.k8s.io", isRequired: false },
  { name: "csinodes", kind: "CSINode", group: "storage.k8s.io", isRequired: false },
  { name: "csidrivers", kind: "CSIDriver", group: "storage.k8s.io", isRequired: false },
  { name: "csistoragecapacities", kind: "CSIStorageCapacity", group: "storage.k8s.io", isRequired: false },
  { name: "volumeattachments", kind: "VolumeAttachment", group: "storage.k8s.io", isRequired: false },
  { name: "poddisruptionbudgets", kind: "PodDisruptionBudget", group: "policy", isRequired: false },
] as const;

export type Resource = (typeof RESOURCES)[number];
export type ResourceName = Resource["name"];
