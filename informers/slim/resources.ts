interface Described<Id extends string> {
  /** Its name, with its group where that alone tells it from another. */
  readonly id: Id;
  readonly name: string;
  readonly kind: string;
  readonly group: string;
  readonly isRequired: boolean;
  /** Only for an API that many clusters lack: the versions that we can read, the preferred first. */
  readonly versions?: readonly string[];
}

function resource<Id extends string>(id: Id, kind: string, group = "", versions?: string[]): Described<Id> {
  const [name = id] = id.split(".");
  return { id, name, kind, group, versions, isRequired: id === "pods" || id === "nodes" };
}

/** What the informers read, which is also what their role must let them list and watch. */
export const RESOURCES = [
  resource("pods", "Pod"),
  resource("nodes", "Node"),
  resource("daemonsets", "DaemonSet", "apps"),
  resource("namespaces", "Namespace"),
  resource("persistentvolumeclaims", "PersistentVolumeClaim"),
  resource("persistentvolumes", "PersistentVolume"),
  resource("storageclasses", "StorageClass", "storage.k8s.io"),
  resource("csinodes", "CSINode", "storage.k8s.io"),
  resource("csidrivers", "CSIDriver", "storage.k8s.io"),
  resource("csistoragecapacities", "CSIStorageCapacity", "storage.k8s.io"),
  resource("volumeattachments", "VolumeAttachment", "storage.k8s.io"),
  resource("poddisruptionbudgets", "PodDisruptionBudget", "policy"),
  resource("podgroups.scheduling.k8s.io", "PodGroup", "scheduling.k8s.io", [
    "v1",
    "v1beta1",
    "v1alpha3",
    "v1alpha2",
  ]),
  resource("podgroups.scheduling.x-k8s.io", "PodGroup", "scheduling.x-k8s.io", ["v1alpha1"]),
  resource("podgroups.scheduling.volcano.sh", "PodGroup", "scheduling.volcano.sh", ["v1beta1"]),
  resource("resourceslices", "ResourceSlice", "resource.k8s.io", ["v1", "v1beta2"]),
  resource("deviceclasses", "DeviceClass", "resource.k8s.io", ["v1", "v1beta2"]),
  resource("resourceclaims", "ResourceClaim", "resource.k8s.io", ["v1", "v1beta2"]),
  resource("resourceclaimtemplates", "ResourceClaimTemplate", "resource.k8s.io", ["v1", "v1beta2"]),
] as const;

export type Resource = (typeof RESOURCES)[number];
export type ResourceId = Resource["id"];
