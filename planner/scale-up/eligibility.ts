import type { Pod, Snapshot } from "../model/cluster.js";
import { formatDuration } from "../model/duration.js";
import { gangOf, isTiedToNode } from "../model/pods.js";
import type { Policy } from "../model/policy.js";
import { mountsOf, type Mount } from "../model/storage.js";
import type { Verdict } from "../model/verdict.js";
import { missingForDevices, unmodelledDevices } from "../scheduler/devices/needs.js";

/** When a pending pod is old enough to count. */
export function countsFrom({ createdAt, isUnschedulable, shape }: Pod, policy: Policy): number {
  const waitMs = Math.max(shape.scaleUpDelayMs ?? 0, isUnschedulable ? 0 : policy.pendingPodMinAgeMs);
  // With nothing to wait for, an API server whose clock is ahead of ours must not hold the pod back.
  return waitMs > 0 ? createdAt + waitMs : -Infinity;
}

/** Why a pending pod orders nothing, or undefined when it counts. */
export function whyIneligible(
  pod: Pod,
  snapshot: Snapshot,
  policy: Policy,
  now: number,
): Verdict | undefined {
  const { isGated, priority, schedulerName } = pod.shape;
  if (pod.deletesAt !== undefined) return { kind: "terminating", reason: "is being deleted" };
  if (isGated) return { kind: "gated", reason: "has a scheduling gate" };
  if (isTiedToNode(pod))
    return { kind: "daemon-set", reason: "belongs to a DaemonSet, which a new node does not help" };
  if (policy.ignoredSchedulers.includes(schedulerName))
    return { kind: "other-scheduler", reason: `belongs to the ignored scheduler ${schedulerName}` };
  if (priority < policy.priorityCutoff)
    return {
      kind: "low-priority",
      reason: `has priority ${priority}, below the cutoff of ${policy.priorityCutoff}`,
    };
  const from = countsFrom(pod, policy);
  if (now < from)
    return { kind: "too-young", reason: `is younger than ${formatDuration(from - pod.createdAt)}` };
  const unmodelled = pod.shape.unmodelled ?? unmodelledDevices(pod, snapshot);
  if (unmodelled !== undefined) return notModelled(unmodelled);
  const missing = missingForDevices(pod, snapshot);
  if (missing !== undefined) return { kind: "waiting-for-claim", reason: `waits for ${missing}` };
  for (const mount of mountsOf(pod, snapshot.storage)) {
    const verdict = verdictOnMount(mount, pod, snapshot);
    if (verdict) return verdict;
  }
  return verdictOnGang(pod, snapshot);
}

function verdictOnGang({ shape }: Pod, snapshot: Snapshot): Verdict | undefined {
  if (!shape.gang) return undefined;
  const { api, name } = shape.gang;
  // A label or an annotation means nothing without its scheduler's API, but the field of the pod's spec does.
  if (!snapshot.gangs?.[api])
    return api === "kubernetes"
      ? { kind: "not-modelled", reason: `needs PodGroup ${name}, which Terrascaler cannot see` }
      : undefined;
  const gang = gangOf(shape, snapshot);
  if (!gang) return { kind: "waiting-for-gang", reason: `waits for PodGroup ${name}, which does not exist` };
  return gang.unmodelled === undefined ? undefined : notModelled(gang.unmodelled);
}

function verdictOnMount(
  { name, claim, volume, storageClass }: Mount,
  pod: Pod,
  snapshot: Snapshot,
): Verdict | undefined {
  const waits = (why: string): Verdict => ({
    kind: "waiting-for-volume",
    reason: `waits for claim ${name}, ${why}`,
  });
  if (!claim) return waits("which does not exist");
  if (claim.isDeleting) return waits("which is being deleted");
  if (claim.isSinglePod && isMountedElsewhere(name, pod, snapshot))
    return waits("which another pod has to itself");
  if (claim.volumeName !== undefined) return volume ? undefined : waits("whose volume does not exist");
  if (!storageClass?.waitsForConsumer) return waits("which is not bound");
  if (storageClass.provisioner === "kubernetes.io/no-provisioner")
    return notModelled(`a hand-made volume for claim ${name}`);
  return undefined;
}

function isMountedElsewhere(claim: string, { shape }: Pod, { pods }: Snapshot): boolean {
  return pods.some(
    (other) =>
      other.claims.includes(claim) &&
      other.nodeName !== undefined &&
      other.shape.namespace === shape.namespace,
  );
}

function notModelled(need: string): Verdict {
  return { kind: "not-modelled", reason: `needs ${need}, which Terrascaler does not model` };
}
