import type { Pod } from "../model/cluster.js";
import type { Work } from "../model/work.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";

// A pod that will have gone this soon is quicker to wait for than any pipeline.
const EXIT_WAIT_MS = 5 * 60_000;
// The kubelet needs a moment after the grace period to kill the pod and report it.
const EXIT_SLACK_MS = 15_000;
const PODS_PER_STEP = 10_000;

interface LeftOut {
  readonly pending: Pod[];
  /** When the first terminating pod that was left out will have overstayed. */
  readonly overstayAt: number;
}

/** Puts each pod on its node, unless it has none or is about to go. */
export function* addBoundPods(
  pods: readonly Pod[],
  nodeInfos: ReadonlyMap<string, NodeInfo>,
  now: number,
): Work<LeftOut> {
  const pending: Pod[] = [];
  let overstayAt = Infinity;

  function add(pod: Pod): void {
    if (pod.nodeName === undefined) return void pending.push(pod);
    const nodeInfo = nodeInfos.get(pod.nodeName);
    if (pod.deletesAt === undefined) return nodeInfo?.add(pod);
    const overstays = pod.deletesAt + EXIT_SLACK_MS;
    if (now < overstays && overstays - now <= EXIT_WAIT_MS) overstayAt = Math.min(overstayAt, overstays);
    // A silent node's evicted pods stay terminating until its kubelet is back, and then go at once.
    else if (nodeInfo?.stage !== "returning") nodeInfo?.add(pod);
  }

  for (let first = 0; first < pods.length; first += PODS_PER_STEP) {
    if (first > 0) yield;
    pods.slice(first, first + PODS_PER_STEP).forEach(add);
  }
  return { pending, overstayAt };
}
