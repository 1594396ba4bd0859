import type { Json } from "./kinds.js";

type Quantity = string | number;
/** Epoch milliseconds, a Date or RFC 3339 text. */
type Time = number | Date | string;

/** `metadata`, `spec` and `status` are laid over what the other options give. */
interface Common {
  name?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  /** The sandbox fills in the present. */
  createdAt?: Time;
  metadata?: Json;
  spec?: Json;
  status?: Json;
}

interface NodeOptions extends Common {
  cpu?: Quantity;
  memory?: Quantity;
  pods?: Quantity;
  resources?: Record<string, Quantity>;
  ready?: boolean;
  readinessChangedAt?: Time;
  cordoned?: boolean;
  taints?: Json[];
}

interface Requests {
  cpu?: Quantity;
  memory?: Quantity;
  resources?: Record<string, Quantity>;
}

interface PodOptions extends Common, Requests {
  namespace?: string;
  nodeName?: string;
  /** "Job/report", or a bare name for a Deployment, whose pods get their ReplicaSet and its hash label. */
  owner?: string | { kind: string; name: string };
  phase?: string;
  /** False for a pending pod that the scheduler has not tried yet. */
  unschedulable?: boolean;
}

const TEMPLATE_HASH = "5d8f7c9b6";

/** Ready, with 4 CPU, 16Gi and 110 pods. */
export function rawNode(options: NodeOptions = {}): Json {
  const { name = "node", cpu = 4, memory = "16Gi", pods = 110, ready = true } = options;
  const allocatable = quantities({ cpu, memory, pods, ...options.resources });
  const labels = {
    "kubernetes.io/hostname": name,
    "kubernetes.io/arch": "amd64",
    "kubernetes.io/os": "linux",
    ...options.labels,
  };
  const lastTransitionTime = timestamp(options.readinessChangedAt ?? options.createdAt);
  const conditions = [{ type: "Ready", status: ready ? "True" : "False", lastTransitionTime }];
  return {
    apiVersion: "v1",
    kind: "Node",
    metadata: metadataOf(options, { name, labels }),
    spec: { taints: options.taints, unschedulable: options.cordoned, ...options.spec },
    status: { capacity: allocatable, allocatable, conditions, ...options.status },
  };
}

/** Asks for 100m and 128Mi. Running if it has a node, else Pending and marked Unschedulable. */
export function rawPod(options: PodOptions = {}): Json {
  const { name = "pod", namespace = "default", nodeName, unschedulable = true } = options;
  const owner = ownerOf(options.owner);
  const isDeployed = owner?.kind === "Deployment";
  const controller = isDeployed ? { kind: "ReplicaSet", name: `${owner.name}-${TEMPLATE_HASH}` } : owner;
  const labels = isDeployed ? { "pod-template-hash": TEMPLATE_HASH, ...options.labels } : options.labels;
  const ownerReferences = controller && [{ ...controller, controller: true }];
  const refused = unschedulable ? [{ type: "PodScheduled", status: "False", reason: "Unschedulable" }] : [];
  return {
    apiVersion: "v1",
    kind: "Pod",
    metadata: metadataOf(options, { name, namespace, labels, ownerReferences }),
    spec: { nodeName, containers: containersOf(options), ...options.spec },
    status: {
      phase: options.phase ?? (nodeName ? "Running" : "Pending"),
      conditions: nodeName ? [{ type: "PodScheduled", status: "True" }] : refused,
      ...options.status,
    },
  };
}

/** `labels` and `spec` are those of its pods. */
export function rawDaemonSet(options: Common & Requests & { namespace?: string } = {}): Json {
  const { name = "agent", namespace = "kube-system", labels = { app: name } } = options;
  const template = { metadata: { labels }, spec: { containers: containersOf(options), ...options.spec } };
  return {
    apiVersion: "apps/v1",
    kind: "DaemonSet",
    metadata: metadataOf(options, { name, namespace }),
    spec: { selector: { matchLabels: labels }, template },
  };
}

function metadataOf({ labels, annotations, createdAt, metadata }: Common, own: Json): Json {
  return { labels, annotations, creationTimestamp: timestamp(createdAt), ...own, ...metadata };
}

function containersOf({ cpu = "100m", memory = "128Mi", resources }: Requests): Json[] {
  return [{ name: "app", image: "app", resources: { requests: quantities({ cpu, memory, ...resources }) } }];
}

function ownerOf(owner: PodOptions["owner"]) {
  if (typeof owner !== "string") return owner;
  const [name = "", kind = "Deployment"] = owner.split("/").reverse();
  return { kind, name };
}

function quantities(amounts: Record<string, Quantity>) {
  return Object.fromEntries(Object.entries(amounts).map(([name, amount]) => [name, String(amount)]));
}

function timestamp(time: Time | undefined) {
  return time === undefined ? undefined : new Date(time).toISOString().replace(".000", "");
}
