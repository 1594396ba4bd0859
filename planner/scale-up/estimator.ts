import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { NodeGroup } from "../simulation/node-group.js";
import type { Simulation } from "../simulation/simulation.js";
import type { Work } from "../model/work.js";
import type { PodGroup } from "./pod-groups.js";
import { firstFit } from "./first-fit.js";

/** By how much each pool's count goes up. */
export type Units = ReadonlyMap<NodeGroup, number>;

export function unitsOn({ groups }: Simulation): Map<NodeGroup, number> {
  return new Map(groups.map((group) => [group, group.units]));
}

/** Lays out the nodes to come for one size of order after another, each time from the same start. */
export class Estimator {
  private readonly reset: () => void;

  constructor(
    readonly simulation: Simulation,
    /** The pods that Ready nodes do not take. */
    readonly podGroups: readonly PodGroup[],
  ) {
    this.reset = simulation.cluster.checkpoint();
  }

  /**
   * Returns the empty nodes in the very order that the next check will see them in, once they are all on order.
   * So what fits now fits then, and is not ordered for again.
   */
  arrange(units: Units): NodeInfo[] {
    const { cluster, groups, booting } = this.simulation;
    this.reset();
    for (const group of groups) {
      for (const nodeInfo of group.onOrder) cluster.addNode(nodeInfo);
      group.growTo(units.get(group) ?? 0);
    }
    const ranked = groups.flatMap(({ onOrder, added }) =>
      [...onOrder, ...added].map((nodeInfo, rank) => ({ nodeInfo, rank })),
    );
    return [...booting, ...ranked.sort((a, b) => a.rank - b.rank).map(({ nodeInfo }) => nodeInfo)];
  }

  /** Packs the pods tightly onto an order of this size, and returns those left over. */
  *pack(units: Units): Work<PodGroup[]> {
    const empty = this.arrange(units);
    // An empty node is taken only when none in use will do, so that one pool's slack can spare another's node.
    const left = yield* firstFit(this.simulation, this.podGroups, [], (filter) => {
      const index = empty.findIndex((nodeInfo) => !filter(nodeInfo));
      return index < 0 ? [] : empty.splice(index, 1);
    });
    return left.map(({ pods, candidates }) => ({ pods, candidates: [...candidates, ...empty] }));
  }
}
