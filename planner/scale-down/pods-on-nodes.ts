import type { Node, Pod } from "../model/cluster.js";
import { groupBy } from "../model/collections.js";
import { isDead } from "../model/nodes.js";
import { dominantShare, isTiedToNode } from "../model/pods.js";
import type { ScaleDownContext } from "./context.js";
import { isStuck } from "./holds.js";

/** The pods of marked nodes that a drain waits for, in the order of the nodes, and those that go with their node. */
export function podsOn(
  nodes: readonly Node[],
  context: ScaleDownContext,
): { toEvict: Pod[]; leftBehind: Pod[] } {
  const names = new Set<string | undefined>(nodes.map(({ name }) => name));
  const byNode = groupBy(
    context.snapshot.pods.filter(({ nodeName }) => names.has(nodeName)),
    ({ nodeName }) => nodeName,
  );
  const toEvict: Pod[] = [];
  const leftBehind: Pod[] = [];
  for (const node of nodes) {
    // The largest go first, while the most room is free.
    const pods = (byNode.get(node.name) ?? []).sort(
      (a, b) => dominantShare(b, node.allocatable) - dominantShare(a, node.allocatable),
    );
    for (const pod of pods) (goesWithNode(pod, node, context) ? leftBehind : toEvict).push(pod);
  }
  return { toEvict, leftBehind };
}

function goesWithNode(pod: Pod, node: Node, context: ScaleDownContext): boolean {
  if (isTiedToNode(pod)) return true;
  // Only a kubelet can finish a terminating pod, and a finalizer can keep one for ever.
  if (isStuck(pod, context.now) || (pod.deletesAt !== undefined && isDead(node, context))) return true;
  // One that every worker runs is evicted once, so that its budget has a say. Its owner then starts it again.
  const wasEvicted =
    node.removal?.phase === "writing" ||
    pod.createdAt >= Math.floor((node.removal?.since ?? Infinity) / 1000) * 1000;
  return wasEvicted && context.simulator.simulation.isPerNode(pod);
}
