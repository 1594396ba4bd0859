import type { AffinityTerm, Pod, Snapshot } from "../cluster.js";
import { addCount, remember } from "../collections.js";
import { labelOf } from "../selectors.js";
import { passes, selectedBy } from "./affinity-terms.js";
import type { Host } from "./host.js";
import type { PodFilter } from "./tally.js";

/** One anti-affinity term, with the domains that hold a pod that carries it. */
export interface Repeller {
  readonly topologyKey: string;
  readonly filter: PodFilter;
  readonly occupied: Map<string, number>;
}

/** The anti-affinity of pods that are already placed, which binds newcomers too. */
export class Repellers {
  private readonly byTerm = new Map<AffinityTerm, Repeller>();
  private readonly byContent = new Map<string, Repeller>();
  private readonly byTarget = new Map<Pod, Repeller[]>();

  constructor(private readonly snapshot: Snapshot) {}

  /** A live list: it grows when a pod with a new term is placed. */
  against(pod: Pod): readonly Repeller[] {
    return remember(this.byTarget, pod, () =>
      [...this.byContent.values()].filter(({ filter }) => passes(pod, filter)),
    );
  }

  countPod(pod: Pod, host: Host, delta: number): void {
    for (const term of pod.shape.podAntiAffinity) {
      const domain = labelOf(host.labels, term.topologyKey);
      if (domain !== undefined) addCount(this.repellerOf(term).occupied, domain, delta);
    }
  }

  private repellerOf(term: AffinityTerm): Repeller {
    return remember(this.byTerm, term, () =>
      remember(this.byContent, JSON.stringify(term), () => this.create(term)),
    );
  }

  private create(term: AffinityTerm): Repeller {
    const filter = selectedBy([term], this.snapshot);
    const repeller: Repeller = { topologyKey: term.topologyKey, filter, occupied: new Map() };
    for (const [pod, repellers] of this.byTarget) if (passes(pod, filter)) repellers.push(repeller);
    return repeller;
  }
}
