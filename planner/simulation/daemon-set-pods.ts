import type { DaemonSet, Pod, Resources, Snapshot } from "../model/cluster.js";
import { isDaemon, podOf } from "../model/pods.js";
import { formatResource } from "../model/quantity.js";
import { labelOf } from "../model/selectors.js";
import type { Pool } from "../pools/pool.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { Filter } from "../scheduler/filters/filter.js";
import { nodeAffinityFilter } from "../scheduler/filters/node-affinity.js";
import { taintsFilter } from "../scheduler/filters/taints.js";

// The latest nodes show what admission does today, and a large cluster has too many to look at.
const NODES_SAMPLED = 20;

interface Daemon {
  readonly pod: Pod;
  readonly filters: readonly Filter[];
}

/** The DaemonSets that may land on a pool's new nodes. */
export class DaemonSetPods {
  /** What admission adds to a template's requests, as a LimitRange or an injected sidecar does. By `namespace/name`. */
  readonly admitted: Record<string, Resources> = {};
  private readonly daemons: readonly Daemon[];

  /** Where DaemonSets cannot be listed, their pods on the pool's own nodes stand in. `all` has the newest node first. */
  constructor({ daemonSets }: Snapshot, pool: Pool, all: readonly NodeInfo[]) {
    const own = all.filter((nodeInfo) => nodeInfo.pool === pool.spec.name);
    const [onOwn, onAny] = [newestPods(own.slice(0, NODES_SAMPLED)), newestPods(all.slice(0, NODES_SAMPLED))];
    const pods = daemonSets?.map((set) => {
      const owner = ownerOf(set);
      const live = [onOwn.get(owner), onAny.get(owner)].find((pod) => pod && !isOutdated(pod, set));
      const remembered = own.length === 0 ? pool.facts.worker?.admitted?.[owner] : undefined;
      const added = live ? excessOf(live.shape.requests, set.shape.requests) : (remembered ?? {});
      if (Object.keys(added).length === 0) return podOf(set);
      this.admitted[owner] = added;
      return podOf({ ...set, shape: { ...set.shape, requests: plus(set.shape.requests, added) } });
    });
    this.daemons = (pods ?? [...newestPods(own).values()].map(podOf)).map((pod) => ({
      pod,
      filters: [nodeAffinityFilter(pod) ?? [], taintsFilter(pod)].flat(),
    }));
  }

  /** Adds those that would run on the node and are not there yet. */
  startOn(nodeInfo: NodeInfo): void {
    const running = new Set(daemonPodsOn(nodeInfo).map(ownerOf));
    for (const { pod, filters } of this.daemons) {
      if (filters.some((filter) => filter(nodeInfo)) || (running.size > 0 && running.has(ownerOf(pod))))
        continue;
      // Each pod has its own claims.
      nodeInfo.add(pod.shape.deviceClaims ? { ...pod } : pod);
    }
  }

  /** What they take of this node, for people. */
  describeOn(nodeInfo: NodeInfo): string[] {
    const owners = daemonPodsOn(nodeInfo).map(ownerOf);
    const additions = owners.flatMap((owner) => {
      const amounts = Object.entries(this.admitted[owner] ?? {}).map((each) => formatResource(...each));
      return amounts.length > 0 ? `${amounts.join(", ")} for ${owner}` : [];
    });
    return [
      ...(owners.length > 0 ? ["DaemonSets"] : []),
      ...(additions.length > 0 ? [`what admission adds to them (${additions.join("; ")})`] : []),
    ];
  }
}

function daemonPodsOn(nodeInfo: NodeInfo): Pod[] {
  return nodeInfo.pods.filter(isDaemon);
}

/** By owner. */
function newestPods(nodeInfos: readonly NodeInfo[]): Map<string, Pod> {
  const newest = new Map<string, Pod>();
  for (const pod of nodeInfos.flatMap(daemonPodsOn)) {
    const owner = ownerOf(pod);
    const isLive = pod.nodeName !== undefined;
    if (isLive && pod.createdAt > (newest.get(owner)?.createdAt ?? -Infinity)) newest.set(owner, pod);
  }
  return newest;
}

function isOutdated({ labels }: Pod, { generation }: DaemonSet): boolean {
  return (
    generation !== undefined && (labelOf(labels, "pod-template-generation") ?? generation) !== generation
  );
}

function excessOf(live: Resources, template: Resources): Resources {
  const excess = Object.entries(live).map(
    ([name, amount]) => [name, amount - (template[name] ?? 0)] as const,
  );
  return Object.fromEntries(excess.filter(([, amount]) => amount > 0));
}

function plus(requests: Resources, added: Resources): Resources {
  const sums = Object.entries(added).map(([name, amount]) => [name, amount + (requests[name] ?? 0)] as const);
  return { ...requests, ...Object.fromEntries(sums) };
}

function ownerOf({ shape }: Pick<Pod, "shape">): string {
  return `${shape.namespace}/${shape.workload?.name ?? ""}`;
}
