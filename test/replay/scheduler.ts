// The choices of kube-scheduler and of the ReplicaSet controller that decide which nodes are left idle.
import { NODE } from "./bounds.js";

/** The least allocated node. A PreferNoSchedule taint outweighs that score, as it does by default. */
export function bestNode({ cpu, memoryGi }, nodes) {
  let best;
  let bestScore = -Infinity;
  for (const node of nodes) {
    const { unschedulable, taints = [] } = node.raw.spec;
    const shares = [(node.cpu + cpu) / NODE.cpu, (node.memoryGi + memoryGi) / NODE.memoryGi];
    if (unschedulable || Math.max(...shares) > 1) continue;
    const score = -(shares[0] + shares[1]) / 2 - (taints.length > 0 ? 3 : 0);
    if (score > bestScore) [best, bestScore] = [node, score];
  }
  return best;
}

/** A pending pod, or else the newest of those on the node with the most replicas. */
export function firstToDelete(pods) {
  const replicas = new Map();
  for (const { node } of pods) replicas.set(node, node ? (replicas.get(node) ?? 0) + 1 : Infinity);
  const most = Math.max(...replicas.values());
  return pods.findLast(({ node }) => replicas.get(node) === most);
}
