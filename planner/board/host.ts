import type { Labels, Pod, Resources, Taint } from "../cluster.js";
import { removeLast, sum } from "../collections.js";
import { labelOf, ZONE_LABEL } from "../selectors.js";

export interface Machine {
  readonly name: string;
  readonly labels: Labels;
  readonly taints: readonly Taint[];
  readonly allocatable: Resources;
  /** Volumes that it can attach, by CSI driver. */
  readonly attachLimits?: Resources;
}

/** `closed` hosts give no room, but their pods count for topology. */
export type Stage = "closed" | "ready" | "booting" | "on-order" | "new";

/** A node, real or yet to come, with the pods that are or would be on it. */
export class Host implements Machine {
  readonly name: string;
  readonly labels: Labels;
  readonly taints: readonly Taint[];
  readonly allocatable: Resources;
  readonly attachLimits?: Resources;
  readonly zone?: string;
  readonly cpu: number;
  readonly memory: number;
  readonly pods: Pod[] = [];
  // Every pod asks about these three, so they are kept as running totals.
  // Declared as numbers, so that V8 updates them in place.
  freeCpu = 0;
  freeMemory = 0;
  freePods = 0;

  constructor(
    machine: Machine,
    readonly stage: Stage,
    readonly pool?: string,
  ) {
    this.name = machine.name;
    this.labels = machine.labels;
    this.taints = machine.taints;
    this.allocatable = machine.allocatable;
    this.attachLimits = machine.attachLimits;
    this.zone = labelOf(machine.labels, ZONE_LABEL);
    this.freeCpu = this.cpu = machine.allocatable.cpu ?? 0;
    this.freeMemory = this.memory = machine.allocatable.memory ?? 0;
    this.freePods = machine.allocatable.pods ?? 0;
  }

  free(resource: string): number {
    if (resource === "cpu") return this.freeCpu;
    if (resource === "memory") return this.freeMemory;
    if (resource === "pods") return this.freePods;
    return (this.allocatable[resource] ?? 0) - sum(this.pods, (pod) => pod.shape.requests[resource] ?? 0);
  }

  /** Most hosts that a walk comes to are full, and this is far cheaper than asking the rules. */
  isTooFullFor(cpu: number, memory: number): boolean {
    return (cpu > 0 && cpu > this.freeCpu) || (memory > 0 && memory > this.freeMemory);
  }

  add(pod: Pod): void {
    this.pods.push(pod);
    this.charge(pod, 1);
  }

  remove(pod: Pod): void {
    removeLast(this.pods, pod);
    this.charge(pod, -1);
  }

  private charge({ shape: { requests } }: Pod, sign: number): void {
    this.freeCpu -= sign * (requests.cpu ?? 0);
    this.freeMemory -= sign * (requests.memory ?? 0);
    this.freePods -= sign;
  }
}
