import type { Pod } from "../model/cluster.js";
import { groupBy, sum } from "../model/collections.js";
import { dominantShare } from "../model/pods.js";
import type { Work } from "../model/work.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import { likelyQueues, oneByOne, replay, together } from "../scheduler/replay.js";
import type { NodeGroup } from "../simulation/node-group.js";
import { groupSimilar } from "../simulation/similar.js";
import { unitsOn, type Estimator, type Units } from "./estimator.js";

// Small pods ahead of a node-sized one can take a node each before it has one to itself.
// Past this share of the tight order, a second pipeline is cheaper than the nodes.
const MOST_EXTRA_SHARE = 0.5;
const EXTRA_NODES_ALWAYS_ALLOWED = 2;
// Keeps the number of replays small when an order has hundreds of nodes.
const LEAST_STEP_SHARE = 0.02;

/**
 * Grows the tight order that is in the simulation until the scheduler's own placement succeeds too,
 * whether the nodes join together or one by one. Pools for which that is out of reach keep the tight order.
 */
export function* withHeadroom(estimator: Estimator): Work<Units> {
  const { simulation, podGroups } = estimator;
  const tight = unitsOn(simulation);
  const groupSets = groupSimilar(simulation.groups, simulation.policy);
  const groupSetByPool = new Map(
    groupSets.flatMap((groupSet) => groupSet.map((group) => [group.name, groupSet])),
  );
  const placements = new Map<Pod, NodeInfo>();
  for (const pod of podGroups.flatMap(({ pods }) => pods)) {
    const nodeInfo = simulation.cluster.nodeOf(pod);
    if (nodeInfo) placements.set(pod, nodeInfo);
  }
  const groupSetOf = (pod: Pod): NodeGroup[] | undefined =>
    groupSetByPool.get(placements.get(pod)?.pool ?? "");
  const queues = likelyQueues([...placements.keys()]);
  const planned = new Map(groupSets.map((groupSet) => [groupSet, sum(groupSet, nodesAdded)]));
  const promising = new Set(groupSets.filter((groupSet) => groupSet.some((group) => group.units > 0)));

  let units = tight;
  for (;;) {
    const stuck = yield* stuckPods(estimator, units, queues, (pod) => promising.has(groupSetOf(pod) ?? []));
    if (stuck.length === 0) return units;
    const abandoned: NodeGroup[] = [];
    for (const [groupSet = [], pods] of groupBy(stuck, groupSetOf)) {
      if (addNodes(groupSet, pods, placements, planned.get(groupSet) ?? 0)) continue;
      promising.delete(groupSet);
      abandoned.push(...groupSet);
    }
    units = unitsOn(simulation);
    for (const group of abandoned) units.set(group, tight.get(group) ?? 0);
  }
}

function nodesAdded({ added }: NodeGroup): number {
  return added.length;
}

/** The pods that matter and that the first failing replay leaves pending. */
function* stuckPods(
  estimator: Estimator,
  units: Units,
  queues: readonly (readonly Pod[])[],
  matters: (pod: Pod) => boolean,
): Work<Pod[]> {
  const candidates = new Map(estimator.podGroups.map(({ pods, candidates }) => [pods[0]?.shape, candidates]));
  const trials = queues.flatMap((queue) => [oneByOne, together].map((joinOrder) => ({ queue, joinOrder })));
  for (const { queue, joinOrder } of trials) {
    const nodeInfos = estimator.arrange(units);
    // Nodes that were ordered before come from an earlier pipeline, and take their pods before ours join.
    const earlier = nodeInfos.filter(({ stage }) => stage !== "new");
    let pending = queue;
    for (const wave of earlier.length > 0 ? [earlier, nodeInfos] : [nodeInfos]) {
      pending = yield* replay(estimator.simulation, pending, (shape) =>
        joinOrder(candidates.get(shape) ?? [], wave),
      );
    }
    const stuck = pending.filter(matters);
    if (stuck.length > 0) return stuck;
  }
  return [];
}

/** Takes a step towards room for the stuck pods. False when the pools may grow no further. */
function addNodes(
  groupSet: readonly NodeGroup[],
  stuck: readonly Pod[],
  placements: ReadonlyMap<Pod, NodeInfo>,
  planned: number,
): boolean {
  const most = planned + Math.max(EXTRA_NODES_ALWAYS_ALLOWED, planned * MOST_EXTRA_SHARE);
  const volume = sum(stuck, (pod) => dominantShare(pod, placements.get(pod)?.allocatable ?? {}));
  // Half the volume, since more nodes change every placement and the rest may then fit.
  const step = Math.max(1, Math.floor(volume / 2), Math.floor(planned * LEAST_STEP_SHARE));
  const before = sum(groupSet, nodesAdded);
  const wanted = new Set(stuck.map((pod) => placements.get(pod)?.pool));
  const isAnyPoolFine = stuck.every((pod) => !choosesItsNode(pod));
  const suitable = groupSet.filter(({ name }) => isAnyPoolFine || wanted.has(name));
  while (sum(groupSet, nodesAdded) < Math.min(before + step, Math.floor(most))) {
    const [smallest] = suitable
      .filter((group) => !group.obstacle())
      .sort((a, b) => a.nodeCount - b.nodeCount);
    if (!smallest) break;
    smallest.grow();
  }
  return sum(groupSet, nodesAdded) > before;
}

function choosesItsNode({ shape, claims }: Pod): boolean {
  return shape.nodeAffinity !== undefined || Object.keys(shape.nodeSelector).length > 0 || claims.length > 0;
}
