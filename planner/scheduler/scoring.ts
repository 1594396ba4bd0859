// kube-scheduler's default scores, in its own whole numbers, since its ties decide placements.
import type { NodeInfo } from "./cluster/node-info.js";
import type { Pod } from "../model/cluster.js";

const SPREAD_WEIGHT = 2;
const SPREAD_WORKLOADS = ["Deployment", "ReplicaSet", "StatefulSet", "ReplicationController"];
// The default constraints allow a skew of 3 across nodes and 5 across zones; each adds one less to every score.
const HOST_OFFSET = 2;
const ZONE_OFFSET = 4;

/** Where a workload's pods have been put, by node and by zone. */
export type Siblings = ReadonlyMap<NodeInfo | string, number>;

/** The first of the feasible nodes with the highest score. */
export function bestNode(pod: Pod, feasible: readonly NodeInfo[], siblings: Siblings): NodeInfo | undefined {
  if (feasible.length < 2) return feasible[0];
  const { workload, requests, spread } = pod.shape;
  const { cpu = 0, memory = 0 } = requests;
  // A pod's own constraints replace the default ones, and those that must hold do not score.
  const isSpreadByDefault = spread.length === 0 && SPREAD_WORKLOADS.includes(workload?.kind ?? "");
  const spreads = isSpreadByDefault ? spreadScores(feasible, siblings) : [];
  let best: NodeInfo | undefined;
  let bestScore = -Infinity;
  let index = 0;
  for (const nodeInfo of feasible) {
    const score = resourceScore(nodeInfo, cpu, memory) + SPREAD_WEIGHT * (spreads[index++] ?? 0);
    if (score <= bestScore) continue;
    best = nodeInfo;
    bestScore = score;
  }
  return best;
}

/** Least allocated, plus how much the pod evens out the node's use of CPU and memory. */
function resourceScore(
  { cpu, memory, freeCpu, freeMemory }: NodeInfo,
  podCpu: number,
  podMemory: number,
): number {
  const cpuLeft = (freeCpu - podCpu) / (cpu || 1);
  const memoryLeft = (freeMemory - podMemory) / (memory || 1);
  const leastAllocated = Math.floor((Math.floor(100 * cpuLeft) + Math.floor(100 * memoryLeft)) / 2);
  const improvement =
    balance(cpuLeft, memoryLeft) - balance(freeCpu / (cpu || 1), freeMemory / (memory || 1));
  return leastAllocated + Math.floor((50 + improvement) / 2);
}

function balance(cpuShare: number, memoryShare: number): number {
  return Math.floor(100 * (1 - Math.abs(cpuShare - memoryShare) / 2));
}

function spreadScores(nodeInfos: readonly NodeInfo[], siblings: Siblings): number[] {
  const zones: (string | undefined)[] = [];
  for (const { zone } of nodeInfos) if (!zones.includes(zone)) zones.push(zone);
  const hostWeight = Math.log(nodeInfos.length + 2);
  const zoneWeight = Math.log(zones.length + 2);
  const crowding: number[] = [];
  let least = Infinity;
  let most = 0;
  for (const nodeInfo of nodeInfos) {
    const { zone } = nodeInfo;
    const inZone = zone === undefined ? 0 : (siblings.get(zone) ?? 0) * zoneWeight + ZONE_OFFSET;
    const crowd = Math.round((siblings.get(nodeInfo) ?? 0) * hostWeight + HOST_OFFSET + inZone);
    crowding.push(crowd);
    least = Math.min(least, crowd);
    most = Math.max(most, crowd);
  }
  return crowding.map((crowd) => Math.floor((100 * (most + least - crowd)) / most));
}
