import type { Pod, PodShape } from "../model/cluster.js";
import { remember } from "../model/collections.js";
import type { Work } from "../model/work.js";
import type { NodeInfo } from "./cluster/node-info.js";
import type { SimulatedCluster } from "./cluster/simulated-cluster.js";
import type { Filter } from "./filters/filter.js";
import type { FilterFor } from "./filters/index.js";
import { bestScoring, firstJoined, type Picker } from "./pickers.js";
import { inJoiningOrder, type Scenario } from "./scenario.js";

const PODS_PER_STEP = 100;
// In a large cluster the scheduler stops looking once it has found this many feasible nodes, or somewhat more.
const SAMPLE_SIZE = 100;
// A long queue is replayed with smaller samples, which spread it nearly as evenly.
const MOST_SCORES = 200_000;
const SMALLEST_SAMPLE = 20;
// Each wave of nodes has the whole queue tried again, so for a long queue they join several at a time.
const MOST_ATTEMPTS = 30_000;

interface QueuedPod {
  readonly pod: Pod;
  readonly filter: Filter;
  readonly pick: Picker;
}

export interface Replay {
  readonly scenario: Scenario;
  /** The empty nodes of each order, earliest order first. They are in the cluster already. */
  readonly orders: readonly (readonly NodeInfo[])[];
  /** Other nodes that may take a pod of this shape once further pods are bound. */
  readonly candidatesFor: (shape: PodShape) => readonly NodeInfo[];
}

/** Lets the nodes join and binds the queue as kube-scheduler would. Returns the pods that stay pending. */
export function* replay(
  { cluster, filterFor }: { cluster: SimulatedCluster; filterFor: FilterFor },
  { scenario, orders, candidatesFor }: Replay,
): Work<Pod[]> {
  const joined: NodeInfo[] = [];
  const sampleSize = Math.min(SAMPLE_SIZE, Math.max(SMALLEST_SAMPLE, MOST_SCORES / scenario.queue.length));
  const createPicker = (candidates: readonly NodeInfo[]): Picker =>
    scenario.joining === "together"
      ? bestScoring(candidates, joined, sampleSize)
      : firstJoined(candidates, joined);
  const pickers = new Map<PodShape, Picker>();
  let pending = scenario.queue.map((pod) => ({
    pod,
    filter: filterFor(pod),
    pick: remember(pickers, pod.shape, () => createPicker(candidatesFor(pod.shape))),
  }));
  const waves = orders.flatMap((nodeInfos) => toWaves(nodeInfos, scenario));
  // A zone counts for spread only once a node of it has joined.
  for (const nodeInfo of waves.slice(1).flat()) cluster.removeNode(nodeInfo);
  for (const [index, wave] of waves.entries()) {
    for (const nodeInfo of wave) {
      if (index > 0) cluster.addNode(nodeInfo);
      joined.push(nodeInfo);
    }
    pending = yield* bind(cluster, pending);
  }
  return pending.map(({ pod }) => pod);
}

function toWaves(nodeInfos: readonly NodeInfo[], scenario: Scenario): NodeInfo[][] {
  const shuffled = inJoiningOrder(nodeInfos, scenario);
  const mostWaves = scenario.joining === "together" ? 1 : Math.ceil(MOST_ATTEMPTS / scenario.queue.length);
  const size = Math.ceil(shuffled.length / mostWaves);
  const waves: NodeInfo[][] = [];
  while (shuffled.length > 0) waves.push(shuffled.splice(0, size));
  return waves;
}

/** Returns the pods that are refused. The scheduler tries them again whenever another is bound. */
function* bind(cluster: SimulatedCluster, queue: QueuedPod[]): Work<QueuedPod[]> {
  let pending = queue;
  for (let before = Infinity; pending.length > 0 && pending.length < before;) {
    before = pending.length;
    const refused: QueuedPod[] = [];
    let lastRefused: Filter | undefined;
    let attempts = 0;
    for (const queued of pending) {
      const { pod, filter, pick } = queued;
      const nodeInfo = filter === lastRefused ? undefined : pick(pod, filter);
      if (nodeInfo) cluster.place(pod, nodeInfo);
      else refused.push(queued);
      lastRefused = nodeInfo ? undefined : filter;
      if (++attempts % PODS_PER_STEP === 0) yield;
    }
    pending = refused;
  }
  return pending;
}
