// The cluster as it would be just after the manifests are applied.
import type { Pod, Snapshot } from "../../../../planner/index.js";
import { AddedStorage } from "./added-storage.js";
import type { AddedWorkload, Manifests } from "./manifests.js";
import { isSameShape, REVISION_LABELS } from "./same-shape.js";

const SYSTEM_PRIORITIES = new Map([
  ["system-cluster-critical", 2_000_000_000],
  ["system-node-critical", 2_000_001_000],
]);

/** A workload that runs already keeps those of its pods that the manifest would not change. */
export function withManifests(snapshot: Snapshot, manifests: Manifests, now: number): Snapshot {
  const storage = new AddedStorage(snapshot.storage, manifests.claims);
  const keyOf = ({ kind, name, pod }: AddedWorkload): string => `${pod.shape.namespace}/${kind}/${name}`;
  const existing = new Map(manifests.workloads.map((workload) => [keyOf(workload), [] as Pod[]]));
  const pods: Pod[] = [];
  for (const pod of snapshot.pods) {
    const { namespace, workload } = pod.shape;
    const siblings =
      existing.get(`${namespace}/Pod/${pod.name}`) ??
      (workload && existing.get(`${namespace}/${workload.kind}/${workload.name}`));
    (siblings ?? pods).push(pod);
  }

  let sequence = snapshot.pods.reduce((highest, pod) => Math.max(highest, pod.sequence), 0);
  for (const workload of manifests.workloads) {
    const live = (existing.get(keyOf(workload)) ?? []).filter((pod) => pod.deletesAt === undefined);
    const model = modelPod(workload, live, manifests);
    const { kept, missing } = reconcile(workload, model, live);
    for (const pod of kept) pods.push(pod);
    for (const { name, labels } of missing) {
      pods.push({
        ...model,
        name,
        labels,
        uid: `${model.shape.namespace}/${name}`,
        // The question is what the pod will need, not whether its delay has passed.
        createdAt: now - (model.shape.scaleUpDelayMs ?? 0),
        claims: storage.claimsOf(workload, name),
        isUnschedulable: model.nodeName === undefined && !model.shape.isGated,
        sequence: ++sequence,
      });
    }
  }
  return { ...snapshot, pods, storage: storage.build(), ...withReferenced(snapshot, manifests) };
}

function withReferenced({ devices, gangs }: Snapshot, { referenced }: Manifests): Manifests["referenced"] {
  const both = <Value>(
    live?: ReadonlyMap<string, Value>,
    added?: ReadonlyMap<string, Value>,
  ): Map<string, Value> | undefined => (live ?? added) && new Map([...(live ?? []), ...(added ?? [])]);
  const added = referenced.devices;
  return {
    devices: added
      ? {
          slices: devices?.slices ?? [],
          classes: new Map([...(devices?.classes ?? []), ...added.classes]),
          // A claim cannot be changed, and one that exists may hold devices.
          claims: new Map([...added.claims, ...(devices?.claims ?? [])]),
          templates: new Map([...(devices?.templates ?? []), ...added.templates]),
        }
      : devices,
    gangs: {
      kubernetes: both(gangs?.kubernetes, referenced.gangs?.kubernetes),
      coscheduling: both(gangs?.coscheduling, referenced.gangs?.coscheduling),
      volcano: both(gangs?.volcano, referenced.gangs?.volcano),
    },
  };
}

/** What the new replicas are copies of. */
function modelPod(
  { pod, priorityClass }: AddedWorkload,
  live: readonly Pod[],
  { priorities }: Manifests,
): Pod {
  // A snapshot has no priority classes, so an unknown one is read off the workload's pods.
  const priority =
    priorities.get(priorityClass) ?? SYSTEM_PRIORITIES.get(priorityClass) ?? live[0]?.shape.priority;
  const shape = { ...pod.shape, priority: priority ?? pod.shape.priority };
  const twin = live.find((other) => isSameShape(other.shape, shape));
  if (!twin) return { ...pod, shape };
  // One shape object makes them one group to the planner, and its selectors may name the twin's revision.
  const revision = Object.entries(twin.labels).filter(([key]) => REVISION_LABELS.includes(key));
  return { ...pod, shape: twin.shape, labels: { ...pod.labels, ...Object.fromEntries(revision) } };
}

function reconcile(
  workload: AddedWorkload,
  model: Pod,
  live: readonly Pod[],
): { kept: Pod[]; missing: Pick<Pod, "name" | "labels">[] } {
  const replicas = workload.replicas ?? Math.max(1, live.length);
  const unchanged = live.filter((pod) => pod.shape === model.shape || isSameShape(pod.shape, model.shape));
  const wanted = Array.from({ length: replicas }, (_, index) => identity(workload, model, index));
  const hasFixedNames = workload.kind === "StatefulSet" || workload.kind === "Pod";
  const wantedNames = new Set(wanted.map(({ name }) => name));
  // Like its controller, give up pending pods before running ones.
  const kept = hasFixedNames
    ? unchanged.filter(({ name }) => wantedNames.has(name))
    : unchanged.sort((a, b) => Number(!a.nodeName) - Number(!b.nodeName)).slice(0, replicas);
  const keptNames = new Set(kept.map(({ name }) => name));
  return {
    kept,
    missing: wanted.filter(({ name }) => !keptNames.has(name)).slice(0, replicas - kept.length),
  };
}

function identity(
  { kind, name, firstOrdinal }: AddedWorkload,
  { labels }: Pod,
  index: number,
): Pick<Pod, "name" | "labels"> {
  if (kind === "Pod") return { name, labels };
  if (kind !== "StatefulSet") return { name: `${name}-new-${index + 1}`, labels };
  const ordinal = String(firstOrdinal + index);
  const podName = `${name}-${ordinal}`;
  return {
    name: podName,
    labels: {
      ...labels,
      "statefulset.kubernetes.io/pod-name": podName,
      "apps.kubernetes.io/pod-index": ordinal,
    },
  };
}
