import type { DisruptionBudget, Node, Pod } from "../model/cluster.js";
import { addCount, groupBy } from "../model/collections.js";
import { isBeingRemoved, isDead } from "../model/nodes.js";
import { gangOf, isTiedToNode, runsToCompletion } from "../model/pods.js";
import { matchesSelector } from "../model/selectors.js";
import type { Inputs } from "../pools/pool.js";
import { missingForDevices, unmodelledDevices } from "../scheduler/devices/needs.js";
import { holdByPod, matters, type Hold } from "./holds.js";
import type { Replicas, Workloads } from "./workloads.js";

/** Which pods must stay where they are, whatever room there is elsewhere. */
export class PodHolds {
  private readonly budgets: ReadonlyMap<string, DisruptionBudget[]>;

  constructor(
    private readonly inputs: Inputs,
    private readonly workloads: Workloads,
  ) {
    this.budgets = groupBy(inputs.snapshot.budgets ?? [], ({ namespace }) => namespace);
  }

  *on(leaving: ReadonlyMap<Node, readonly Pod[]>, isDraining: boolean): Generator<Hold> {
    const evictions = new Map<Replicas, number>();
    for (const [node, pods] of leaving)
      for (const pod of pods) {
        // One that was only moved here in the simulation is not evicted from here.
        if (pod.nodeName !== node.name || isTiedToNode(pod)) continue;
        const awaited = this.whyAwaited(pod, node);
        if (awaited !== undefined) yield { ...holdByPod(pod, awaited), isAwaited: true };
        if (awaited !== undefined || pod.deletesAt !== undefined) continue;
        const clause =
          this.whyNotEvictable(pod) ??
          (isDraining ? this.whyDrainFailed(pod, node) : this.whyNotNow(pod, node, evictions));
        if (clause !== undefined) yield holdByPod(pod, clause);
      }
  }

  /** Why the pod is left to end by itself. Like the others here, it is a clause whose subject is the pod. */
  whyAwaited(pod: Pod, node: Node): string | undefined {
    const { policy, now } = this.inputs;
    const { drainTimeoutMs, evictJobs } = policy.scaleDown;
    const { isSafeToEvict } = pod.shape;
    if (isDead(node, this.inputs)) return undefined;
    if (!isBeingRemoved(node) && (pod.deletesAt ?? 0) > now + drainTimeoutMs)
      return "may take longer to terminate than a drain may last";
    const isAwaited =
      isSafeToEvict === "on-completion" || (runsToCompletion(pod) && isSafeToEvict !== true && !evictJobs);
    return isAwaited && matters(pod, policy) ? "runs to completion, and is waited for" : undefined;
  }

  /** A StatefulSet waits for the old pod to be gone, and a budget for the replacement before, so others take room first. */
  isReplacedLate(pod: Pod): boolean {
    return pod.shape.workload?.kind === "StatefulSet" || this.budgetsOver(pod).length > 0;
  }

  private whyNotEvictable(pod: Pod): string | undefined {
    const { policy } = this.inputs;
    const { skipNodesWithLocalStorage, skipNodesWithSystemPods } = policy.scaleDown;
    const { isSafeToEvict, workload, hasLocalStorage, namespace } = pod.shape;
    const budgets = this.budgetsOver(pod);
    if (budgets.length > 1 && hasStarted(pod))
      return "is under two disruption budgets, which the Eviction API refuses";
    if (!matters(pod, policy)) return undefined;
    if (isSafeToEvict === false) return "is marked as not safe to evict";
    const unmodelled = pod.shape.unmodelled ?? unmodelledDevices(pod, this.inputs.snapshot);
    if (unmodelled !== undefined) return `needs ${unmodelled}, which Terrascaler does not model`;
    const missing = missingForDevices(pod, this.inputs.snapshot);
    if (missing !== undefined) return `would wait for ${missing}`;
    if (isSafeToEvict) return undefined;
    const gang = gangOf(pod.shape, this.inputs.snapshot);
    if (gang ? gang.minimum > 1 || gang.unmodelled : pod.shape.gang?.api === "kubernetes")
      return "belongs to a gang, whose pods run together or not at all";
    if (!workload) return "has no controller to start it again";
    if (hasLocalStorage && skipNodesWithLocalStorage) return "has local storage";
    if (namespace === "kube-system" && budgets.length === 0 && skipNodesWithSystemPods)
      return "is in kube-system and has no disruption budget";
    return undefined;
  }

  /** Asked only before a drain. During one, it is our own evictions that use these up. */
  private whyNotNow(pod: Pod, node: Node, evictions: Map<Replicas, number>): string | undefined {
    const [budget] = this.budgetsOver(pod);
    if (budget && hasStarted(pod) && budget.disruptionsAllowed <= 0 && (pod.isReady || !budget.allowsUnready))
      return `is under disruption budget ${budget.name}, which allows nothing`;
    if (this.workloads.isLastReady(pod, node)) return "is the last ready replica of its workload";
    const replicas = matters(pod, this.inputs.policy) ? this.workloads.of(pod) : undefined;
    if (!replicas) return undefined;
    addCount(evictions, replicas, 1);
    return replicas.allowsEvictions(evictions.get(replicas) ?? 0)
      ? undefined
      : "belongs to a workload that has been evicted often enough for one hour";
  }

  private whyDrainFailed(pod: Pod, node: Node): string | undefined {
    return this.workloads.of(pod)?.cameBack(pod, node) ? "came back to the cordoned node" : undefined;
  }

  private budgetsOver({ labels, shape }: Pod): DisruptionBudget[] {
    return (
      this.budgets.get(shape.namespace)?.filter(({ selector }) => matchesSelector(labels, selector)) ?? []
    );
  }
}

/** The Eviction API asks no budget about a pod whose phase is Pending. */
function hasStarted({ isReady }: Pod): boolean {
  return isReady !== undefined;
}
