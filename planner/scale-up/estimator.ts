import type { Pod } from "../model/cluster.js";
import { sum } from "../model/collections.js";
import { nodesAtCount } from "../model/policy.js";
import type { Work } from "../model/work.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { NodeGroup } from "../simulation/node-group.js";
import { groupSimilar } from "../simulation/similar.js";
import type { Simulation } from "../simulation/simulation.js";
import { firstFit, sourceOf } from "./first-fit.js";
import { countPods, type PodGroup } from "./pod-groups.js";
import { applyPlacements, searchPlacements } from "./repack.js";
import { MOST_SEARCHED_PODS } from "./search/problem.js";

/** By how much each pool's count goes up. */
export type Units = ReadonlyMap<NodeGroup, number>;

export function unitsOn({ groups }: Simulation): Map<NodeGroup, number> {
  return new Map(groups.map((group) => [group, group.units]));
}

export function totalOf(units: Units): number {
  return sum(units.values(), Number);
}

/** How many nodes the order adds to these pools. */
export function nodesOf(groups: readonly NodeGroup[], units: Units): number {
  return sum(groups, (group) => {
    const { spec, count } = group.pool;
    return nodesAtCount(spec, count + (units.get(group) ?? 0)) - nodesAtCount(spec, count);
  });
}

export function withOneMore(units: Units, group: NodeGroup): Units {
  return new Map(units).set(group, group.unitsFor(nodesOf([group], units) + 1));
}

/** The order with one step less for this pool, or undefined when the pool is at its floor. */
export function withOneLess(units: Units, group: NodeGroup, floor: Units): Units | undefined {
  const [count = 0, least = 0] = [units.get(group), floor.get(group)];
  if (count <= least) return undefined;
  // A raise that stays within the count's offset brings no node.
  return new Map(units).set(group, count > group.unitsFor(1) ? count - 1 : least);
}

/** Lays out the nodes to come for one size of order after another, each time from the same start. */
export class Estimator {
  readonly podCount: number;
  /** The pools, with those that are bought from as one together. */
  readonly groupSets: readonly NodeGroup[][];
  private readonly reset: () => void;

  constructor(
    readonly simulation: Simulation,
    /** The pods that Ready nodes do not take. */
    readonly podGroups: readonly PodGroup[],
  ) {
    this.podCount = countPods(podGroups);
    this.groupSets = groupSimilar(simulation.groups, simulation.policy);
    this.reset = simulation.cluster.checkpoint();
  }

  /** The pods that have a node as the simulation now stands. */
  get served(): Pod[] {
    return this.podGroups.flatMap(({ pods }) => pods.filter((pod) => this.simulation.cluster.nodeOf(pod)));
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
    const ranked = groups.flatMap(({ pool, onOrder, added }) =>
      [...onOrder, ...added].map((nodeInfo, rank) => ({
        nodeInfo,
        rank,
        keepsSpare: Number(pool.spec.spareNodes > 0),
      })),
    );
    // A pod on a spare node would cause another order, and leave the node that was ordered for it empty.
    ranked.sort((a, b) => a.keepsSpare - b.keepsSpare || a.rank - b.rank);
    return [...booting, ...ranked.map(({ nodeInfo }) => nodeInfo)];
  }

  /** Packs the pods tightly onto an order of this size, as the next check will, and returns those left over. */
  *pack(units: Units): Work<PodGroup[]> {
    const { simulation, podGroups, podCount } = this;
    const nodeInfos = this.arrange(units);
    const rollback = simulation.cluster.checkpoint();
    const left = yield* this.fit(podGroups, nodeInfos);
    // For pods that are all alike, first fit is as good as any search.
    const isWorthSearching = podGroups.length > 1 && podCount <= MOST_SEARCHED_PODS && nodeInfos.length > 0;
    if (left.length === 0 || !isWorthSearching) return left;

    rollback();
    const placements = yield* searchPlacements(
      simulation,
      podGroups,
      nodeInfos,
      podCount - countPods(left) + 1,
    );
    if (placements) {
      applyPlacements(simulation, placements);
      const rest = podGroups.map(({ pods, candidates }) => ({
        pods: pods.filter((pod) => !simulation.cluster.nodeOf(pod)),
        candidates,
      }));
      const stillLeft = yield* this.fit(rest, nodeInfos);
      if (countPods(stillLeft) < countPods(left)) return stillLeft;
      rollback();
    }
    return yield* this.fit(podGroups, nodeInfos);
  }

  /** Whether an order of this size has room for all of these pods. */
  *holds(units: Units, pods: readonly Pod[]): Work<boolean> {
    yield* this.pack(units);
    return pods.every((pod) => this.simulation.cluster.nodeOf(pod));
  }

  private *fit(podGroups: readonly PodGroup[], nodeInfos: readonly NodeInfo[]): Work<PodGroup[]> {
    // An empty node is taken only when none in use will do, so that one pool's slack can spare another's node.
    const unused = new Set(nodeInfos);
    const left = yield* firstFit(this.simulation, podGroups, [], sourceOf(unused));
    return left.map(({ pods, candidates }) => ({ pods, candidates: [...candidates, ...unused] }));
  }
}
