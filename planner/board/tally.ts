import type { Labels } from "../cluster.js";
import { addCount } from "../collections.js";
import { labelOf } from "../selectors.js";
import type { Host } from "./host.js";

/** The values of one topology key among the hosts that count, such as the zones a pod may use. */
export class Domains {
  private readonly hostCounts = new Map<string, number>();

  constructor(
    private readonly topologyKey: string,
    private readonly includes: (host: Host) => boolean,
  ) {}

  get size(): number {
    return this.hostCounts.size;
  }

  of(host: Host): string | undefined {
    return this.includes(host) ? labelOf(host.labels, this.topologyKey) : undefined;
  }

  countHost(host: Host, delta: number): void {
    const domain = this.of(host);
    if (domain !== undefined) addCount(this.hostCounts, domain, delta);
  }
}

export interface PodFilter {
  readonly inNamespace: (namespace: string) => boolean;
  readonly hasLabels: (labels: Labels) => boolean;
  readonly countsTerminating: boolean;
}

/** How many pods of some kind each domain holds. */
export class Tally {
  private readonly podCounts = new Map<string, number>();
  // How many domains hold each count, so that the minimum needs no walk over thousands of hostnames.
  private readonly domainsByCount = new Map<number, number>();
  private fewest?: number;

  constructor(
    readonly domains: Domains,
    readonly filter: PodFilter,
  ) {}

  get isEmpty(): boolean {
    return this.podCounts.size === 0;
  }

  get minimum(): number {
    if (this.isEmpty || this.podCounts.size < this.domains.size) return 0;
    return (this.fewest ??= Math.min(...this.domainsByCount.keys()));
  }

  podsIn(domain: string): number {
    return this.podCounts.get(domain) ?? 0;
  }

  countPod(host: Host, delta: number): void {
    const domain = this.domains.of(host);
    if (domain === undefined) return;
    const before = this.podsIn(domain);
    this.fewest = undefined;
    addCount(this.podCounts, domain, delta);
    if (before > 0) addCount(this.domainsByCount, before, -1);
    if (before + delta > 0) addCount(this.domainsByCount, before + delta, 1);
  }
}
