import type { Pod } from "../model/cluster.js";
import type { Work } from "../model/work.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { Filter } from "../scheduler/filters/filter.js";
import { NodeCursor } from "../scheduler/node-cursor.js";
import type { Simulation } from "../simulation/simulation.js";
import { countPods, type PodGroup } from "./pod-groups.js";

const PODS_PER_STEP = 100;

/** Gives further nodes, one of which passes the filter, or none. */
export type NodeSource = (filter: Filter) => readonly NodeInfo[];

/** Gives the first of these nodes that passes, and takes it out of the set. */
export function sourceOf(unused: Set<NodeInfo>): NodeSource {
  return (filter) => {
    for (const nodeInfo of unused) if (!filter(nodeInfo) && unused.delete(nodeInfo)) return [nodeInfo];
    return [];
  };
}

/** Places each pod on the first node that takes it, opening more if it may. Returns what is left. */
export function* firstFit(
  simulation: Simulation,
  podGroups: readonly PodGroup[],
  offered: readonly NodeInfo[],
  open?: NodeSource,
): Work<PodGroup[]> {
  const nodeInfos = [...offered];
  let queues = podGroups.map(({ pods, candidates }) => ({
    pods,
    cursor: new NodeCursor(candidates, nodeInfos),
  }));
  // One pod's place can open another's, through affinity or spread, so go round until nothing moves.
  for (let before = Infinity; countPods(queues) < before;) {
    before = countPods(queues);
    for (const queue of queues) {
      const left: Pod[] = [];
      for (let start = 0; start < queue.pods.length; start += PODS_PER_STEP) {
        left.push(...placeAll(queue.pods.slice(start, start + PODS_PER_STEP), queue.cursor));
        yield;
      }
      queue.pods = left;
    }
    queues = queues.filter(({ pods }) => pods.length > 0);
  }
  return queues.map(({ pods, cursor }) => ({ pods, candidates: cursor.candidates }));

  function placeAll(pods: readonly Pod[], cursor: NodeCursor): Pod[] {
    const left: Pod[] = [];
    let refused: Filter | undefined;
    for (const pod of pods) {
      const filter = simulation.filterFor(pod);
      let nodeInfo = filter === refused ? undefined : cursor.firstThatPasses(pod, filter);
      if (!nodeInfo && open && filter !== refused) {
        nodeInfos.push(...open(filter));
        nodeInfo = cursor.firstThatPasses(pod, filter);
      }
      if (nodeInfo) simulation.cluster.place(pod, nodeInfo);
      else left.push(pod);
      refused = nodeInfo ? undefined : filter;
    }
    return left;
  }
}
