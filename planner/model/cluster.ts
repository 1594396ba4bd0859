// The cluster as the planner sees it. Every value is immutable, and every time is in epoch milliseconds.

export type Labels = Readonly<Record<string, string>>;

/** Whole numbers by resource name: `cpu` in millicores, all else in bytes or units. */
export type Resources = Readonly<Record<string, number>>;

export interface Requirement {
  readonly key: string;
  readonly operator: "In" | "NotIn" | "Exists" | "DoesNotExist" | "Gt" | "Lt";
  readonly values: readonly string[];
}

/** All requirements must hold, so an empty selector matches everything. */
export type Selector = readonly Requirement[];

/** One of several alternatives. A term with no requirement at all matches no node. */
export interface NodeTerm {
  readonly labels: Selector;
  /** Requirements on `metadata.name`. */
  readonly fields: Selector;
}

export interface Taint {
  readonly key: string;
  readonly value: string;
  readonly effect: "NoSchedule" | "PreferNoSchedule" | "NoExecute";
  /** As the API server spells it, so that a patch of a node's taints can keep it. */
  readonly timeAdded?: string;
}

export interface Toleration {
  /** Empty for every key. */
  readonly key: string;
  readonly operator: "Equal" | "Exists" | "Gt" | "Lt";
  readonly value: string;
  /** Empty for every effect. */
  readonly effect: string;
}

export interface HostPort {
  readonly ip: string;
  readonly protocol: string;
  readonly port: number;
}

export interface AffinityTerm {
  readonly topologyKey: string;
  /** With `matchLabelKeys` and `mismatchLabelKeys` merged in. Absent matches no pod. */
  readonly selector?: Selector;
  /** Holds the pod's own namespace when the term names none and has no namespace selector. */
  readonly namespaces: readonly string[];
  readonly namespaceSelector?: Selector;
}

/** A `DoNotSchedule` constraint; the others never keep a pod pending. */
export interface SpreadConstraint {
  readonly topologyKey: string;
  /** With `matchLabelKeys` merged in. Absent matches no pod. */
  readonly selector?: Selector;
  readonly maxSkew: number;
  readonly minDomains: number;
  readonly honorsNodeAffinity: boolean;
  readonly honorsTaints: boolean;
}

export interface Workload {
  /** The controller's kind, with a Deployment in place of its ReplicaSet. */
  readonly kind: string;
  readonly name: string;
}

/** Whose PodGroup it is. */
export type GangApi = "kubernetes" | "coscheduling" | "volcano";

export interface GangMember {
  readonly api: GangApi;
  /** Of the PodGroup, in the pod's namespace. */
  readonly name: string;
  /** Its part in a Volcano job. */
  readonly task?: string;
}

/** A PodGroup: none of its pods starts until this many of them can. */
export interface Gang {
  readonly minimum: number;
  readonly taskMinimums?: Readonly<Record<string, number>>;
  /** As in `PodShape`. */
  readonly unmodelled?: string;
}

/** What replicas have in common. Equal shapes should be one object: the planner groups pods by identity. */
export interface PodShape {
  readonly namespace: string;
  /** Absent when the pod has no controller. */
  readonly workload?: Workload;
  /** As kube-scheduler counts them, without zero amounts and without `pods`. */
  readonly requests: Resources;
  readonly priority: number;
  readonly schedulerName: string;
  readonly isGated: boolean;
  readonly isMirror: boolean;
  /** From the `daemonset-pod` annotation. */
  readonly actsAsDaemon?: boolean;
  /** Its restart policy is `Never` or `OnFailure`. */
  readonly mayFinish?: boolean;
  readonly nodeSelector: Labels;
  /** Required node affinity. Absent when there is none, and on a DaemonSet's pod, which it only pins. */
  readonly nodeAffinity?: readonly NodeTerm[];
  readonly tolerations: readonly Toleration[];
  readonly hostPorts: readonly HostPort[];
  readonly podAffinity: readonly AffinityTerm[];
  readonly podAntiAffinity: readonly AffinityTerm[];
  readonly spread: readonly SpreadConstraint[];
  readonly deviceClaims?: readonly DeviceClaimReference[];
  readonly gang?: GangMember;
  /** A need that the planner cannot judge, as a noun phrase: "an inline rbd volume". */
  readonly unmodelled?: string;
  /** From the `pod-scale-up-delay` annotation. */
  readonly scaleUpDelayMs?: number;
  /** From the `safe-to-evict` and `do-not-disrupt` annotations. */
  readonly isSafeToEvict?: boolean | "on-completion";
  /** A `hostPath` or disk-backed `emptyDir` volume that `safe-to-evict-local-volumes` does not list. */
  readonly hasLocalStorage: boolean;
}

