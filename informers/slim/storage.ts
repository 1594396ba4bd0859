import type {
  Claim,
  NodeTerm,
  Requirement,
  Resources,
  StorageCapacity,
  StorageClass,
  Volume,
  VolumeAttachment,
} from "../../planner/index.js";
import { Interner } from "./interner.js";
import { readAmounts, shareResources, type Amounts } from "./maps.js";
import { integer, list, namespaceOf, object, objects, optionalText, text, time, type Raw } from "./raw.js";
import { slimNodeTerms, slimSelector } from "./selectors.js";

/** A volume's label, and the node's label that it is held against. Old volumes still carry the beta ones. */
const TOPOLOGY_LABELS = Object.entries({
  "topology.kubernetes.io/zone": "topology.kubernetes.io/zone",
  "topology.kubernetes.io/region": "topology.kubernetes.io/region",
  "failure-domain.beta.kubernetes.io/zone": "topology.kubernetes.io/zone",
  "failure-domain.beta.kubernetes.io/region": "topology.kubernetes.io/region",
});

/** A node that has none of those labels is not held to a volume's. */
const NO_TOPOLOGY = TOPOLOGY_LABELS.map(([key]): Requirement => ({
  key,
  operator: "DoesNotExist",
  values: [],
}));

/** In-tree volumes are served by a CSI driver now, and count against its attach limit. */
const MIGRATED = [
  { source: "awsElasticBlockStore", plugin: "kubernetes.io/aws-ebs", driver: "ebs.csi.aws.com" },
  { source: "azureDisk", plugin: "kubernetes.io/azure-disk", driver: "disk.csi.azure.com" },
  { source: "azureFile", plugin: "kubernetes.io/azure-file", driver: "file.csi.azure.com" },
  { source: "cinder", plugin: "kubernetes.io/cinder", driver: "cinder.csi.openstack.org" },
  { source: "gcePersistentDisk", plugin: "kubernetes.io/gce-pd", driver: "pd.csi.storage.gke.io" },
  { source: "portworxVolume", plugin: "kubernetes.io/portworx-volume", driver: "pxd.portworx.com" },
  { source: "vsphereVolume", plugin: "kubernetes.io/vsphere-volume", driver: "csi.vsphere.vmware.com" },
];

const DEFAULT_CLASS_ANNOTATIONS = [
  "storageclass.kubernetes.io/is-default-class",
  "storageclass.beta.kubernetes.io/is-default-class",
];

const affinities = new Interner<readonly NodeTerm[]>();

export function slimClaim(raw: unknown): Claim {
  const metadata = object(object(raw).metadata);
  const spec = object(object(raw).spec);
  const annotations = object(metadata.annotations);
  const volumeName = optionalText(spec.volumeName);
  // A claim may name its volume in advance. Until the two are bound its pod waits, whatever the class.
  const isPrebound =
    volumeName !== undefined &&
    object(object(raw).status).phase === "Pending" &&
    !("pv.kubernetes.io/bind-completed" in annotations);
  const storageClass = annotations["volume.beta.kubernetes.io/storage-class"] ?? spec.storageClassName;
  return {
    namespace: namespaceOf(metadata),
    name: text(metadata.name),
    volumeName: isPrebound ? undefined : volumeName,
    storageClass: isPrebound ? undefined : optionalText(storageClass),
    size: readAmounts(object(spec.resources).requests).storage,
    selectedNode: optionalText(annotations["volume.kubernetes.io/selected-node"]),
    isSinglePod: list(spec.accessModes).includes("ReadWriteOncePod"),
    isDeleting: Boolean(metadata.deletionTimestamp),
  };
}

export function slimVolume(raw: unknown): Volume {
  const metadata = object(object(raw).metadata);
  const spec = object(object(raw).spec);
  const topology = topologyOf(object(metadata.labels));
  const anywhere = topology.length > 0 ? [{ labels: [], fields: [] }] : undefined;
  const terms =
    slimNodeTerms(object(spec.nodeAffinity).required)?.filter(
      ({ labels, fields }) => labels.length + fields.length > 0,
    ) ?? anywhere;
  const places = topology.length > 0 ? [topology, NO_TOPOLOGY] : [[]];
  const nodeAffinity = terms?.flatMap(({ labels, fields }) =>
    places.map((place) => ({ labels: [...labels, ...place], fields })),
  );
  return {
    name: text(metadata.name),
    nodeAffinity: nodeAffinity && affinities.share(nodeAffinity),
    csiDriver: optionalText(object(spec.csi).driver) ?? MIGRATED.find(({ source }) => spec[source])?.driver,
    isLocal: Boolean(spec.local ?? spec.hostPath),
    holdsData: holdsData(spec, text(object(object(raw).status).phase)),
  };
}

function holdsData(spec: Raw, phase: string): boolean {
  if (phase === "Released" || phase === "Failed")
    return !["Delete", "Recycle"].includes(text(spec.persistentVolumeReclaimPolicy));
  return phase === "Bound" || Boolean(spec.claimRef);
}

export function slimAttachment(raw: unknown): VolumeAttachment {
  const { nodeName, source } = object(object(raw).spec);
  return { nodeName: text(nodeName), volumeName: optionalText(object(source).persistentVolumeName) };
}

export function slimStorageClass(raw: unknown): StorageClass {
  const { metadata, provisioner, volumeBindingMode, allowedTopologies } = object(raw);
  const terms = objects(allowedTopologies).map((term) => ({
    labels: objects(term.matchLabelExpressions).map(({ key, values }): Requirement => ({
      key: text(key),
      operator: "In",
      values: list(values).map(text),
    })),
    fields: [],
  }));
  const { name, annotations, creationTimestamp } = object(metadata);
  const isDefault = DEFAULT_CLASS_ANNOTATIONS.some((key) => object(annotations)[key] === "true");
  return {
    name: text(name),
    defaultSince: isDefault ? (time(creationTimestamp) ?? 0) : undefined,
    provisioner: MIGRATED.find(({ plugin }) => plugin === provisioner)?.driver ?? text(provisioner),
    waitsForConsumer: volumeBindingMode === "WaitForFirstConsumer",
    allowedTopologies: terms.length > 0 ? terms : undefined,
  };
}

export function slimAttachLimits(csiNode: unknown): Resources {
  const limits: Amounts = {};
  for (const driver of objects(object(object(csiNode).spec).drivers)) {
    const count = integer(object(driver.allocatable).count);
    if (count !== undefined) limits[text(driver.name)] = count;
  }
  return shareResources(limits);
}

/** The name of a CSIDriver that asks the scheduler to check capacity. The others are not kept. */
export function slimCapacityDriver(raw: unknown): string | undefined {
  const { metadata, spec } = object(raw);
  return object(spec).storageCapacity === true ? text(object(metadata).name) : undefined;
}

export function slimCapacity(raw: unknown): StorageCapacity {
  const { storageClassName, nodeTopology, capacity, maximumVolumeSize } = object(raw);
  const bytes = readAmounts({ capacity, maximumVolumeSize });
  return {
    storageClass: text(storageClassName),
    topology: slimSelector(nodeTopology),
    free: bytes.capacity,
    maximumVolumeSize: bytes.maximumVolumeSize,
  };
}

function topologyOf(labels: Raw): Requirement[] {
  return TOPOLOGY_LABELS.filter(([label]) => text(labels[label])).map(([label, key]) => ({
    key,
    operator: "In",
    // A regional disk lists its zones as "a__b".
    values: text(labels[label]).split("__"),
  }));
}
