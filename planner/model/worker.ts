// What a pool's nodes have shown about the next one. It is stored, so that it outlives them.
import type { Labels, Resources, Taint } from "./cluster.js";

/** What a node with no volumes offers to one StorageClass, in bytes. */
export interface Disk {
  readonly largestVolume: number;
  /** Absent when the storage is shared with other nodes. */
  readonly total?: number;
}

/** By StorageClass. */
export type Disks<Kind = Disk> = Readonly<Record<string, Kind>>;

export interface ExpectedDisk extends Disk {
  /** Otherwise the disk is at least this large, and a larger claim is worth one order to find out. */
  readonly isCertain: boolean;
}

export interface DeliveredDisk extends Disk {
  /** The node that had it. Absent when none published a capacity. */
  readonly node?: string;
}

/** What a pool's workers have in common, whatever the template declares. */
export interface KnownWorker {
  readonly allocatable: Resources;
  readonly capacity: Resources;
  readonly labels: Labels;
  readonly taints: readonly Taint[];
  readonly attachLimits: Resources;
  readonly disks: Disks;
  /** Empty unless the workers span zones. */
  readonly zones: readonly string[];
  /** Pods that every worker runs, though no DaemonSet owns them. */
  readonly perNodePods: readonly { readonly name: string; readonly requests: Resources }[];
}

/** How the nodes of our last order differed from what was expected of them. */
export interface ArrivalFacts {
  /** The amounts that fell short. */
  readonly resources: Resources;
  /** Declared labels that had another value. */
  readonly labels: Labels;
  readonly missingLabels: readonly string[];
  readonly taints: readonly Taint[];
  readonly disks: Disks<DeliveredDisk>;
  readonly missedZones: boolean;
}
