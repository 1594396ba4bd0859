// What a pool's nodes have shown about the next one. It is stored, so that it outlives them.
import type { ExpectedDevices, Labels, Resources, Taint } from "./cluster.js";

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
  readonly devices?: readonly ExpectedDevices[];
  /** Empty unless the workers span zones. */
  readonly zones: readonly string[];
  /** Pods that every worker runs, though no DaemonSet owns them. */
  readonly perNodePods: readonly { readonly name: string; readonly requests: Resources }[];
  /** What admission adds to the requests of a DaemonSet's pods, by `namespace/name`. */
  readonly admitted?: Readonly<Record<string, Resources>>;
  readonly watched?: Watched;
}

/** Which workers a plan has seen, so that the next can tell what they have gained since. */
export interface Watched {
  readonly workers: number;
  /** When the newest was created. */
  readonly liveUpTo: number;
  /** When the newest was created whose time to start had ended. */
  readonly settledUpTo?: number;
  /** The keys of labels that all have and none came with. */
  readonly gainedLabels: readonly string[];
}

/** Pods that the nodes of our last order refused, though the model of a new node takes them. */
export interface Misfit {
  /** A digest of what those pods have in common. */
  readonly pods: string;
  /** A clause whose subject is the pod. */
  readonly reason: string;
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
