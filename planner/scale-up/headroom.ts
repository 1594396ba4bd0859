// kube-scheduler does not pack, so nodes that could hold every pod may still leave some pending.
import type { Work } from "../model/work.js";
import type { Scenario } from "../scheduler/scenario.js";
import type { NodeGroup } from "../simulation/node-group.js";
import { nodesOf, totalOf, unitsOn, type Estimator, type Units } from "./estimator.js";
import { growFor } from "./expansion.js";
import { Replays } from "./replays.js";
import { bestTradeOff } from "./trade-off.js";

// Small pods ahead of a node-sized one can take a node each before it has one to itself.
// So a pool's order may at most double, or grow by half when the cost of that is not weighed.
const MOST_EXTRA_SHARE = { weighed: 1, rough: 0.5 };
const EXTRA_NODES_ALWAYS_ALLOWED = 5;
// With more pods, the replays do not last for taking a step that was too large back node by node.
const MOST_PODS_WITHOUT_BISECTING = 50;
const BISECTED_TO_SHARE = 0.02;
// Fewer say nothing about how likely a second pipeline is.
const FEWEST_SCENARIOS_TO_WEIGH = 6;

/** How many nodes each set of similar pools may add in all. */
type Ceilings = ReadonlyMap<readonly NodeGroup[], number>;

interface Sizing {
  readonly estimator: Estimator;
  readonly replays: Replays;
  readonly ceilings: Ceilings;
}

/** Changes the tight order that is packed in the simulation, so that the scheduler is likely to bind every pod. */
export function* withHeadroom(estimator: Estimator, floor: Units): Work<Units> {
  const tight = unitsOn(estimator.simulation);
  if (estimator.podCount === 1) return tight;
  const replays = new Replays(estimator);
  const method = replays.scenarios.length < FEWEST_SCENARIOS_TO_WEIGH ? "rough" : "weighed";
  const ceilings = new Map(
    estimator.groupSets.map((groupSet) => {
      const nodes = nodesOf(groupSet, tight);
      return [
        groupSet,
        nodes + Math.max(EXTRA_NODES_ALWAYS_ALLOWED, Math.floor(nodes * MOST_EXTRA_SHARE[method])),
      ];
    }),
  );
  const sizing = { estimator, ceilings, replays };
  if (method === "rough") return yield* roughHeadroom(sizing, tight);

  let units: Units = tight;
  for (const scenario of replays.scenarios) {
    if (replays.isSpent) break;
    const outcome = yield* growUntilBound(sizing, scenario, units, () => false);
    if (outcome.stuck === 0) units = outcome.units;
  }
  if (units === tight) return tight;
  const isAllowed = (order: Units): boolean =>
    [...ceilings].every(([groupSet, most]) => nodesOf(groupSet, order) <= most);
  return yield* bestTradeOff(estimator, replays, { start: units, tight, floor, isAllowed });
}

/**
 * A long queue allows few replays, so this stops once a pool has reached its ceiling. A second order is then
 * likely, and the extra nodes stay only if they serve most of the pods that would wait for it.
 */
function* roughHeadroom(sizing: Sizing, tight: Units): Work<Units> {
  const isAtCeiling = (order: Units): boolean =>
    [...sizing.ceilings].some(([groupSet, most]) => nodesOf(groupSet, order) >= most);
  let units = tight;
  for (const scenario of sizing.replays.scenarios) {
    if (sizing.replays.isSpent) break;
    const outcome = yield* growUntilBound(sizing, scenario, units, isAtCeiling);
    if (outcome.stuck <= outcome.stuckAtFirst / 2) units = outcome.units;
    if (outcome.stuck > 0) break;
  }
  return units;
}

/** Adds what a second order would, until the scenario needs none or that is out of reach. */
function* growUntilBound(
  { estimator: { simulation, podGroups, groupSets }, replays, ceilings }: Sizing,
  scenario: Scenario,
  start: Units,
  isLast: (units: Units) => boolean,
): Work<{ units: Units; stuck: number; stuckAtFirst: number }> {
  let units = start;
  let tooFew = start;
  let stuck = new Set(yield* replays.stuckPods(units, scenario));
  const stuckAtFirst = stuck.size;
  while (stuck.size > 0 && !replays.isSpent && !isLast(units)) {
    const left = podGroups
      .map(({ pods }) => ({ pods: pods.filter((pod) => stuck.has(pod)), candidates: [] }))
      .filter(({ pods }) => pods.length > 0);
    const open = groupSets.filter((groupSet) => nodesOf(groupSet, units) < (ceilings.get(groupSet) ?? 0));
    yield* growFor(simulation, left, open);
    const grown = within(ceilings, unitsOn(simulation), units);
    if (totalOf(grown) === totalOf(units)) break;
    [tooFew, units] = [units, grown];
    stuck = new Set(yield* replays.stuckPods(units, scenario));
  }
  if (stuck.size === 0 && replays.pods.length > MOST_PODS_WITHOUT_BISECTING)
    units = yield* bisect(replays, scenario, { tooFew, enough: units });
  return { units, stuck: stuck.size, stuckAtFirst };
}

/** More nodes change every placement, so a part of what a second order would add is often enough. */
function* bisect(
  replays: Replays,
  scenario: Scenario,
  { tooFew, enough }: Record<"tooFew" | "enough", Units>,
): Work<Units> {
  while (!replays.isSpent && totalOf(enough) - totalOf(tooFew) > BISECTED_TO_SHARE * totalOf(enough)) {
    const middle = new Map(
      [...enough].map(([group, count]) => [group, Math.ceil((count + (tooFew.get(group) ?? 0)) / 2)]),
    );
    if (totalOf(middle) === totalOf(enough)) break;
    if ((yield* replays.stuckPods(middle, scenario)).length === 0) enough = middle;
    else tooFew = middle;
  }
  return enough;
}

/** Takes back growth beyond the ceilings, from the largest pool first. */
function within(ceilings: Ceilings, grown: Units, before: Units): Units {
  const units = new Map(grown);
  const unitsOf = (group: NodeGroup): number => units.get(group) ?? 0;
  for (const [groupSet, most] of ceilings) {
    while (nodesOf(groupSet, units) > most) {
      const [largest] = groupSet
        .filter((group) => unitsOf(group) > (before.get(group) ?? 0))
        .sort((a, b) => unitsOf(b) - unitsOf(a));
      if (!largest) break;
      units.set(largest, unitsOf(largest) - 1);
    }
  }
  return units;
}
