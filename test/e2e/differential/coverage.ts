// What the cases must exercise for their agreement to mean something.
import { REVISION } from "./vocabulary.js";

/** Each filter, by the words in which the scheduler refuses for it. */
export const REFUSALS = {
  "node selector or affinity": /didn't match Pod's node affinity/,
  taint: /untolerated taint/,
  cordon: /were unschedulable/,
  cpu: /Insufficient cpu/,
  memory: /Insufficient memory/,
  "pod count": /Too many pods/,
  GPU: /Insufficient nvidia/,
  "ephemeral storage": /Insufficient ephemeral-storage/,
  hugepages: /Insufficient hugepages/,
  "host port": /free ports/,
  "pod affinity": /didn't match pod affinity/,
  "pod anti-affinity": /didn't match pod anti-affinity/,
  "another pod's anti-affinity": /existing pods anti-affinity/,
  "topology spread": /spread constraints(?! \(missing)/,
  "missing topology label": /missing required label/,
  "volume's node affinity": /PersistentVolume's node affinity/,
  "volume's zone label": /no available volume zone/,
  "missing claim": /persistentvolumeclaim "[^"]+" not found/,
  "unbound claim": /unbound immediate/,
  "claim being deleted": /is being deleted/,
  "single-pod claim": /ReadWriteOncePod/,
  "waiting claim": /didn't find available persistent volumes/,
  "storage capacity": /did not have enough free storage/,
  "attach limit": /exceed max volume count/,
  "scheduling gate": /scheduling gates/,
};

type Eraser = (key: string, value: unknown) => boolean;

const fields =
  (...names: string[]): Eraser =>
  (key) =>
    names.includes(key);

const hasField = (value: unknown, name: string): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && name in value;

/** What the scheduler's words do not tell apart. A detail decides a case when erasing it turns the verdict. */
export const DETAILS: Record<string, Eraser> = {
  "node selector": fields("nodeSelector"),
  "node affinity by name": fields("matchFields"),
  tolerations: fields("tolerations"),
  "init containers": fields("initContainers"),
  sidecars: fields("restartPolicy"),
  overhead: fields("overhead"),
  "in-place resize": fields("containerStatuses", "allocatedResources"),
  "port's address and protocol": fields("hostIP", "protocol"),
  "namespace selector": fields("namespaceSelector"),
  "label keys": (key, value) => key === REVISION || (hasField(value, "key") && value.key === REVISION),
  minDomains: fields("minDomains"),
  nodeAffinityPolicy: fields("nodeAffinityPolicy"),
  nodeTaintsPolicy: fields("nodeTaintsPolicy"),
  "allowed topologies": fields("allowedTopologies"),
  "maximum volume size": fields("maximumVolumeSize"),
  "driver's storageCapacity": fields("storageCapacity"),
  "terminating pod": (_, value) => isPodWith(value, "metadata", "deletionTimestamp"),
  "nominated pod": (_, value) => isPodWith(value, "status", "nominatedNodeName"),
};

function isPodWith(value: unknown, part: string, field: string) {
  return hasField(value, "kind") && value.kind === "Pod" && hasField(value[part], field);
}

export function without<T>(erases: Eraser, objects: T[]): T[] {
  return JSON.parse(JSON.stringify(objects), (key, value) => {
    if (erases(key, value)) return undefined;
    return Array.isArray(value) ? value.filter((item) => item !== undefined) : value;
  });
}
