// eslint-disable-next-line @typescript-eslint/no-explicit-any -- tests reach into raw objects freely
export type Json = Record<string, any>;

export interface Kind {
  kind: string;
  resource: string;
  apiVersion: string;
  isNamespaced: boolean;
}

const TABLE: [kind: string, resource: string, apiVersion: string, isNamespaced: boolean][] = [
  ["Pod", "pods", "v1", true],
  ["Node", "nodes", "v1", false],
  ["Namespace", "namespaces", "v1", false],
  ["ConfigMap", "configmaps", "v1", true],
  ["Event", "events", "v1", true],
  ["PersistentVolumeClaim", "persistentvolumeclaims", "v1", true],
  ["PersistentVolume", "persistentvolumes", "v1", false],
  ["DaemonSet", "daemonsets", "apps/v1", true],
  ["StorageClass", "storageclasses", "storage.k8s.io/v1", false],
  ["CSINode", "csinodes", "storage.k8s.io/v1", false],
  ["CSIDriver", "csidrivers", "storage.k8s.io/v1", false],
  ["CSIStorageCapacity", "csistoragecapacities", "storage.k8s.io/v1", true],
  ["VolumeAttachment", "volumeattachments", "storage.k8s.io/v1", false],
  ["PodDisruptionBudget", "poddisruptionbudgets", "policy/v1", true],
  ["PodGroup", "podgroups", "scheduling.k8s.io/v1beta1", true],
  ["PodGroup", "podgroups", "scheduling.x-k8s.io/v1alpha1", true],
  ["PodGroup", "podgroups", "scheduling.volcano.sh/v1beta1", true],
  ["ResourceSlice", "resourceslices", "resource.k8s.io/v1", false],
  ["DeviceClass", "deviceclasses", "resource.k8s.io/v1", false],
  ["ResourceClaim", "resourceclaims", "resource.k8s.io/v1", true],
  ["ResourceClaimTemplate", "resourceclaimtemplates", "resource.k8s.io/v1", true],
  ["Lease", "leases", "coordination.k8s.io/v1", true],
];

export const KINDS: Kind[] = TABLE.map(([kind, resource, apiVersion, isNamespaced]) => ({
  kind,
  resource,
  apiVersion,
  isNamespaced,
}));

/** Thrown to answer a request with a Status object. */
export class Refusal extends Error {
  constructor(
    readonly code: number,
    readonly reason: string,
    message: string,
  ) {
    super(message);
  }

  toJSON() {
    const { code, reason, message } = this;
    return { kind: "Status", apiVersion: "v1", metadata: {}, status: "Failure", message, reason, code };
  }
}
