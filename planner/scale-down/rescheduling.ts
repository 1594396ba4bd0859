// A drain as the scheduler sees it: the nodes are still there, cordoned, while their pods are placed one by one.
import type { Node, Pod } from "../model/cluster.js";
import { dominantShare } from "../model/pods.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import { resourcesFilter } from "../scheduler/filters/resources.js";
import type { Simulation } from "../simulation/simulation.js";
import { toleratesCordon, type Destinations } from "./destinations.js";
import { holdByPod, matters, type Hold } from "./holds.js";
import type { PodHolds } from "./pod-holds.js";
import type { Workloads } from "./workloads.js";

interface Surroundings {
  readonly simulation: Simulation;
  readonly destinations: Destinations;
  readonly workloads: Workloads;
  readonly podHolds: PodHolds;
}

interface Move {
  readonly pod: Pod;
  readonly from: NodeInfo;
}

interface Placement {
  readonly isDraining: boolean;
  /** In the order in which the replacements come, and by the scheduler's scores, instead of as tightly as possible. */
  readonly isLikeliest?: boolean;
}

/** Moves the nodes' pods, and yields a hold for each that would not move. Returns the pools that took any. */
export function* reschedulePods(
  nodes: readonly Node[],
  surroundings: Surroundings,
  { isDraining, isLikeliest = false }: Placement,
): Generator<Hold, Set<string | undefined>> {
  const { simulation, destinations, workloads, podHolds } = surroundings;
  const { cluster, policy, filterFor } = simulation;
  const cordoned = nodes
    .flatMap((node) => destinations.nodeInfoOf(node) ?? [])
    .map((nodeInfo) => destinations.cordon(nodeInfo));
  const touched = new Set<string | undefined>();

  function isEvicted(pod: Pod): boolean {
    const node = nodes.find(({ name }) => name === pod.nodeName);
    return node !== undefined && podHolds.whyAwaited(pod, node) === undefined;
  }

  function tryMove({ pod, from }: Move): Hold | undefined {
    const putBack = cluster.checkpoint();
    cluster.evict(pod, from);
    if (toleratesCordon(pod) && isEvicted(pod) && cordoned.some((node) => !filterFor(pod)(node))) {
      putBack();
      return holdByPod(pod, "tolerates the cordon, so it could come back");
    }
    if (!matters(pod, policy) || workloads.isMigrating(pod)) return undefined;
    const destination = isLikeliest ? destinations.findLikeliest(pod) : destinations.find(pod);
    if (destination) {
      cluster.place(pod, destination);
      touched.add(destination.pool);
      return undefined;
    }
    const hold = holdByPod(pod, whyNoNode({ pod, from }, cordoned, surroundings, isDraining));
    putBack();
    const lacksRoom = resourcesFilter(pod);
    return {
      ...hold,
      isForRoom: destinations.all.every((node) => destinations.isRemoved(node) || lacksRoom(node)),
    };
  }

  // A pod that must be near another can follow only once that one has moved.
  const followers: Move[] = [];
  const batches = isLikeliest ? cordoned.map((nodeInfo) => [nodeInfo]) : [cordoned];
  const moves = batches.flatMap((batch) => movesOff(batch, simulation));
  if (isLikeliest)
    moves.sort((a, b) => Number(podHolds.isReplacedLate(a.pod)) - Number(podHolds.isReplacedLate(b.pod)));
  for (const move of moves) {
    const hold = tryMove(move);
    if (!hold) continue;
    if (move.pod.shape.podAffinity.length > 0) followers.push(move);
    else yield hold;
  }
  for (const move of followers) {
    const hold = tryMove(move);
    if (hold) yield hold;
  }
  return touched;
}

/** The largest first. */
function movesOff(cordoned: readonly NodeInfo[], { isPerNode }: Simulation): Move[] {
  const size = cordoned[0]?.allocatable ?? {};
  return cordoned
    .flatMap((from) =>
      from.pods
        .filter((pod) => pod.deletesAt === undefined)
        .filter((pod) => !isPerNode(pod.nodeName === undefined ? { ...pod, nodeName: from.name } : pod))
        .map((pod) => ({ pod, from, share: dominantShare(pod, size) })),
    )
    .sort((a, b) => b.share - a.share);
}

function whyNoNode(
  { pod, from }: Move,
  cordoned: readonly NodeInfo[],
  { simulation: { cluster, filterFor }, destinations }: Surroundings,
  isDraining: boolean,
): string {
  if (pod.nodeName === undefined)
    return isDraining
      ? "is pending, so the node's room is needed again"
      : "is pending, and fits no other node";
  if (pod.nodeName !== from.name)
    return `would move to ${from.name} when ${pod.nodeName} goes, and fits no other node`;
  if (pod.shape.spread.length === 0) return "fits no other node";
  const rollback = cluster.checkpoint();
  for (const nodeInfo of cordoned) cluster.removeNode(nodeInfo);
  const fitsWithout = destinations.all.some((node) => !destinations.isRemoved(node) && !filterFor(pod)(node));
  rollback();
  return fitsWithout
    ? "fits no other node, as its topology spread counts cordoned nodes unless it has nodeTaintsPolicy: Honor"
    : "fits no other node";
}
