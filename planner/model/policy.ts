// What the user asks of the planner.
import type { ExpectedDevices, Labels, Resources, Taint } from "./cluster.js";

export interface NodeTemplate {
  /** Only what the user declared. */
  readonly resources: Resources;
  readonly labels: Labels;
  readonly taints: readonly Taint[];
  readonly arch?: string;
  readonly os?: string;
  /** Bytes of local storage, by StorageClass. */
  readonly storageCapacity?: Resources;
  readonly devices?: readonly ExpectedDevices[];
}

/** Where a node's Terraform index is found: a pattern's first group in its name, a label's value, or its address's place in a list. */
export type NodeIndex = { readonly first: number } & (
  { readonly namePattern: string } | { readonly label: string } | { readonly addresses: readonly string[] }
);

export interface PoolSpec {
  readonly name: string;
  /** A disabled pool's nodes are room, but its count is never changed. */
  readonly enabled: boolean;
  readonly minSize: number;
  readonly maxSize: number;
  /** Empty for every node but the control plane's. */
  readonly nodeSelector: Labels;
  readonly priority: number;
  readonly pricePerHour?: number;
  readonly spareNodes: number;
  /** Absent when it is to be measured. */
  readonly leadTimeMs?: number;
  readonly zones: readonly string[];
  readonly countPerZone: boolean;
  /** Machines in the count that are not nodes of this pool. */
  readonly countOffset: number;
  /** A counted pool's. The entries of a switched one name their nodes themselves. */
  readonly nodeIndex?: NodeIndex;
  readonly template: NodeTemplate;
  /** The apply job runs `terrascaler guard`. */
  readonly pipelineGuard?: boolean;
  /** Whether to commit on top of a person's change whose apply failed. Absent means `hold`, or `proceed` with the guard. */
  readonly onUnappliedChange?: "hold" | "proceed";
  /** An apply that is queued or runs for longer is reported. It changes no decision. */
  readonly maxApplyTimeMs?: number;
}

export const EXPANDERS = ["least-waste", "most-pods", "least-nodes", "priority", "price", "random"] as const;
export type Expander = (typeof EXPANDERS)[number];

/** A bound on the whole cluster, in the units of `Resources`. */
export interface Limit {
  /** `nodes`, `cpu`, `memory` or a GPU's resource name. */
  readonly resource: string;
  readonly min: number;
  /** Infinity when there is none. */
  readonly max: number;
}

export interface ScaleDownPolicy {
  readonly enabled: boolean;
  readonly consolidate: boolean;
  readonly maxNodesPerStep: number;
  readonly deleteNodes: boolean;
  readonly evictJobs: boolean;
  readonly unreadyTimeMs: number;
  readonly utilizationThreshold: number;
  readonly unneededTimeMs: number;
  readonly delayAfterAddMs: number;
  readonly delayAfterDeleteMs: number;
  readonly delayAfterFailureMs: number;
  readonly drainTimeoutMs: number;
  readonly ignoreDaemonSetsUtilization: boolean;
  readonly skipNodesWithLocalStorage: boolean;
  readonly skipNodesWithSystemPods: boolean;
}

export interface Policy {
  readonly pendingPodMinAgeMs: number;
  readonly priorityCutoff: number;
  readonly ignoredSchedulers: readonly string[];
  readonly packing: "scheduler" | "tight";
  /** Taint keys that a booting node sheds, beside the well-known ones. */
  readonly startupTaints: readonly string[];
  readonly maxProvisionTimeMs: number;
  readonly nodeReturnTimeMs: number;
  /** With more nodes not Ready than both of these allow, the cluster is in an outage. */
  readonly okUnreadyCount: number;
  readonly maxUnreadyPercentage: number;
  readonly expanders: readonly Expander[];
  readonly balanceSimilarPools: boolean;
  readonly limits: readonly Limit[];
  readonly scaleDown: ScaleDownPolicy;
}

/** How many nodes one unit of the count stands for. */
export function nodesPerUnit({ countPerZone, zones }: PoolSpec): number {
  return countPerZone ? zones.length : 1;
}

/** How many nodes the pool has at this count. */
export function nodesAtCount(spec: PoolSpec, count: number): number {
  return Math.max(0, count - spec.countOffset) * nodesPerUnit(spec);
}

/** The least count at which the pool has this many nodes. */
export function countFor(spec: PoolSpec, nodes: number): number {
  return nodes > 0 ? spec.countOffset + Math.ceil(nodes / nodesPerUnit(spec)) : 0;
}
