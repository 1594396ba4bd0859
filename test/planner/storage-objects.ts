const DRIVER = "disk.csi.example";
const DRIVER_ZONE = "topology.disk.csi.example/zone";

export function aClass(name, more = {}) {
  return {
    kind: "StorageClass",
    metadata: { name },
    provisioner: DRIVER,
    volumeBindingMode: "WaitForFirstConsumer",
    ...more,
  };
}

export function aClaim(name, storageClassName, { metadata = {}, ...spec } = {}) {
  return {
    kind: "PersistentVolumeClaim",
    metadata: { name, namespace: "default", ...metadata },
    spec: { storageClassName, ...spec },
  };
}

/** A claim and its volume. */
export function aBoundClaim(name, { zone = undefined, ...spec } = {}) {
  const matchExpressions = [{ key: DRIVER_ZONE, operator: "In", values: [zone] }];
  const nodeAffinity = zone && { required: { nodeSelectorTerms: [{ matchExpressions }] } };
  const metadata = { annotations: { "pv.kubernetes.io/bind-completed": "yes" } };
  return [
    { ...aClaim(name, "disk", { volumeName: `pv-${name}`, metadata, ...spec }), status: { phase: "Bound" } },
    {
      kind: "PersistentVolume",
      metadata: { name: `pv-${name}` },
      spec: { csi: { driver: DRIVER, volumeHandle: name }, nodeAffinity },
    },
  ];
}

export function anAttachLimit(name, count) {
  return {
    kind: "CSINode",
    metadata: { name },
    spec: { drivers: [{ name: DRIVER, allocatable: { count } }] },
  };
}

export function mounting(claimName) {
  return { volumes: [{ name: "data", persistentVolumeClaim: { claimName } }] };
}
