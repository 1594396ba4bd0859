import type { Labels } from "../../model/cluster.js";
import { addCount } from "../../model/collections.js";
import { labelOf } from "../../model/selectors.js";
import type { NodeInfo } from "./node-info.js";

/** The values of one topology key among the nodes that count, such as the zones a pod may use. */
export class Domains {
  // Counted on first use, since only spread asks how many domains there are.
  private nodeCounts?: Map<string, number>;

  constructor(
    private readonly topologyKey: string,
    private readonly includes: (nodeInfo: NodeInfo) => boolean,
    private readonly nodeInfos: ReadonlySet<NodeInfo>,
  ) {}

  get size(): number {
    if (!this.nodeCounts) {
      this.nodeCounts = new Map();
      for (const nodeInfo of this.nodeInfos) this.countNode(nodeInfo, 1);
    }
    return this.nodeCounts.size;
  }

  of(nodeInfo: NodeInfo): string | undefined {
    return this.includes(nodeInfo) ? labelOf(nodeInfo.labels, this.topologyKey) : undefined;
  }

  countNode(nodeInfo: NodeInfo, delta: number): void {
    if (!this.nodeCounts) return;
    const domain = this.of(nodeInfo);
    if (domain !== undefined) addCount(this.nodeCounts, domain, delta);
  }
}

export interface PodMatcher {
  readonly inNamespace: (namespace: string) => boolean;
  readonly hasLabels: (labels: Labels) => boolean;
  readonly countsTerminating: boolean;
}

/** How many pods of some kind each domain holds. */
export class DomainCounts {
  private readonly podCounts = new Map<string, number>();
  // How many domains hold each count, so that the minimum needs no scan of thousands of hostnames.
  private domainsByCount?: Map<number, number>;
  private fewest?: number;

  constructor(
    readonly domains: Domains,
    readonly matcher: PodMatcher,
  ) {}

  get isEmpty(): boolean {
    return this.podCounts.size === 0;
  }

  get minimum(): number {
    if (this.isEmpty || this.podCounts.size < this.domains.size) return 0;
    if (!this.domainsByCount) {
      this.domainsByCount = new Map();
      for (const count of this.podCounts.values()) addCount(this.domainsByCount, count, 1);
    }
    return (this.fewest ??= Math.min(...this.domainsByCount.keys()));
  }

  podsIn(domain: string): number {
    return this.podCounts.get(domain) ?? 0;
  }

  countPod(nodeInfo: NodeInfo, delta: number): void {
    const domain = this.domains.of(nodeInfo);
    if (domain === undefined) return;
    addCount(this.podCounts, domain, delta);
    if (!this.domainsByCount) return;
    const after = this.podsIn(domain);
    this.fewest = undefined;
    if (after > delta) addCount(this.domainsByCount, after - delta, -1);
    if (after > 0) addCount(this.domainsByCount, after, 1);
  }
}
