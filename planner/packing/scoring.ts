// kube-scheduler's default scores, in its own whole numbers, since its ties decide placements.
import type { Host } from "../board/host.js";
import type { Pod } from "../cluster.js";

const SPREAD_WEIGHT = 2;
const SPREAD_WORKLOADS = ["Deployment", "ReplicaSet", "StatefulSet", "ReplicationController"];
// The default constraints allow a skew of 3 across hosts and 5 across zones; each adds one less to every score.
const HOST_OFFSET = 2;
const ZONE_OFFSET = 4;

/** Where a workload's pods have been put, by host and by zone. */
export type Siblings = ReadonlyMap<Host | string, number>;

/** The first of the feasible hosts with the highest score. */
export function bestHost(pod: Pod, feasible: readonly Host[], siblings: Siblings): Host | undefined {
  const { workload, requests } = pod.shape;
  const { cpu = 0, memory = 0 } = requests;
  const spreads = SPREAD_WORKLOADS.includes(workload?.kind ?? "") ? spreadScores(feasible, siblings) : [];
  let best: Host | undefined;
  let bestScore = -Infinity;
  let index = 0;
  for (const host of feasible) {
    const score = resourceScore(host, cpu, memory) + SPREAD_WEIGHT * (spreads[index++] ?? 0);
    if (score <= bestScore) continue;
    best = host;
    bestScore = score;
  }
  return best;
}

/** Least allocated, plus how much the pod evens out the host's use of CPU and memory. */
function resourceScore(
  { cpu, memory, freeCpu, freeMemory }: Host,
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

function spreadScores(hosts: readonly Host[], siblings: Siblings): number[] {
  const zones: (string | undefined)[] = [];
  for (const { zone } of hosts) if (!zones.includes(zone)) zones.push(zone);
  const hostWeight = Math.log(hosts.length + 2);
  const zoneWeight = Math.log(zones.length + 2);
  const inZones = zones.map((zone) =>
    zone === undefined ? 0 : (siblings.get(zone) ?? 0) * zoneWeight + ZONE_OFFSET,
  );
  const crowding = hosts.map((host) =>
    Math.round(
      (siblings.get(host) ?? 0) * hostWeight + HOST_OFFSET + (inZones[zones.indexOf(host.zone)] ?? 0),
    ),
  );
  const [least, most] = [Math.min(...crowding), Math.max(...crowding)];
  return crowding.map((crowd) => Math.floor((100 * (most + least - crowd)) / most));
}
