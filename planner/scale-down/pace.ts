import type { Pod } from "../model/cluster.js";
import type { ScaleDownContext } from "./context.js";
import { toleratesCordon } from "./destinations.js";
import type { RemovalStep, Victim } from "./step.js";

/** Leaves in the steps only the pods that may be evicted at this moment. It sees all pools, as a workload may span them. */
export function paceEvictions(steps: readonly RemovalStep[], { simulator }: ScaleDownContext): RemovalStep[] {
  const { workloads, podHolds } = simulator;
  const going = new Set<Pod>();
  return steps.map((step) => {
    if (step.kind !== "evict") return step;
    const pods: Victim[] = [];
    for (const pod of step.pods) {
      const node = step.nodes.find(({ name }) => name === pod.nodeName);
      if (!node || podHolds.whyAwaited(pod, node) !== undefined || workloads.isLastReady(pod, node, going))
        continue;
      const replicas = workloads.of(pod);
      // A node that is out of the count cannot be given back for such a pod.
      if (replicas?.cameBack(pod, node) && (toleratesCordon(pod) || !replicas.allowsEvictions(1))) continue;
      going.add(pod);
      pods.push({ ...pod, replicas: replicas?.sizeDuringDrainOf(node) });
    }
    return { ...step, pods };
  });
}
