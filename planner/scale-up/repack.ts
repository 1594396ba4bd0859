import type { Pod } from "../model/cluster.js";
import { remember } from "../model/collections.js";
import { HOSTNAME_LABEL, labelOf } from "../model/selectors.js";
import type { Work } from "../model/work.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { Simulation } from "../simulation/simulation.js";
import { firstFit } from "./first-fit.js";
import type { PodGroup } from "./pod-groups.js";
import { searchPackings, type FilledNode } from "./search/beam-search.js";
import { toProblem, type NodeKind, type Problem } from "./search/problem.js";

const SEARCH_STEPS = 60_000;

/**
 * Searches for a way to place at least `fewestPods` on these nodes, for when first fit has found none.
 * Returns the node for each pod, or undefined. It leaves the simulation as it was.
 */
export function* searchPlacements(
  simulation: Simulation,
  podGroups: readonly PodGroup[],
  nodeInfos: readonly NodeInfo[],
  fewestPods: number,
): Work<Map<Pod, NodeInfo> | undefined> {
  const alone = yield* placementsAlone(simulation, podGroups, nodeInfos);
  if (alone.size < fewestPods) return undefined;
  const offers = [...new Set([...nodeInfos, ...alone.values()])].map((nodeInfo) => ({
    nodeInfos: [nodeInfo],
    count: 1,
    price: 0,
  }));
  // The search knows nothing of topology, so such a pod stays in the domain that it got alone.
  const problem = toProblem(simulation, [...alone.keys()], offers, (pod, { labels }) =>
    topologyKeysOf(pod).every((key) => labelOf(labels, key) === labelOf(alone.get(pod)?.labels ?? {}, key)),
  );
  const [packing] = yield* searchPackings(problem, Infinity, SEARCH_STEPS);
  return packing && toPlacements(problem, packing);
}

/** Places each pod on its node as soon as the filters allow, since one pod's place can open another's. */
export function applyPlacements({ cluster, filterFor }: Simulation, placements: Map<Pod, NodeInfo>): void {
  const waiting = new Map(placements);
  for (let before = Infinity; waiting.size < before;) {
    before = waiting.size;
    for (const [pod, nodeInfo] of waiting) {
      if (filterFor(pod)(nodeInfo)) continue;
      cluster.place(pod, nodeInfo);
      waiting.delete(pod);
    }
  }
}

/** Where each group's pods go when they have the nodes to themselves. Those left out fit in no packing. */
function* placementsAlone(
  simulation: Simulation,
  podGroups: readonly PodGroup[],
  nodeInfos: readonly NodeInfo[],
): Work<Map<Pod, NodeInfo>> {
  const { cluster } = simulation;
  const placements = new Map<Pod, NodeInfo>();
  for (const podGroup of podGroups) {
    const rollback = cluster.checkpoint();
    yield* firstFit(simulation, [podGroup], nodeInfos);
    for (const pod of podGroup.pods) {
      const nodeInfo = cluster.nodeOf(pod);
      if (nodeInfo) placements.set(pod, nodeInfo);
    }
    rollback();
  }
  return placements;
}

/** Anti-affinity between hosts is left out, since the search does know which pods may share a node. */
function topologyKeysOf({ shape: { spread, podAffinity, podAntiAffinity } }: Pod): string[] {
  const apart = podAntiAffinity.filter(({ topologyKey }) => topologyKey !== HOSTNAME_LABEL);
  return [...spread, ...podAffinity, ...apart].map(({ topologyKey }) => topologyKey);
}

function toPlacements({ podKinds }: Problem, packing: readonly FilledNode[]): Map<Pod, NodeInfo> {
  const placements = new Map<Pod, NodeInfo>();
  const waiting = podKinds.map(({ pods }) => [...pods]);
  const unused = new Map<NodeKind, NodeInfo[]>();
  for (const { kind, filling } of packing) {
    const nodeInfo = remember(unused, kind, () => kind.offers.flatMap(({ nodeInfos }) => nodeInfos)).shift();
    const pods = waiting.flatMap((replicas, index) => replicas.splice(0, filling[index] ?? 0));
    if (nodeInfo) for (const pod of pods) placements.set(pod, nodeInfo);
  }
  return placements;
}
