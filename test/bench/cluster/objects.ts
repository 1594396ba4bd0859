// Pods and nodes with the bulk that real ones have, most of which an autoscaler must read and throw away.
import { createHash } from "node:crypto";
import type { Json } from "../../sandbox/kubernetes/kinds.js";
import { rawNode, rawPod } from "../../sandbox/kubernetes/objects.js";
import { GPU, ZONE_LABEL, type Pool } from "./pools.js";

const LONG_AGO = new Date(Date.now() - 60 * 86_400_000).toISOString().replace(/\.\d+/, "");

export interface Workload {
  kind: "Deployment" | "StatefulSet" | "Job" | "DaemonSet";
  name: string;
  namespace: string;
  cpuMillis: number;
  memoryMi: number;
  gpus?: number;
  /** The pool that it selects and tolerates. */
  pool?: Pool;
  rule?: "spread" | "anti-affinity";
}

export interface Replica {
  workload: Workload;
  index: number;
  /** Of a Deployment: each has its own ReplicaSet. */
  revision: number;
  nodeName?: string;
  restarts?: number;
  /** Just created, and not yet tried by the scheduler. */
  isNew?: boolean;
}

export function podName({ workload, index, revision }: Replica): string {
  if (workload.kind === "StatefulSet") return `${workload.name}-${index}`;
  return `${workload.name}-${digest(`${workload.name}/${revision}`, 10)}-${index.toString(36).padStart(5, "x")}`;
}

export function bulkyPod(replica: Replica): Json {
  const { workload, index, revision, nodeName, isNew } = replica;
  const { kind, name: app, namespace } = workload;
  const name = podName(replica);
  const hash = digest(`${app}/${revision}`, 10);
  const labelsByKind = {
    Deployment: { "pod-template-hash": hash },
    DaemonSet: { "controller-revision-hash": hash },
    Job: { "batch.kubernetes.io/job-name": app, "batch.kubernetes.io/controller-uid": digest(app, 36) },
    StatefulSet: { "statefulset.kubernetes.io/pod-name": name, "apps.kubernetes.io/pod-index": `${index}` },
  };
  const container = containerOf(workload, hash);
  const tokenVolume = `kube-api-access-${digest(name, 5)}`;
  const fields = Object.fromEntries(container.env.map((entry) => [`k:{"name":"${entry.name}"}`, SET_FIELDS]));
  return rawPod({
    name,
    namespace,
    nodeName,
    unschedulable: !isNew,
    createdAt: nodeName && revision === 0 ? LONG_AGO : undefined,
    owner: kind === "Deployment" ? { kind: "ReplicaSet", name: `${app}-${hash}` } : { kind, name: app },
    labels: { app, "app.kubernetes.io/part-of": namespace, ...labelsByKind[kind] },
    annotations: { "prometheus.io/scrape": "true", "checksum/config": digest(hash, 64) },
    metadata: { managedFields: [{ manager: "kube-controller-manager", fieldsV1: { "f:env": fields } }] },
    spec: {
      containers: [{ ...container, volumeMounts: [{ name: tokenVolume, mountPath: "/var/run/secrets" }] }],
      volumes: [{ name: tokenVolume, projected: { sources: [{ serviceAccountToken: { path: "token" } }] } }],
      schedulerName: "default-scheduler",
      serviceAccountName: app,
      priority: 0,
      ...placementOf(workload),
    },
    status: nodeName ? runningStatus(replica, container) : {},
  });
}

export function placementOf({ kind, name, pool, rule }: Workload): Json {
  if (kind === "DaemonSet") return { tolerations: [{ operator: "Exists" }] };
  const labelSelector = { matchLabels: { app: name } };
  const spread = { labelSelector, topologyKey: ZONE_LABEL, maxSkew: 1, whenUnsatisfiable: "DoNotSchedule" };
  const apart = { labelSelector, topologyKey: "kubernetes.io/hostname" };
  const defaultTolerations = ["not-ready", "unreachable"].map((key) => ({
    key: `node.kubernetes.io/${key}`,
    operator: "Exists",
    effect: "NoExecute",
    tolerationSeconds: 300,
  }));
  return {
    nodeSelector: pool && { pool: pool.name },
    tolerations: [...defaultTolerations, ...(pool?.gpus ? [{ key: GPU, operator: "Exists" }] : [])],
    ...(rule === "spread" && { topologySpreadConstraints: [spread] }),
    ...(rule === "anti-affinity" && {
      affinity: { podAntiAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [apart] } },
    }),
  };
}

export function bulkyNode({ name: pool, cores, memoryGi, zones, arch, gpus }: Pool, index: number): Json {
  const name = `${pool}-${index}`;
  const images = Array.from({ length: 25 }, (_, image) => ({
    names: [`registry.example/app-${image}@sha256:${digest(`${name}/${image}`, 64)}`],
    sizeBytes: 50_000_000 + image,
  }));
  return rawNode({
    name,
    createdAt: LONG_AGO,
    cpu: cores,
    memory: `${memoryGi}Gi`,
    resources: gpus ? { [GPU]: gpus } : {},
    taints: gpus ? [{ key: GPU, value: "present", effect: "NoSchedule" }] : undefined,
    labels: { pool, "kubernetes.io/arch": arch, [ZONE_LABEL]: zones[index % zones.length]! },
    status: { images, nodeInfo: { machineID: digest(name, 32), architecture: arch } },
  });
}

const SET_FIELDS = { ".": {}, "f:name": {}, "f:value": {} };

function containerOf({ name, cpuMillis, memoryMi, gpus }: Workload, hash: string) {
  const limits = { memory: `${memoryMi}Mi`, ...(gpus && { [GPU]: `${gpus}` }) };
  return {
    name: "app",
    image: `registry.example/${name}:${hash}`,
    resources: { requests: { cpu: `${cpuMillis}m`, ...limits }, limits },
    ports: [{ name: "http", containerPort: 8080, protocol: "TCP" }],
    env: Array.from({ length: 12 }, (_, entry) => ({ name: `SETTING_${entry}`, value: `${name}-${entry}` })),
    readinessProbe: { httpGet: { path: "/ready", port: 8080, scheme: "HTTP" }, periodSeconds: 10 },
  };
}

function runningStatus(replica: Replica, { image, resources }: Json): Json {
  const types = ["PodReadyToStartContainers", "Initialized", "Ready", "ContainersReady", "PodScheduled"];
  const { restarts: restartCount = 0 } = replica;
  const containerID = `containerd://${digest(`${podName(replica)}/${restartCount}`, 64)}`;
  const state = { running: { startedAt: LONG_AGO } };
  return {
    conditions: types.map((type) => ({ type, status: "True", lastTransitionTime: LONG_AGO })),
    containerStatuses: [{ name: "app", ready: true, image, containerID, restartCount, resources, state }],
    qosClass: "Burstable",
  };
}

function digest(text: string, length: number): string {
  return createHash("sha256").update(text).digest("hex").slice(0, length);
}