/** A pod that has not finished. */
export interface Pod {
  readonly name: string;
  readonly uid: string;
  readonly createdAt: number;
  /** Equal label sets should be one object, like shapes. */
  readonly labels: Labels;
  readonly shape: PodShape;
  /** Names of its PersistentVolumeClaims, those of generic ephemeral volumes included. */
  readonly claims: readonly string[];
  /** The ResourceClaims that were made for it from templates. */
  readonly generatedClaims?: readonly DeviceClaimReference[];
  /** Absent while the pod is pending. */
  readonly nodeName?: string;
  readonly nominatedNodeName?: string;
  readonly isUnschedulable: boolean;
  /** Absent while its phase is Pending, which lasts until its containers have started. */
  readonly isReady?: boolean;
  /** Orders pending pods that were created in the same second: their resource version, or 0. */
  readonly sequence: number;
  /** When a terminating pod's grace period ends. */
  readonly deletesAt?: number;
}

export const REMOVAL_ANNOTATION = "terrascaler.io/scale-down";

/** Only the key has an effect. The value tells our label from a person's. */
export const EXCLUSION_LABEL = {
  key: "node.kubernetes.io/exclude-from-external-load-balancers",
  value: "terrascaler",
} as const;

export const REMOVAL_PHASES = ["unneeded", "draining", "writing", "failed"] as const;

/** Scale-down's progress on a node, stored on it as JSON, with `"v": 1`, under `REMOVAL_ANNOTATION`. */
export interface RemovalMark {
  readonly phase: (typeof REMOVAL_PHASES)[number];
  readonly since: number;
  /** The least count that includes the node. */
  readonly count: number;
  /** The name of its entry, in a switched pool. There `count` holds only for the moment of the mark. */
  readonly entry?: string;
  /** The link to the count's last change when the drain began. It is empty if a count had left the node out already. */
  readonly after?: string;
  /** The cordon is ours to undo. */
  readonly cordoned: boolean;
  /** Carried from each mark to the next. */
  readonly failures?: DrainFailures;
}

/** The drains of a node that failed in a row. */
export interface DrainFailures {
  readonly count: number;
  /** When the last one did. */
  readonly at: number;
  /** The workload whose pod did not leave. */
  readonly blocker?: string;
}

export interface Node {
  readonly name: string;
  readonly uid: string;
  readonly resourceVersion: string;
  readonly createdAt: number;
  readonly labels: Labels;
  /** Its InternalIP addresses. */
  readonly addresses: readonly string[];
  readonly taints: readonly Taint[];
  /** By key, for the taints that show when they were added. Absent when it has no taint. */
  readonly taintedAt?: Readonly<Record<string, number | undefined>>;
  readonly allocatable: Resources;
  /** Equal to `allocatable` when the node lists none. */
  readonly capacity: Resources;
  readonly isReady: boolean;
  /** The Ready condition is Unknown: the node has stopped reporting. */
  readonly isSilent: boolean;
  /** The last transition of the Ready condition, or else the node's creation. */
  readonly readinessChangedAt: number;
  readonly isCordoned: boolean;
  /** Absent when the node is not cordoned, or does not show since when. */
  readonly cordonedAt?: number;
  readonly isDeleting: boolean;
  /** From the `scale-down-disabled` and `do-not-disrupt` annotations. */
  readonly isReserved: boolean;
  /** How many volumes its status lists as attached. Absent for none. */
  readonly attachedVolumes?: number;
  readonly removal?: RemovalMark;
  /** It has our `EXCLUSION_LABEL`, which `labels` leaves out so that no template learns it. */
  readonly isExcluded?: boolean;
}

export interface DaemonSet {
  readonly labels: Labels;
  /** Of its pod template, with the DaemonSet as the workload and the template's own node affinity. */
  readonly shape: PodShape;
  /** The `pod-template-generation` label of the pods that are made from this template. */
  readonly generation?: string;
}

export interface Claim {
  readonly namespace: string;
  readonly name: string;
  /** Set once the claim is bound. */
  readonly volumeName?: string;
  readonly storageClass?: string;
  /** The bytes that it requests. */
  readonly size?: number;
  /** The node for which a volume is being provisioned. */
  readonly selectedNode?: string;
  readonly isSinglePod: boolean;
  readonly isDeleting: boolean;
}

export interface Volume {
  readonly name: string;
  /** Its required node affinity, with its zone and region labels added to every term. */
  readonly nodeAffinity?: readonly NodeTerm[];
  readonly csiDriver?: string;
  /** It is a `local` or `hostPath` volume, so its data is on a node's own disk. */
  readonly isLocal: boolean;
  /** It is claimed, or its claim is gone and its reclaim policy keeps the data. */
  readonly holdsData: boolean;
}

export interface VolumeAttachment {
  readonly nodeName: string;
  readonly volumeName?: string;
}

export interface StorageClass {
  readonly name: string;
  readonly provisioner: string;
  readonly waitsForConsumer: boolean;
  /** Its creation time, if it is marked as the default class. Of several, Kubernetes uses the newest. */
  readonly defaultSince?: number;
  readonly allowedTopologies?: readonly NodeTerm[];
}

