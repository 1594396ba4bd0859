import type { Device, Labels, Pod, Resources, Taint } from "../../model/cluster.js";
import { removeLast, sum } from "../../model/collections.js";
import { labelOf, ZONE_LABEL } from "../../model/selectors.js";
import type { Disks, ExpectedDisk } from "../../model/worker.js";

export interface NodeProperties {
  readonly name: string;
  readonly labels: Labels;
  readonly taints: readonly Taint[];
  readonly allocatable: Resources;
  /** Volumes that it can attach, by CSI driver. */
  readonly attachLimits?: Resources;
  readonly devices?: readonly Device[];
  /** Present while the node's storage capacity may be yet to be published. */
  readonly disks?: Disks<ExpectedDisk>;
  /** Whether a CSI driver may yet give it this label. Absent once its labels are settled. */
  readonly mayGetLabel?: (key: string) => boolean;
}

/** `unavailable` nodes give no room, but their pods count for topology. */
export type Stage = "unavailable" | "ready" | "returning" | "booting" | "on-order" | "new";

/** A node, real or yet to come, with the pods that are or would be on it. */
export class NodeInfo implements NodeProperties {
  readonly name: string;
  readonly labels: Labels;
  readonly taints: readonly Taint[];
  readonly allocatable: Resources;
  readonly attachLimits?: Resources;
  readonly disks?: Disks<ExpectedDisk>;
  readonly mayGetLabel?: (key: string) => boolean;
  readonly devices: readonly Device[];
  readonly zone?: string;
  readonly cpu: number;
  readonly memory: number;
  readonly pods: Pod[] = [];
  /** Few pods have it, and this spares every plan a second pass over all of them. */
  readonly podsWithAntiAffinity: Pod[] = [];
  // Every pod asks about these three, so they are kept as running totals.
  // Declared as numbers, so that V8 updates them in place.
  freeCpu = 0;
  freeMemory = 0;
  freePods = 0;

  constructor(
    private readonly properties: NodeProperties,
    readonly stage: Stage,
    readonly pool?: string,
  ) {
    this.name = properties.name;
    this.labels = properties.labels;
    this.taints = properties.taints;
    this.allocatable = properties.allocatable;
    this.attachLimits = properties.attachLimits;
    this.devices = properties.devices ?? [];
    this.disks = properties.disks;
    this.mayGetLabel = properties.mayGetLabel;
    this.zone = labelOf(properties.labels, ZONE_LABEL);
    this.freeCpu = this.cpu = properties.allocatable.cpu ?? 0;
    this.freeMemory = this.memory = properties.allocatable.memory ?? 0;
    this.freePods = properties.allocatable.pods ?? 0;
  }

  /** Its labels are in part a forecast. */
  get isUpcoming(): boolean {
    return this.stage === "booting" || this.stage === "on-order" || this.stage === "new";
  }

  /** The same node with no pods, and with these taints. */
  emptied(taints: readonly Taint[]): NodeInfo {
    return new NodeInfo({ ...this.properties, taints }, this.stage, this.pool);
  }

  free(resource: string): number {
    if (resource === "cpu") return this.freeCpu;
    if (resource === "memory") return this.freeMemory;
    if (resource === "pods") return this.freePods;
    return (this.allocatable[resource] ?? 0) - sum(this.pods, (pod) => pod.shape.requests[resource] ?? 0);
  }

  /** Most nodes that are tried are full, and this is far cheaper than running the filters. */
  isTooFullFor(cpu: number, memory: number): boolean {
    return (cpu > 0 && cpu > this.freeCpu) || (memory > 0 && memory > this.freeMemory);
  }

  add(pod: Pod): void {
    this.pods.push(pod);
    if (pod.shape.podAntiAffinity.length > 0) this.podsWithAntiAffinity.push(pod);
    this.charge(pod, 1);
  }

  remove(pod: Pod): void {
    removeLast(this.pods, pod);
    if (pod.shape.podAntiAffinity.length > 0) removeLast(this.podsWithAntiAffinity, pod);
    this.charge(pod, -1);
  }

  private charge({ shape: { requests } }: Pod, sign: number): void {
    this.freeCpu -= sign * (requests.cpu ?? 0);
    this.freeMemory -= sign * (requests.memory ?? 0);
    this.freePods -= sign;
  }
}
