import type { AffinityTerm, Pod, Snapshot } from "../../model/cluster.js";
import { addCount, remember } from "../../model/collections.js";
import { labelOf } from "../../model/selectors.js";
import { isMatched, selectedBy } from "./affinity-terms.js";
import type { NodeInfo } from "./node-info.js";
import type { PodMatcher } from "./domains.js";

/** One anti-affinity term, with the domains that hold a pod that carries it. */
export interface OccupiedDomains {
  readonly topologyKey: string;
  readonly matcher: PodMatcher;
  readonly occupied: Map<string, number>;
}

/** The anti-affinity of pods that are already placed, which binds newcomers too. */
export class ExistingAntiAffinity {
  private readonly byTerm = new Map<AffinityTerm, OccupiedDomains>();
  private readonly byContent = new Map<string, OccupiedDomains>();
  private readonly byNamespace = new Map<string, OccupiedDomains[]>();
  private readonly byTarget = new Map<Pod, OccupiedDomains[]>();

  constructor(private readonly snapshot: Snapshot) {}

  /** A live list: it grows when a pod with a new term is placed. */
  against(pod: Pod): readonly OccupiedDomains[] {
    return remember(this.byTarget, pod, () =>
      this.inNamespace(pod.shape.namespace).filter(({ matcher }) => matcher.hasLabels(pod.labels)),
    );
  }

  countPod(pod: Pod, nodeInfo: NodeInfo, delta: number): void {
    for (const term of pod.shape.podAntiAffinity) {
      const domain = labelOf(nodeInfo.labels, term.topologyKey);
      if (domain !== undefined) addCount(this.entryOf(term).occupied, domain, delta);
    }
  }

  private inNamespace(namespace: string): OccupiedDomains[] {
    return remember(this.byNamespace, namespace, () =>
      [...this.byContent.values()].filter(({ matcher }) => matcher.inNamespace(namespace)),
    );
  }

  private entryOf(term: AffinityTerm): OccupiedDomains {
    return remember(this.byTerm, term, () =>
      remember(this.byContent, JSON.stringify(term), () => this.create(term)),
    );
  }

  private create(term: AffinityTerm): OccupiedDomains {
    const matcher = selectedBy([term], this.snapshot);
    const entry: OccupiedDomains = { topologyKey: term.topologyKey, matcher, occupied: new Map() };
    for (const [namespace, entries] of this.byNamespace)
      if (matcher.inNamespace(namespace)) entries.push(entry);
    for (const [pod, antiAffinity] of this.byTarget) if (isMatched(pod, matcher)) antiAffinity.push(entry);
    return entry;
  }
}
