import { plural } from "../model/words.js";
import type { Work } from "../model/work.js";
import { nodesOf, type Estimator, type Units } from "./estimator.js";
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
  const { simulation, served, podCount } = estimator;
  if (estimator.groupSets.length < 2 || !leavesPodsAtLimit(estimator)) return draft;
  let triesLeft = Math.min(MOST_TRIES, Math.floor(MOST_PODS_PACKED / podCount));
  let groups = simulation.groups;
  for (let nodes = 1; groups.length > 0; nodes += Math.ceil(nodes / 4)) {
    const canGrow = [];
    for (const group of groups) {
      const start = new Map(floor).set(group, group.unitsFor(nodesOf([group], floor) + nodes));
      estimator.arrange(start);
      if (group.units < (start.get(group) ?? 0) || triesLeft-- <= 0) continue;
      canGrow.push(group);
      const { units, choices } = yield* settle(estimator, { units: start, choices: [] });
      const servesMore =
        estimator.served.length > served.length && served.every((pod) => simulation.cluster.nodeOf(pod));
      if (!servesMore || leavesPodsAtLimit(estimator)) continue;
      const reason = `${plural(nodes, "node")} first, because the expanders' choice would leave pods pending at the cluster's limit`;
      return { units, choices: [[{ pools: [group.name], won: true, reason }], ...choices] };
    }
    groups = canGrow;
  }
  yield* estimator.pack(draft.units);
  return draft;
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