/** A CSIStorageCapacity, in bytes. */
export interface StorageCapacity {
  readonly storageClass: string;
  /** The nodes that can use it. Absent matches none. */
  readonly topology?: Selector;
  readonly free?: number;
  readonly maximumVolumeSize?: number;
}

export interface Storage {
  /** By `namespace/name`. */
  readonly claims: ReadonlyMap<string, Claim>;
  readonly volumes: ReadonlyMap<string, Volume>;
  readonly classes: ReadonlyMap<string, StorageClass>;
  /** By node name: how many volumes of each CSI driver it can attach. */
  readonly attachLimits: ReadonlyMap<string, Resources>;
  readonly capacities?: {
    /** The CSI drivers that ask the scheduler to check capacity. Absent when they cannot be seen. */
    readonly drivers?: ReadonlySet<string>;
    readonly published: readonly StorageCapacity[];
  };
}

export type Attribute = string | number | boolean | { readonly version: string };

/** All that a selector can ask of a device. A name without a domain is in the driver's. */
export interface DeviceKind {
  readonly driver: string;
  readonly attributes: Readonly<Record<string, Attribute>>;
  /** As quantities. */
  readonly capacity: Readonly<Record<string, string>>;
}

/** What a new node will publish. */
export interface ExpectedDevices extends DeviceKind {
  readonly count: number;
}

export interface Device {
  /** `driver/pool/name`. */
  readonly id: string;
  readonly kind: DeviceKind;
  readonly taints: readonly Taint[];
  /** What it is, if the planner cannot allocate it: "a partitionable device". */
  readonly unmodelled?: string;
}

export interface DeviceSlice {
  readonly driver: string;
  readonly pool: string;
  readonly generation: number;
  /** How many slices this generation of the pool has. */
  readonly sliceCount: number;
  readonly nodeName?: string;
  readonly devices: readonly Device[];
}

export interface DeviceClass {
  /** In CEL. */
  readonly selectors: readonly string[];
  /** A pod may ask for its devices by this name in its requests. */
  readonly extendedResource?: string;
}

export interface DeviceRequest {
  /** What a constraint may call it: `request`, and for an alternative also `request/alternative`. */
  readonly names: readonly string[];
  readonly deviceClass: string;
  readonly selectors: readonly string[];
  readonly count: number | "all";
  readonly tolerations: readonly Toleration[];
}

export interface DeviceConstraint {
  /** Empty for all. */
  readonly requests: readonly string[];
  readonly attribute: string;
  /** Otherwise the devices must have the same value. */
  readonly isDistinct: boolean;
}

/** Equal specs should be one object. */
export interface DeviceClaimSpec {
  /** Each with its alternatives, the preferred first. */
  readonly requests: readonly (readonly DeviceRequest[])[];
  readonly constraints: readonly DeviceConstraint[];
  readonly unmodelled?: string;
}

export interface DeviceClaim {
  readonly spec: DeviceClaimSpec;
  readonly isDeleting: boolean;
  readonly allocation?: { readonly devices: readonly string[]; readonly nodeAffinity?: readonly NodeTerm[] };
}

/** An entry of a pod's `resourceClaims`. It names a claim or a template. */
export interface DeviceClaimReference {
  readonly name: string;
  readonly claim?: string;
  readonly template?: string;
}

export interface Devices {
  readonly slices: readonly DeviceSlice[];
  readonly classes: ReadonlyMap<string, DeviceClass>;
  /** By `namespace/name`, like the templates. */
  readonly claims: ReadonlyMap<string, DeviceClaim>;
  readonly templates: ReadonlyMap<string, DeviceClaimSpec>;
}

export interface DisruptionBudget {
  readonly namespace: string;
  readonly name: string;
  /** Absent matches no pod. */
  readonly selector?: Selector;
  readonly disruptionsAllowed: number;
  /** A pod that is not ready may be evicted, whatever `disruptionsAllowed` says. */
  readonly allowsUnready?: boolean;
}

/** One of our evictions. */
export interface Eviction {
  readonly at: number;
  /** How many pods the workload had. */
  readonly replicas: number;
}

/** An optional part is absent when it could not be seen, which is not the same as empty. */
export interface Snapshot {
  readonly nodes: readonly Node[];
  readonly pods: readonly Pod[];
  readonly daemonSets?: readonly DaemonSet[];
  readonly namespaceLabels?: ReadonlyMap<string, Labels>;
  readonly storage?: Storage;
  readonly devices?: Devices;
  readonly attachments?: readonly VolumeAttachment[];
  readonly budgets?: readonly DisruptionBudget[];
  /** By `namespace/name`. */
  readonly gangs?: Readonly<Partial<Record<GangApi, ReadonlyMap<string, Gang>>>>;
  /** Since when the operator has watched the cluster without a pause or an outage. */
  readonly watchedSince?: number;
  /** Ours of the last hour, by `workloadKey`, the oldest first. */
  readonly evictions?: ReadonlyMap<string, readonly Eviction[]>;
  /** It was read from files, so what it lacks was left out of them and not forbidden. */
  readonly isDump?: boolean;
}
