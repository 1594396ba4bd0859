import type { HostPort, Labels, PodShape, Workload } from "../../planner/index.js";
import { actsAsDaemon, isSafeToEvict, isSafeToLose, scaleUpDelayMs } from "./annotations.js";
import { slimClaimReferences } from "./devices.js";
import { gangMemberOf } from "./gangs.js";
import { Interner } from "./interner.js";
import { readLabels } from "./maps.js";
import { integer, isObject, list, NONE, object, objects, text, type Raw } from "./raw.js";
import { isSidecar, podRequests } from "./requests.js";
import { slimNodeTerms } from "./selectors.js";
import { slimToleration } from "./tolerations.js";
import { slimAffinity, slimSpread } from "./topology.js";

/** The scheduler checks these for attach limits or for a second user of the same disk. */
const INLINE_DISKS = new Set([
  "awsElasticBlockStore",
  "azureDisk",
  "cinder",
  "gcePersistentDisk",
  "iscsi",
  "portworxVolume",
  "rbd",
  "vsphereVolume",
]);

const shapes = new Interner<PodShape>();

interface ShapeSource {
  readonly namespace: string;
  readonly workload?: Workload;
  readonly labels: Labels;
  readonly annotations: Raw;
  readonly spec: Raw;
  readonly status: Raw;
  /** Its node affinity names one node, and would give each of a DaemonSet's pods a shape of its own. */
  readonly isPinned: boolean;
}

export function slimShape(source: ShapeSource): PodShape {
  const { namespace, labels, annotations, spec } = source;
  const affinity = object(spec.affinity);
  const nodeAffinity = object(affinity.nodeAffinity).requiredDuringSchedulingIgnoredDuringExecution;
  return shapes.share({
    namespace,
    workload: source.workload,
    requests: podRequests(spec, source.status),
    priority: integer(spec.priority) ?? 0,
    schedulerName: text(spec.schedulerName) || "default-scheduler",
    isGated: list(spec.schedulingGates).length > 0,
    isMirror: "kubernetes.io/config.mirror" in annotations,
    actsAsDaemon: actsAsDaemon(annotations) || undefined,
    mayFinish: spec.restartPolicy === "Never" || spec.restartPolicy === "OnFailure" || undefined,
    nodeSelector: readLabels(spec.nodeSelector),
    nodeAffinity: source.isPinned ? undefined : slimNodeTerms(nodeAffinity),
    tolerations: objects(spec.tolerations).map(slimToleration),
    hostPorts: hostPorts(spec),
    podAffinity: slimAffinity(affinity.podAffinity, namespace, labels),
    podAntiAffinity: slimAffinity(affinity.podAntiAffinity, namespace, labels),
    spread: slimSpread(spec.topologySpreadConstraints, labels),
    deviceClaims: slimClaimReferences(spec.resourceClaims),
    gang: gangMemberOf(labels, annotations, spec),
    unmodelled: unmodelledNeed(spec),
    scaleUpDelayMs: scaleUpDelayMs(annotations),
    isSafeToEvict: isSafeToEvict(annotations),
    hasLocalStorage: objects(spec.volumes).some(
      (volume) => isLocal(volume) && !isSafeToLose(annotations, text(volume.name)),
    ),
  });
}

function hostPorts(spec: Raw): readonly HostPort[] {
  const ports: HostPort[] = [];
  for (const container of [...objects(spec.initContainers).filter(isSidecar), ...objects(spec.containers)]) {
    for (const raw of objects(container.ports)) {
      // On the host's network every port is a host port, which a template leaves unsaid.
      const port = integer(raw.hostPort) || (spec.hostNetwork === true ? integer(raw.containerPort) : 0);
      if (port)
        ports.push({ ip: text(raw.hostIP) || "0.0.0.0", protocol: text(raw.protocol) || "TCP", port });
    }
  }
  return ports.length > 0 ? ports : NONE;
}

function unmodelledNeed(spec: Raw): string | undefined {
  if (isObject(spec.workloadRef)) return "the pod group of a Workload";
  for (const volume of objects(spec.volumes)) {
    for (const type in volume) if (INLINE_DISKS.has(type) && volume[type]) return `an inline ${type} volume`;
  }
  return undefined;
}

function isLocal(volume: Raw): boolean {
  if (isObject(volume.hostPath)) return true;
  return "emptyDir" in volume && text(object(volume.emptyDir).medium) === "";
}
