import type { Eviction, Node, Pod } from "../model/cluster.js";
import { groupBy, remember, sum } from "../model/collections.js";
import { isBeingRemoved } from "../model/nodes.js";
import { isVirtualMachine, runsToCompletion, workloadKey } from "../model/pods.js";
import type { Inputs } from "../pools/pool.js";
import type { Simulation } from "../simulation/simulation.js";
import { isStuck, matters } from "./holds.js";

export const EVICTION_MEMORY_MS = 60 * 60_000;
/** In that time. */
const MOST_EVICTIONS_PER_REPLICA = 3;
// Shares such as thirds do not add up exactly.
const ROUNDING = 1e-9;

/** The pods of one controller, wherever they run, and our recent evictions of them. */
export class Replicas {
  /** Those that are not terminating. */
  readonly live: readonly Pod[];
  /** Those that serve, as far as their kubelet can still tell. */
  readonly ready: readonly Pod[];
  private readonly isReplacing: boolean;

  constructor(
    pods: readonly Pod[],
    private readonly evictions: readonly Eviction[],
    { now, unreadyNodes }: { now: number; unreadyNodes: ReadonlySet<string | undefined> },
  ) {
    this.live = pods.filter(({ deletesAt }) => deletesAt === undefined);
    this.ready = this.live.filter(({ isReady, nodeName }) => isReady && !unreadyNodes.has(nodeName));
    // A StatefulSet makes a replacement only once the old pod has gone.
    this.isReplacing = pods.some(
      (pod) =>
        pod.shape.workload?.kind === "StatefulSet" && pod.deletesAt !== undefined && !isStuck(pod, now),
    );
  }

  /** How many it is meant to have. Those that the node's drain has evicted may not have been made again yet. */
  sizeDuringDrainOf(node: Node): number {
    const before = this.evictedByDrainOf(node).map(({ replicas }) => replicas);
    return Math.max(this.live.length + Number(this.isReplacing), ...before);
  }

  /** It was made after the node's drain had begun to evict its kind, and is on the node in spite of the cordon. */
  cameBack(pod: Pod, node: Node): boolean {
    const [first] = this.evictedByDrainOf(node);
    // Creation times are in whole seconds.
    return first !== undefined && pod.createdAt >= Math.floor(first.at / 1000) * 1000;
  }

  allowsEvictions(count: number): boolean {
    const perReplica = sum(this.evictions, ({ replicas }) => 1 / replicas) + count / this.live.length;
    return perReplica <= MOST_EVICTIONS_PER_REPLICA + ROUNDING;
  }

  private evictedByDrainOf(node: Node): readonly Eviction[] {
    const since = isBeingRemoved(node) ? node.removal?.since : undefined;
    return this.evictions.filter(({ at }) => at >= (since ?? Infinity));
  }
}

/** Finds a pod's siblings. Most plans ask for none, so the pods are grouped on first use. */
export class Workloads {
  private podsByKey?: Map<string | undefined, Pod[][]>;
  private readonly byKey = new Map<string, Replicas>();
  private readonly unreadyNodes: ReadonlySet<string>;

  constructor(
    private readonly inputs: Inputs,
    private readonly simulation: Simulation,
  ) {
    this.unreadyNodes = new Set(
      inputs.snapshot.nodes.filter(({ isReady }) => !isReady).map(({ name }) => name),
    );
  }

  /** Undefined for a pod with no controller, and for one that every worker runs. */
  of(pod: Pod): Replicas | undefined {
    const key = workloadKey(pod.shape);
    if (key === undefined || this.simulation.isPerNode(pod)) return undefined;
    return remember(this.byKey, key, () => {
      const { snapshot, now } = this.inputs;
      // By shape first, which spares making a key for each pod.
      this.podsByKey ??= groupBy(
        groupBy(snapshot.pods, ({ shape }) => shape).values(),
        ([first]) => first && workloadKey(first.shape),
      );
      const evictions = snapshot.evictions?.get(key)?.filter(({ at }) => at > now - EVICTION_MEMORY_MS);
      const pods = this.podsByKey.get(key)?.flat() ?? [];
      return new Replicas(pods, evictions ?? [], { now, unreadyNodes: this.unreadyNodes });
    });
  }

  /** Whether its workload has several replicas, of which no other would be ready without those that are `going`. */
  isLastReady(pod: Pod, node: Node, going: ReadonlySet<Pod> = new Set()): boolean {
    if (!pod.isReady || !node.isReady || !matters(pod, this.inputs.policy)) return false;
    const replicas = runsToCompletion(pod) || isVirtualMachine(pod) ? undefined : this.of(pod);
    if (!replicas || replicas.sizeDuringDrainOf(node) < 2) return false;
    return replicas.ready.every((other) => other === pod || going.has(other));
  }

  /** Its virtual machine has a newer pod, which holds its room elsewhere already. */
  isMigrating(pod: Pod): boolean {
    if (!isVirtualMachine(pod) || pod.nodeName === undefined) return false;
    const siblings = this.of(pod)?.live ?? [];
    return siblings.some((other) => other !== pod && other.createdAt >= pod.createdAt);
  }
}
