import { plural } from "../model/words.js";
import type { Work } from "../model/work.js";
import type { NodeGroup } from "../simulation/node-group.js";
import type { Simulation } from "../simulation/simulation.js";
import { nodesOf, type Estimator, type Units } from "./estimator.js";
import { coresOf } from "./expanders.js";
import { settle, type Draft } from "./expansion.js";
import { couldTake } from "./pod-groups.js";

// Each try packs all pods again.
const MOST_PODS_PACKED = 20_000;
const MOST_TRIES = 64;

/**
 * The expanders' favourite can use up a cluster limit, after which no later order helps the pods that are left.
 * This looks for an order that serves them too, by starting with another pool. The draft must be packed, and so is
 * the result.
 */
export function* withinLimits(estimator: Estimator, draft: Draft, floor: Units): Work<Draft> {
  if (estimator.groupSets.length < 2 || !leavesPodsAtLimit(estimator)) return draft;
  const { simulation, served, podCount } = estimator;
  let triesLeft = Math.min(MOST_TRIES, Math.floor(MOST_PODS_PACKED / podCount));
  let groups = likeliestFirst(simulation);
  for (let nodes = 1; groups.length > 0; nodes += Math.ceil(nodes / 4)) {
    const canGrow = [];
    for (const group of groups) {
      const start = new Map(floor).set(group, group.unitsFor(nodesOf([group], floor) + nodes));
      estimator.arrange(start);
      // The limit may leave no room for this start, or then none for another pool's minimum.
      if ([...start].some(([each, units]) => each.units < units) || triesLeft-- <= 0) continue;
      canGrow.push(group);
      const { units, choices } = yield* settle(estimator, { units: start, choices: [] });
      const servesMore =
        estimator.served.length > served.length && served.every((pod) => simulation.cluster.nodeOf(pod));
      if (!servesMore || leavesPodsAtLimit(estimator)) continue;
      const added = nodesOf([group], start) - nodesOf([group], floor);
      const reason = `${plural(added, "node")} first, because the expanders' choice would leave pods pending at the cluster's limit`;
      return { units, choices: [[{ pools: [group.name], won: true, reason }], ...choices] };
    }
    groups = canGrow;
  }
  yield* estimator.pack(draft.units);
  return draft;
}

/** By priority where that is an expander, and then the cheapest or smallest node. */
function likeliestFirst({ groups, policy }: Simulation): NodeGroup[] {
  const priorityOf = ({ pool }: NodeGroup): number =>
    policy.expanders.includes("priority") ? pool.spec.priority : 0;
  const priceOf = ({ pool }: NodeGroup): number =>
    policy.expanders.includes("price") ? (pool.spec.pricePerHour ?? 0) : coresOf(pool.newNode.allocatable);
  return groups.toSorted((a, b) => priorityOf(b) - priorityOf(a) || priceOf(a) - priceOf(b));
}

function leavesPodsAtLimit({ simulation: { cluster, groups, filterFor }, podGroups }: Estimator): boolean {
  const limited = groups.filter((group) => group.obstacle()?.kind === "at-limit");
  return (
    limited.length > 0 &&
    podGroups.some(({ pods }) => {
      const left = pods.find((pod) => !cluster.nodeOf(pod));
      return left !== undefined && limited.some((group) => couldTake(group, filterFor(left)));
    })
  );
}
