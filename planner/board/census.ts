import type { Labels, Pod } from "../cluster.js";
import { remember, removeLast } from "../collections.js";
import type { Host } from "./host.js";
import { Domains, Tally, type PodFilter } from "./tally.js";

/** Pods with the same namespace and labels, which every selector treats alike. Each is listed by its host. */
interface Cohort {
  readonly running: Host[];
  readonly terminating: Host[];
  readonly tallies: Tally[];
}

/** Topology counts, made on first use and then kept up to date as pods and hosts come and go. */
export class Census {
  private readonly cohorts = new Map<string, Map<Labels, Cohort>>();
  private readonly domainSets = new Map<string, Domains>();
  private readonly tallies = new Map<string, Tally>();

  constructor(private readonly hosts: ReadonlySet<Host>) {
    for (const host of hosts) for (const pod of host.pods) this.countPod(pod, host, 1);
  }

  /** `hostKey` identifies the `includes` test: equal keys share one set. */
  domains(topologyKey: string, hostKey = "", includes: (host: Host) => boolean = () => true): Domains {
    return remember(this.domainSets, `${topologyKey} ${hostKey}`, () => {
      const domains = new Domains(topologyKey, includes);
      for (const host of this.hosts) domains.countHost(host, 1);
      return domains;
    });
  }

  /** `key` identifies the domains and the filter: equal keys share one tally. */
  tally(key: string, domains: Domains, filter: PodFilter): Tally {
    return remember(this.tallies, key, () => {
      const tally = new Tally(domains, filter);
      for (const cohort of this.cohortsMatching(filter)) {
        cohort.tallies.push(tally);
        for (const host of cohort.running) tally.countPod(host, 1);
        if (filter.countsTerminating) for (const host of cohort.terminating) tally.countPod(host, 1);
      }
      return tally;
    });
  }

  countHost(host: Host, delta: number): void {
    for (const domains of this.domainSets.values()) domains.countHost(host, delta);
  }

  countPod(pod: Pod, host: Host, delta: 1 | -1): void {
    const cohort = this.cohortOf(pod);
    const isRunning = pod.deletesAt === undefined;
    const hosts = isRunning ? cohort.running : cohort.terminating;
    if (delta > 0) hosts.push(host);
    else removeLast(hosts, host);
    for (const tally of cohort.tallies)
      if (isRunning || tally.filter.countsTerminating) tally.countPod(host, delta);
  }

  private cohortOf({ labels, shape: { namespace } }: Pod): Cohort {
    const byLabels = remember(this.cohorts, namespace, () => new Map<Labels, Cohort>());
    return remember(byLabels, labels, () => ({
      running: [],
      terminating: [],
      tallies: [...this.tallies.values()].filter(
        ({ filter }) => filter.inNamespace(namespace) && filter.hasLabels(labels),
      ),
    }));
  }

  private *cohortsMatching(filter: PodFilter): Generator<Cohort> {
    for (const [namespace, byLabels] of this.cohorts) {
      if (!filter.inNamespace(namespace)) continue;
      for (const [labels, cohort] of byLabels) if (filter.hasLabels(labels)) yield cohort;
    }
  }
}
