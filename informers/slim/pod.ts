import type { Labels, Pod, Workload } from "../../planner/index.js";
import { slimClaimReferences } from "./devices.js";
import { slimLabels } from "./maps.js";
import { shareNodeName } from "./node-names.js";
import {
  conditionOf,
  isObject,
  namespaceOf,
  NONE,
  object,
  objects,
  optionalText,
  text,
  time,
  type Raw,
} from "./raw.js";
import { slimShape } from "./shape.js";

/** Undefined for a pod that has finished. */
export function slimPod(raw: unknown): Pod | undefined {
  const status = object(object(raw).status);
  if (status.phase === "Succeeded" || status.phase === "Failed") return undefined;
  const metadata = object(object(raw).metadata);
  const spec = object(object(raw).spec);
  const name = text(metadata.name);
  const namespace = namespaceOf(metadata);
  const labels = slimLabels(metadata.labels);
  const workload = workloadOf(metadata, labels);
  const annotations = object(metadata.annotations);
  const isPinned = workload?.kind === "DaemonSet";
  const nodeName = shareNodeName(text(spec.nodeName)) || undefined;
  return {
    name,
    uid: text(metadata.uid) || `${namespace}/${name}`,
    createdAt: time(metadata.creationTimestamp) ?? 0,
    labels,
    shape: slimShape({ namespace, workload, labels, annotations, spec, status, isPinned }),
    claims: claimsOf(name, spec),
    generatedClaims: slimClaimReferences(status.resourceClaimStatuses),
    nodeName,
    nominatedNodeName: nodeName ? undefined : optionalText(status.nominatedNodeName),
    isUnschedulable: !nodeName && isMarkedUnschedulable(status),
    isReady: status.phase === "Pending" ? undefined : conditionOf(status, "Ready").status === "True",
    sequence: nodeName ? 0 : Number(text(metadata.resourceVersion)) || 0,
    deletesAt: time(metadata.deletionTimestamp),
  };
}

function workloadOf(metadata: Raw, labels: Labels): Workload | undefined {
  const owner = objects(metadata.ownerReferences).find(({ controller }) => controller === true);
  if (!owner) return undefined;
  const kind = text(owner.kind);
  const name = text(owner.name);
  // A Deployment names each ReplicaSet after itself and this label.
  const hash = labels["pod-template-hash"];
  if (kind !== "ReplicaSet" || !hash || !name.endsWith(`-${hash}`)) return { kind, name };
  return { kind: "Deployment", name: name.slice(0, -hash.length - 1) };
}

function claimsOf(podName: string, spec: Raw): readonly string[] {
  const claims: string[] = [];
  for (const volume of objects(spec.volumes)) {
    const claim = isObject(volume.ephemeral)
      ? `${podName}-${text(volume.name)}`
      : text(object(volume.persistentVolumeClaim).claimName);
    if (claim && !claims.includes(claim)) claims.push(claim);
  }
  // The copy sheds the spare room that a list gets when it grows.
  return claims.length > 0 ? claims.slice() : NONE;
}

function isMarkedUnschedulable(status: Raw): boolean {
  const scheduled = conditionOf(status, "PodScheduled");
  return scheduled.status === "False" && scheduled.reason === "Unschedulable";
}
