import type { Host } from "../board/host.js";
import type { DaemonSet, Pod, Snapshot } from "../cluster.js";
import { isDaemon } from "../eligibility.js";
import { nodeAffinityRule } from "../rules/node-affinity.js";
import type { Check } from "../rules/rule.js";
import { taintsRule } from "../rules/taints.js";

interface Daemon {
  readonly pod: Pod;
  readonly checks: readonly Check[];
}

/** The DaemonSets that may land on a pool's new nodes. */
export class Daemons {
  private readonly daemons: readonly Daemon[];

  /** Where DaemonSets cannot be listed, their pods on the pool's own hosts stand in. */
  constructor({ daemonSets }: Snapshot, poolHosts: readonly Host[]) {
    const sets =
      daemonSets ?? new Map(poolHosts.flatMap(daemonPodsOn).map((pod) => [ownerOf(pod), pod])).values();
    this.daemons = [...sets]
      .map(podOf)
      .map((pod) => ({ pod, checks: [nodeAffinityRule(pod) ?? [], taintsRule(pod)].flat() }));
  }

  /** Adds those that would run on the host and are not there yet. */
  startOn(host: Host): Host {
    const running = new Set(daemonPodsOn(host).map(ownerOf));
    for (const { pod, checks } of this.daemons) {
      if (checks.some((check) => check(host)) || (running.size > 0 && running.has(ownerOf(pod)))) continue;
      host.add(pod);
    }
    return host;
  }
}

function daemonPodsOn(host: Host): Pod[] {
  return host.pods.filter(isDaemon);
}

function ownerOf({ shape }: Pod): string {
  return `${shape.namespace}/${shape.workload?.name ?? ""}`;
}

function podOf({ labels, shape }: DaemonSet): Pod {
  return { name: "", uid: "", createdAt: 0, labels, shape, claims: [], isUnschedulable: false, sequence: 0 };
}
