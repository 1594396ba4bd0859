import { groupBy } from "../model/collections.js";
import { nodesPerUnit } from "../model/policy.js";
import { plural } from "../model/words.js";
import type { Work } from "../model/work.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { NodeGroup } from "../simulation/node-group.js";
import type { Simulation } from "../simulation/simulation.js";
import { nodesOf, totalOf, unitsOn, withOneLess, type Estimator, type Units } from "./estimator.js";
import type { Choice } from "./expanders.js";
import { settle, type Draft } from "./expansion.js";
import { firstFit } from "./first-fit.js";

// With more, packing afresh for each node that might go would slow the plan down.
const MOST_REPACKED_PODS = 1000;

/**
 * Takes out the nodes that the rest of the order can do without, since one pool's slack can take the pods that
 * another was chosen for. The draft must be packed, and so is the result.
 */
export function* withoutNeedlessNodes(estimator: Estimator, draft: Draft, floor: Units): Work<Draft> {
  const { simulation, served } = estimator;
  const groups = lastChosenFirst(simulation, draft);
  let { units } = draft;
  const emptied = yield* emptyLastNodes(simulation, groups, floor);
  let isPacked = true;
  if (totalOf(emptied) < totalOf(units)) {
    const settled = yield* settle(estimator, { units: emptied, choices: [] });
    isPacked =
      totalOf(settled.units) < totalOf(units) && served.every((pod) => simulation.cluster.nodeOf(pod));
    if (isPacked) units = settled.units;
  }
  // One from each pool in turn, which keeps similar pools level.
  const shrinking = estimator.podCount > MOST_REPACKED_PODS ? [] : groups;
  for (let group = shrinking.shift(); group; group = shrinking.shift()) {
    const smaller = withOneLess(units, group, floor);
    if (!smaller) continue;
    isPacked = yield* estimator.holds(smaller, served);
    if (!isPacked) continue;
    units = smaller;
    shrinking.push(group);
  }
  if (!isPacked) yield* estimator.pack(units);
  return { units, choices: noteNeedless(draft, units, floor) };
}

/** The pool that the expanders liked least gives up a node first, and of similar pools the largest. */
function lastChosenFirst({ groups }: Simulation, { choices }: Draft): NodeGroup[] {
  const roundOf = ({ name }: NodeGroup): number =>
    choices.findIndex((round) => round.some(({ won, pools }) => won && pools.includes(name)));
  return groups.toReversed().sort((a, b) => roundOf(b) - roundOf(a) || b.nodeCount - a.nodeCount);
}

/** The order without each pool's last nodes, as far as their pods fit the room that the others have left. */
function* emptyLastNodes(simulation: Simulation, groups: readonly NodeGroup[], floor: Units): Work<Units> {
  const rollback = simulation.cluster.checkpoint();
  let staying = [...simulation.booting, ...groups.flatMap(({ onOrder, added }) => [...onOrder, ...added])];
  let units: Units = unitsOn(simulation);
  for (const group of groups) {
    const added = [...group.added];
    for (
      let smaller = withOneLess(units, group, floor);
      smaller;
      smaller = withOneLess(units, group, floor)
    ) {
      const last = added.splice(-nodesPerUnit(group.pool.spec));
      const others = staying.filter((nodeInfo) => !last.includes(nodeInfo));
      if (!(yield* movePods(simulation, last, others))) break;
      [staying, units] = [others, smaller];
    }
  }
  rollback();
  return units;
}

/** Moves all of the pending pods that are on these nodes, or none. */
function* movePods(
  simulation: Simulation,
  from: readonly NodeInfo[],
  to: readonly NodeInfo[],
): Work<boolean> {
  const { cluster } = simulation;
  const rollback = cluster.checkpoint();
  const moving = from.flatMap(({ pods }) => pods.filter((pod) => cluster.nodeOf(pod)));
  for (const nodeInfo of from) cluster.removeNode(nodeInfo);
  const podGroups = [...groupBy(moving, ({ shape }) => shape).values()].map((pods) => ({
    pods,
    candidates: [],
  }));
  const left = yield* firstFit(simulation, podGroups, to);
  if (left.length > 0) rollback();
  return left.length === 0;
}

/** Adds to each pool's last win how many of its nodes went. A pool that keeps none has not won after all. */
export function noteNeedless({ units: before, choices }: Draft, after: Units, floor: Units): Choice[][] {
  const wins = choices.flat().filter(({ won }) => won);
  return choices.map((round) =>
    round.map((choice) => {
      const { pools, reason } = choice;
      const groups = [...before.keys()].filter(({ name }) => pools.includes(name));
      const needless = nodesOf(groups, before) - nodesOf(groups, after);
      if (!choice.won || needless <= 0) return choice;
      const isLast = choice === wins.findLast((win) => win.pools[0] === pools[0]);
      const note = `; but the rest of the order makes ${plural(needless, "node")} of it needless`;
      return {
        pools,
        won: nodesOf(groups, after) > nodesOf(groups, floor),
        reason: isLast ? reason + note : reason,
      };
    }),
  );
}
