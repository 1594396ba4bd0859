import type { Labels, Pod } from "../../model/cluster.js";
import { remember, removeLast } from "../../model/collections.js";
import type { NodeInfo } from "./node-info.js";
import { Domains, DomainCounts, type PodMatcher } from "./domains.js";

/** Pods with the same namespace and labels, which every selector treats alike. Each is listed by its node. */
interface LabelGroup {
  readonly running: NodeInfo[];
  readonly terminating: NodeInfo[];
  readonly allCounts: DomainCounts[];
}

/** Topology counts, made on first use and then kept up to date as pods and nodes come and go. */
export class TopologyIndex {
  private readonly groups = new Map<string, Map<Labels, LabelGroup>>();
  private readonly domainSets = new Map<string, Domains>();
  private readonly allCounts = new Map<string, DomainCounts>();

  constructor(private readonly nodeInfos: ReadonlySet<NodeInfo>) {
    for (const nodeInfo of nodeInfos) for (const pod of nodeInfo.pods) this.countPod(pod, nodeInfo, 1);
  }

  /** `nodeKey` identifies the `includes` test: equal keys share one set. */
  domains(
    topologyKey: string,
    nodeKey = "",
    includes: (nodeInfo: NodeInfo) => boolean = () => true,
  ): Domains {
    return remember(
      this.domainSets,
      `${topologyKey} ${nodeKey}`,
      () => new Domains(topologyKey, includes, this.nodeInfos),
    );
  }

  /** `key` identifies the domains and the matcher: equal keys share their counts. */
  counts(key: string, domains: Domains, matcher: PodMatcher): DomainCounts {
    return remember(this.allCounts, key, () => {
      const counts = new DomainCounts(domains, matcher);
      for (const group of this.groupsMatching(matcher)) {
        group.allCounts.push(counts);
        for (const nodeInfo of group.running) counts.countPod(nodeInfo, 1);
        if (matcher.countsTerminating) for (const nodeInfo of group.terminating) counts.countPod(nodeInfo, 1);
      }
      return counts;
    });
  }

  countNode(nodeInfo: NodeInfo, delta: number): void {
    for (const domains of this.domainSets.values()) domains.countNode(nodeInfo, delta);
  }

  countPod(pod: Pod, nodeInfo: NodeInfo, delta: 1 | -1): void {
    const group = this.groupOf(pod);
    const isRunning = pod.deletesAt === undefined;
    const nodeInfos = isRunning ? group.running : group.terminating;
    if (delta > 0) nodeInfos.push(nodeInfo);
    else removeLast(nodeInfos, nodeInfo);
    for (const counts of group.allCounts)
      if (isRunning || counts.matcher.countsTerminating) counts.countPod(nodeInfo, delta);
  }

  private groupOf({ labels, shape: { namespace } }: Pod): LabelGroup {
    return this.groups.get(namespace)?.get(labels) ?? this.createGroup(namespace, labels);
  }

  private createGroup(namespace: string, labels: Labels): LabelGroup {
    const allCounts: DomainCounts[] = [];
    for (const counts of this.allCounts.values())
      if (counts.matcher.inNamespace(namespace) && counts.matcher.hasLabels(labels)) allCounts.push(counts);
    const group: LabelGroup = { running: [], terminating: [], allCounts };
    remember(this.groups, namespace, () => new Map<Labels, LabelGroup>()).set(labels, group);
    return group;
  }

  private *groupsMatching(matcher: PodMatcher): Generator<LabelGroup> {
    for (const [namespace, byLabels] of this.groups) {
      if (!matcher.inNamespace(namespace)) continue;
      for (const [labels, group] of byLabels) if (matcher.hasLabels(labels)) yield group;
    }
  }
}
