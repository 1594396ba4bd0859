import type { Pod, PodShape } from "../model/cluster.js";
import { addCount, compareText, hashText, remember } from "../model/collections.js";
import type { Work } from "../model/work.js";
import type { NodeInfo } from "./cluster/node-info.js";
import type { SimulatedCluster } from "./cluster/simulated-cluster.js";
import { FULL, isPermanent } from "./filters/failure.js";
import type { Filter } from "./filters/filter.js";
import type { FilterFor } from "./filters/index.js";
import { NodeCursor } from "./node-cursor.js";
import { bestNode } from "./scoring.js";

// In a large cluster the scheduler stops looking once it has found this many feasible nodes, or somewhat more.
const SAMPLE_SIZE = 100;
const PODS_PER_STEP = 100;
const QUEUE_VARIANTS = 3;
const MOST_PLACES_OFF = 5;
// Beyond this, further replays would slow the plan down.
const LONGEST_VARIED_QUEUE = 1000;

/** Picks a node for each pod of one shape in turn. */
type Picker = (pod: Pod, filter: Filter) => NodeInfo | undefined;
export type JoinOrder = (candidates: readonly NodeInfo[], nodeInfos: readonly NodeInfo[]) => Picker;

/** The scheduler's queue can only be inferred, and pods often stand a few places from where they seem to. */
export function likelyQueues(pods: readonly Pod[]): Pod[][] {
  const queue = inQueueOrder(pods);
  const variants = queue.length > LONGEST_VARIED_QUEUE ? 0 : QUEUE_VARIANTS;
  return [queue, ...Array.from({ length: variants }, (_, variant) => perturbed(queue, variant))];
}

function perturbed(queue: readonly Pod[], variant: number): Pod[] {
  return queue
    .map((pod, index) => ({
      pod,
      place: index + ((hashText(`${index} ${variant} jostle`) % 100) / 100) * MOST_PLACES_OFF,
    }))
    .sort((a, b) => b.pod.shape.priority - a.pod.shape.priority || a.place - b.place)
    .map(({ pod }) => pod);
}

function inQueueOrder(pods: readonly Pod[]): Pod[] {
  return pods.toSorted(
    (a, b) =>
      b.shape.priority - a.shape.priority ||
      a.createdAt - b.createdAt ||
      a.sequence - b.sequence ||
      compareText(a.name, b.name),
  );
}

/** Each node is filled from the queue before the next one joins. */
export const oneByOne: JoinOrder = (candidates, nodeInfos) => {
  const cursor = new NodeCursor(candidates, nodeInfos);
  return (pod, filter) => cursor.firstThatPasses(pod, filter);
};

/** All nodes are there at once, and each pod takes the best of a moving sample of them. */
export const together: JoinOrder = (candidates, nodeInfos) => {
  const siblings = new Map<NodeInfo | string, number>();
  let round: readonly NodeInfo[] | undefined;
  let position = 0;
  // A node that refuses for good is left out of the next round.
  let nextRound: NodeInfo[] = [];
  return (pod, filter) => {
    const { cpu = 0, memory = 0 } = pod.shape.requests;
    const feasible: NodeInfo[] = [];
    // Shapes start at different places, or they would all crowd the first nodes.
    round ??= rotated([...candidates, ...nodeInfos], pod.sequence * SAMPLE_SIZE);
    for (
      let left = round.length - position + nextRound.length;
      left > 0 && feasible.length < SAMPLE_SIZE;
      left--
    ) {
      if (position === round.length) [round, nextRound, position] = [nextRound, [], 0];
      const nodeInfo = round[position++];
      if (!nodeInfo) break;
      const failure = nodeInfo.isTooFullFor(cpu, memory) ? FULL : filter(nodeInfo);
      if (!failure) feasible.push(nodeInfo);
      if (!failure || !isPermanent(failure)) nextRound.push(nodeInfo);
    }
    const best = bestNode(pod, feasible, siblings);
    for (const place of [best, best?.zone]) if (place) addCount(siblings, place, 1);
    return best;
  };
};

function rotated(nodeInfos: readonly NodeInfo[], places: number): NodeInfo[] {
  const start = places % nodeInfos.length;
  return [...nodeInfos.slice(start), ...nodeInfos.slice(0, start)];
}

/** Places the queue as kube-scheduler would, and returns the pods that stay pending. */
export function* replay(
  { cluster, filterFor }: { cluster: SimulatedCluster; filterFor: FilterFor },
  queue: readonly Pod[],
  pickerFor: (shape: PodShape) => Picker,
): Work<readonly Pod[]> {
  const pickers = new Map<PodShape, Picker>();
  let pending = queue;
  // The scheduler tries a refused pod again whenever another is bound.
  for (let before = Infinity; pending.length > 0 && pending.length < before;) {
    before = pending.length;
    const refused: Pod[] = [];
    let refusing = new Set<Filter>();
    for (const [index, pod] of pending.entries()) {
      const filter = filterFor(pod);
      const pick = remember(pickers, pod.shape, () => pickerFor(pod.shape));
      const nodeInfo = refusing.has(filter) ? undefined : pick(pod, filter);
      if (nodeInfo) {
        cluster.place(pod, nodeInfo);
        if (refusing.size > 0) refusing = new Set();
      } else {
        refused.push(pod);
        refusing.add(filter);
      }
      if (index % PODS_PER_STEP === 0) yield;
    }
    pending = refused;
  }
  return pending;
}
