import type { Pod, Snapshot } from "../model/cluster.js";
import { isDaemon, podOf } from "../model/pods.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { Filter } from "../scheduler/filters/filter.js";
import { nodeAffinityFilter } from "../scheduler/filters/node-affinity.js";
import { taintsFilter } from "../scheduler/filters/taints.js";

interface Daemon {
  readonly pod: Pod;
  readonly filters: readonly Filter[];
}

/** The DaemonSets that may land on a pool's new nodes. */
export class DaemonSetPods {
  private readonly daemons: readonly Daemon[];

  /** Where DaemonSets cannot be listed, their pods on the pool's own nodes stand in. */
  constructor({ daemonSets }: Snapshot, poolNodes: readonly NodeInfo[]) {
    const sets =
      daemonSets ?? new Map(poolNodes.flatMap(daemonPodsOn).map((pod) => [ownerOf(pod), pod])).values();
    this.daemons = [...sets]
      .map(podOf)
      .map((pod) => ({ pod, filters: [nodeAffinityFilter(pod) ?? [], taintsFilter(pod)].flat() }));
  }

  /** Adds those that would run on the node and are not there yet. */
  startOn(nodeInfo: NodeInfo): void {
    const running = new Set(daemonPodsOn(nodeInfo).map(ownerOf));
    for (const { pod, filters } of this.daemons) {
      if (filters.some((filter) => filter(nodeInfo)) || (running.size > 0 && running.has(ownerOf(pod))))
        continue;
      nodeInfo.add(pod);
    }
  }
}

function daemonPodsOn(nodeInfo: NodeInfo): Pod[] {
  return nodeInfo.pods.filter(isDaemon);
}

function ownerOf({ shape }: Pod): string {
  return `${shape.namespace}/${shape.workload?.name ?? ""}`;
}
