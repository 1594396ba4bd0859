import type { Device, DeviceClaim, Devices, NodeTerm, Pod } from "../../model/cluster.js";
import { addCount, remember } from "../../model/collections.js";
import { claimsOf } from "../../model/devices.js";
import { allocate } from "../devices/allocator.js";
import type { NodeInfo } from "./node-info.js";

type Allocation = NonNullable<DeviceClaim["allocation"]>;

export interface ClaimState {
  readonly title: string;
  readonly claim: DeviceClaim;
  /** How many pods on nodes use it. */
  users: number;
  /** Absent while it holds no device. */
  allocation?: Allocation;
  /** What it last held on each node, for when a move is taken back. */
  readonly before: Map<string, Allocation>;
}

/** Which devices the claims hold as the simulation stands. A claim gives them up with its last pod, as in Kubernetes. */
export class DeviceAllocations {
  private readonly states = new Map<string, ClaimState>();
  private readonly byPod = new Map<Pod, ClaimState[]>();
  private readonly taken = new Map<string, number>();

  constructor(
    readonly devices: Devices,
    pods: readonly Pod[],
    nodeInfos: Iterable<NodeInfo>,
  ) {
    for (const [key, claim] of devices.claims)
      if (claim.allocation) this.hold(this.stateOf(key, `ResourceClaim ${key}`, claim), claim.allocation);
    if (devices.claims.size + devices.templates.size === 0) return;
    for (const nodeInfo of nodeInfos) for (const pod of nodeInfo.pods) this.countPod(pod, nodeInfo, 1);
    // These are about to go, and were left off their nodes.
    for (const pod of pods.filter(({ shape, nodeName }) => shape.deviceClaims && nodeName !== undefined))
      for (const state of this.claimsOf(pod)) if (state.users === 0) this.hold(state, undefined);
  }

  claimsOf(pod: Pod): ClaimState[] {
    return remember(this.byPod, pod, () =>
      claimsOf(pod, this.devices).flatMap(({ title, key, claim }) => {
        if (!claim) return [];
        return key === undefined
          ? { title, claim, users: 0, before: new Map() }
          : this.stateOf(key, title, claim);
      }),
    ).filter((state, index, all) => all.indexOf(state) === index);
  }

  isTaken = ({ id }: Device): boolean => this.taken.has(id);

  /** The devices of this node that these claims would get. */
  tryOn(states: readonly ClaimState[], { devices }: NodeInfo): string[][] | undefined {
    return allocate(
      states.map(({ claim }) => claim.spec),
      devices,
      this.isTaken,
      this.devices.classes,
    );
  }

  /** Makes the pod's next stay on this node start afresh. */
  forget(pod: Pod, { name }: NodeInfo): void {
    if (pod.shape.deviceClaims) for (const { before } of this.claimsOf(pod)) before.delete(name);
  }

  countPod(pod: Pod, nodeInfo: NodeInfo, delta: 1 | -1): void {
    if (!pod.shape.deviceClaims) return;
    const states = this.claimsOf(pod);
    for (const state of states) state.users += delta;
    if (delta < 0) {
      for (const state of states.filter(({ users }) => users === 0)) {
        if (state.allocation) state.before.set(nodeInfo.name, state.allocation);
        this.hold(state, undefined);
      }
      return;
    }
    for (const state of states) if (!state.allocation) this.hold(state, state.before.get(nodeInfo.name));
    const open = states.filter(({ allocation }) => !allocation);
    const found = open.length > 0 ? this.tryOn(open, nodeInfo) : undefined;
    const here: NodeTerm = {
      labels: [],
      fields: [{ key: "metadata.name", operator: "In", values: [nodeInfo.name] }],
    };
    for (const [index, state] of open.entries())
      this.hold(state, { devices: found?.[index] ?? [], nodeAffinity: [here] });
  }

  private stateOf(key: string, title: string, claim: DeviceClaim): ClaimState {
    return remember(this.states, key, () => ({
      title,
      claim,
      users: 0,
      before: new Map<string, Allocation>(),
    }));
  }

  private hold(state: ClaimState, allocation: Allocation | undefined): void {
    for (const id of state.allocation?.devices ?? []) addCount(this.taken, id, -1);
    state.allocation = allocation;
    for (const id of allocation?.devices ?? []) addCount(this.taken, id, 1);
  }
}
