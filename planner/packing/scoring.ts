// kube-scheduler's default scores, in its own whole numbers, since its ties decide placements.
import type { Host } from "../board/host.js";
import type { Pod } from "../cluster.js";
import { labelOf, ZONE_LABEL } from "../selectors.js";

const SPREAD_WEIGHT = 2;
const SPREAD_WORKLOADS = ["Deployment", "ReplicaSet", "StatefulSet", "ReplicationController"];
// The default constraints allow a skew of 3 across hosts and 5 across zones; each adds one less to every score.
const HOST_OFFSET = 2;
const ZONE_OFFSET = 4;

/** Where a workload's pods have been put, by host and by zone. */
export type Siblings = ReadonlyMap<Host | string, number>;

/** The first of the feasible hosts with the highest score. */
export function bestHost(pod: Pod, feasible: readonly Host[], siblings: Siblings): Host | undefined {
  const crowding = SPREAD_WORKLOADS.includes(pod.shape.workload?.kind ?? "")
    ? crowdingOf(feasible, siblings)
    : [];
  const [least, most] = [Math.min(...crowding), Math.max(...crowding)];
  let best: Host | undefined;
  let bestScore = -Infinity;
  feasible.forEach((host, index) => {
    const crowd = crowding[index];
    const spread = crowd === undefined ? 0 : Math.floor((100 * (most + least - crowd)) / most);
    const score = resourceScore(pod, host) + SPREAD_WEIGHT * spread;
    if (score <= bestScore) return;
    best = host;
    bestScore = score;
  });
  return best;
}

/** Least allocated, plus how much the pod evens out the host's use of CPU and memory. */
function resourceScore({ shape: { requests } }: Pod, { allocatable, freeCpu, freeMemory }: Host): number {
  const [cpu, memory] = [allocatable.cpu ?? 1, allocatable.memory ?? 1];
  const cpuLeft = (freeCpu - (requests.cpu ?? 0)) / cpu;
  const memoryLeft = (freeMemory - (requests.memory ?? 0)) / memory;
  const leastAllocated = Math.floor((Math.floor(100 * cpuLeft) + Math.floor(100 * memoryLeft)) / 2);
  const improvement = balance(cpuLeft, memoryLeft) - balance(freeCpu / cpu, freeMemory / memory);
  return leastAllocated + Math.floor((50 + improvement) / 2);
}

function balance(cpuShare: number, memoryShare: number): number {
  return Math.floor(100 * (1 - Math.abs(cpuShare - memoryShare) / 2));
}

function crowdingOf(hosts: readonly Host[], siblings: Siblings): number[] {
  const zones = hosts.map((host) => labelOf(host.labels, ZONE_LABEL));
  const hostWeight = Math.log(hosts.length + 2);
  const zoneWeight = Math.log(new Set(zones).size + 2);
  return hosts.map((host, index) => {
    const zone = zones[index];
    const inZone = zone === undefined ? 0 : (siblings.get(zone) ?? 0) * zoneWeight + ZONE_OFFSET;
    return Math.round((siblings.get(host) ?? 0) * hostWeight + HOST_OFFSET + inZone);
  });
}
