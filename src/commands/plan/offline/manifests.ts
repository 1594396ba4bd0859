// Reads what `--add` would deploy.
import type { z } from "zod";
import { slimClaim, slimPod, SnapshotBuilder } from "../../../../informers/index.js";
import type { Claim, Pod, Snapshot } from "../../../../planner/index.js";
import { formatPath } from "../../../files/key-path.js";
import { FileError } from "../../../files/text.js";
import type { KubernetesObject } from "./lists.js";
import {
  ClaimManifest,
  MAX_PODS,
  PodManifest,
  PriorityClassManifest,
  WorkloadManifest,
  type ClaimTemplate,
} from "./manifest-schema.js";
import { forEachObject } from "./objects.js";

export interface AddedClaim {
  readonly claim: Claim;
  /** It names no class, so the cluster's default one applies. */
  readonly wantsDefaultClass: boolean;
}

export interface AddedWorkload {
  /** `Pod` for a pod of its own. */
  readonly kind: string;
  readonly name: string;
  /** Absent when the manifest leaves the number to an autoscaler. */
  readonly replicas?: number;
  readonly firstOrdinal: number;
  /** A replica, without the claims that each gets for itself. */
  readonly pod: Pod;
  /** Empty when it names none. */
  readonly priorityClass: string;
  /** Each replica's claim is named `<claim>-<pod>`. */
  readonly claimTemplates: readonly AddedClaim[];
  /** Each replica's claim is named `<pod>-<claim>`. */
  readonly ephemeralClaims: readonly AddedClaim[];
}

export interface Manifests {
  readonly workloads: readonly AddedWorkload[];
  readonly claims: readonly AddedClaim[];
  readonly priorities: ReadonlyMap<string, number>;
  /** The DRA objects and the PodGroups. */
  readonly referenced: Pick<Snapshot, "devices" | "gangs">;
  /** Objects that make no pods here, as `Service/web`. */
  readonly skipped: readonly string[];
}

/** Custom resources reuse these kinds, so the API group must match too. */
const GROUPS: Readonly<Record<string, string>> = {
  Pod: "",
  PersistentVolumeClaim: "",
  Deployment: "apps",
  ReplicaSet: "apps",
  StatefulSet: "apps",
  Job: "batch",
  PriorityClass: "scheduling.k8s.io",
};

const REFERENCED_KINDS = ["ResourceClaim", "ResourceClaimTemplate", "DeviceClass", "PodGroup"];

export async function readManifests(paths: readonly string[]): Promise<Manifests> {
  const workloads = new Map<string, AddedWorkload>();
  const claims: AddedClaim[] = [];
  const priorities = new Map<string, number>();
  const skipped: string[] = [];
  const referenced = new SnapshotBuilder();
  let podCount = 0;

  function addWorkload(workload: AddedWorkload): void {
    // As with kubectl apply, the last of several with one name stands.
    const key = `${workload.kind}/${workload.pod.shape.namespace}/${workload.name}`;
    podCount += (workload.replicas ?? 1) - (workloads.has(key) ? (workloads.get(key)?.replicas ?? 1) : 0);
    workloads.set(key, workload);
    if (podCount <= MAX_PODS) return;
    throw new FileError(`brings the added pods past ${MAX_PODS} with ${workload.kind}/${workload.name}`);
  }

  for (const path of paths) {
    await forEachObject(path, (object) => {
      if (REFERENCED_KINDS.includes(object.kind) && referenced.add(object)) return;
      if (!isUsed(object)) {
        skipped.push(titleOf(object));
      } else if (object.kind === "PersistentVolumeClaim") {
        const claim = validate(ClaimManifest, object);
        claims.push(toClaim(claim, claim.metadata.namespace, claim.metadata.name));
      } else if (object.kind === "PriorityClass") {
        const { metadata, value } = validate(PriorityClassManifest, object);
        priorities.set(metadata.name ?? "", value);
      } else {
        const manifest = object.kind === "Pod" ? asWorkload(object) : validate(WorkloadManifest, object);
        addWorkload(toWorkload(object.kind, manifest, workloads.size));
      }
    });
  }
  return { workloads: [...workloads.values()], claims, priorities, referenced: referenced.build(), skipped };
}

function isUsed({ kind, apiVersion }: KubernetesObject): boolean {
  const known = Object.keys(GROUPS).find((name) => name.toLowerCase() === kind.toLowerCase());
  if (known === undefined) return false;
  if (known !== kind) throw new FileError(`has the kind "${kind}", which Kubernetes spells ${known}`);
  const group = typeof apiVersion === "string" ? /^(.*)\//.exec(apiVersion)?.[1] : undefined;
  return group === undefined || group === GROUPS[kind];
}

function titleOf({ kind, metadata }: KubernetesObject): string {
  const { name, generateName } = (metadata ?? {}) as Record<string, unknown>;
  const title = name ?? generateName;
  return typeof title === "string" ? `${kind}/${title}` : kind;
}

function validate<T>(schema: z.ZodType<T>, object: KubernetesObject): T {
  const result = schema.safeParse(object);
  if (result.success) return result.data;
  const faults = result.error.issues
    .slice(0, 10)
    .map(({ path, message }) => `${formatPath(path)}: ${message}`);
  throw new FileError(`has a fault in ${titleOf(object)}: ${faults.join("; ")}`);
}

function asWorkload(object: KubernetesObject): WorkloadManifest {
  const pod = validate(PodManifest, object);
  return { metadata: pod.metadata, spec: { template: pod, replicas: 1 } };
}

function toWorkload(kind: string, { metadata, spec }: WorkloadManifest, serial: number): AddedWorkload {
  const name = metadata.name || `${metadata.generateName ?? ""}new${serial}`;
  const { namespace } = metadata;
  const { template } = spec;
  const claimTemplates = (spec.volumeClaimTemplates ?? []).map((claim) =>
    toClaim(claim, namespace, claim.metadata.name),
  );
  // A claim template takes the place of a volume with its name.
  const volumes = (template.spec.volumes ?? []).filter(
    (volume) => !claimTemplates.some(({ claim }) => claim.name === volume.name),
  );
  const jobLabels = kind === "Job" && { "job-name": name, "batch.kubernetes.io/job-name": name };
  const pod = slimPod({
    metadata: {
      name,
      namespace,
      labels: { ...jobLabels, ...template.metadata?.labels },
      annotations: template.metadata?.annotations,
      ownerReferences: kind === "Pod" ? metadata.ownerReferences : [{ kind, name, controller: true }],
    },
    spec: { ...template.spec, volumes: volumes.filter((volume) => !volume.ephemeral) },
  });
  if (!pod) throw new Error("A pod without a status was taken for finished");
  const jobPods = spec.suspend ? 0 : Math.min(spec.parallelism ?? 1, spec.completions ?? Infinity);
  return {
    kind,
    name,
    replicas: kind === "Job" ? jobPods : (spec.replicas ?? undefined),
    firstOrdinal: spec.ordinals?.start ?? 0,
    pod,
    priorityClass: template.spec.priorityClassName ?? "",
    claimTemplates,
    ephemeralClaims: volumes.flatMap((volume) =>
      volume.ephemeral ? [toClaim(volume.ephemeral.volumeClaimTemplate, namespace, volume.name)] : [],
    ),
  };
}

function toClaim({ metadata, spec }: ClaimTemplate, namespace: unknown, name: unknown): AddedClaim {
  const claim = slimClaim({ metadata: { ...metadata, namespace, name }, spec });
  return {
    claim,
    wantsDefaultClass: !claim.storageClass && !claim.volumeName && spec.storageClassName !== "",
  };
}
