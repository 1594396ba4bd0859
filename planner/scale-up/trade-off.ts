import { sum } from "../model/collections.js";
import type { Work } from "../model/work.js";
import type { NodeGroup } from "../simulation/node-group.js";
import type { Simulation } from "../simulation/simulation.js";
import { nodesOf, withOneLess, withOneMore, type Estimator, type Units } from "./estimator.js";
import { coresOf } from "./expanders.js";
import type { Replays } from "./replays.js";

// What a second pipeline is taken to cost. So a node is worth ordering if it spares one order in this many a second.
const SECOND_PIPELINE_IN_NODES = 24;
const SECOND_PIPELINE_SHARE = 0.5;
const TOLERANCE = 1e-9;

export interface Bounds {
  readonly start: Units;
  readonly tight: Units;
  readonly floor: Units;
  readonly isAllowed: (units: Units) => boolean;
}

/**
 * Moves to a nearby order for as long as that lowers the cost of the nodes plus the expected cost of a second
 * pipeline. Headroom in one pool often makes another's nodes needless.
 */
export function* bestTradeOff(estimator: Estimator, replays: Replays, bounds: Bounds): Work<Units> {
  const { simulation } = estimator;
  const nodeCost = nodeCosts(simulation, bounds.tight);
  const costOf = (units: Units): number => sum(nodeCost, ([group, cost]) => cost * nodesOf([group], units));
  const secondPipeline = Math.max(SECOND_PIPELINE_IN_NODES, SECOND_PIPELINE_SHARE * costOf(bounds.tight));
  const failureCost = secondPipeline / replays.scenarios.length;
  const tried = new Set<string>();

  let best = bounds.start;
  const failuresAtStart = yield* replays.countFailures(best);
  if (failuresAtStart === undefined) return best;
  let lowest = costOf(best) + failureCost * failuresAtStart;

  function* improves(units: Units): Work<boolean> {
    const key = [...units.values()].join();
    if (tried.has(key) || !bounds.isAllowed(units)) return false;
    tried.add(key);
    const affordable = Math.floor((lowest - costOf(units)) / failureCost - TOLERANCE);
    const failures = yield* replays.countFailures(units, affordable);
    if (failures === undefined || !isReached(units) || !(yield* estimator.holds(units, replays.pods)))
      return false;
    [best, lowest] = [units, costOf(units) + failureCost * failures];
    return true;
  }

  for (let waiting = neighbours(best, nodeCost, simulation, bounds.floor); !replays.isSpent;) {
    const next = waiting.next();
    if (next.done) break;
    if (yield* improves(next.value)) waiting = neighbours(best, nodeCost, simulation, bounds.floor);
  }
  return best;
}

/** False when a maximum or a limit kept the order that was last arranged below this size. */
function isReached(units: Units): boolean {
  return [...units].every(([group, count]) => group.units === count);
}

/** Each pool's node against the tight order's average one: by price, or else half as a node and half by size. */
function nodeCosts({ groups, policy }: Simulation, tight: Units): Map<NodeGroup, number> {
  const isPriced = policy.expanders.includes("price") && groups.every(({ pool }) => pool.spec.pricePerHour);
  const amountOf = ({ pool }: NodeGroup): number =>
    isPriced ? (pool.spec.pricePerHour ?? 0) : coresOf(pool.newNode.allocatable);
  const average = sum(groups, (group) => amountOf(group) * nodesOf([group], tight)) / nodesOf(groups, tight);
  return new Map(
    groups.map((group) => [
      group,
      isPriced ? amountOf(group) / average : (1 + amountOf(group) / average) / 2,
    ]),
  );
}

/** Orders with up to two nodes fewer and up to one more, the smallest changes first. */
function* neighbours(
  units: Units,
  nodeCost: ReadonlyMap<NodeGroup, number>,
  { groups, policy }: Simulation,
  floor: Units,
): Generator<Units> {
  // Among similar pools, the largest gives up a node first and the smallest gets one first.
  const sizeOf = (group: NodeGroup): number => group.pool.count + (units.get(group) ?? 0);
  const dearestFirst = groups.toSorted(
    (a, b) => (nodeCost.get(b) ?? 0) - (nodeCost.get(a) ?? 0) || sizeOf(b) - sizeOf(a),
  );
  const rankOf = ({ pool }: NodeGroup): number =>
    policy.expanders.includes("priority") ? pool.spec.priority : 0;
  const fewer = (order: Units): Units[] =>
    dearestFirst.flatMap((group) => withOneLess(order, group, floor) ?? []);
  const more = (order: Units): Units[] => {
    const lowered = groups.filter((group) => order.get(group) !== units.get(group));
    // No node is traded for one of a pool that the user likes less.
    return dearestFirst
      .filter((group) => lowered.every((other) => rankOf(other) <= rankOf(group)))
      .map((group) => withOneMore(order, group))
      .reverse();
  };
  const oneFewer = fewer(units);
  yield* oneFewer;
  for (const order of [units, ...oneFewer]) yield* more(order);
  const twoFewer = oneFewer.flatMap(fewer);
  yield* twoFewer;
  for (const order of twoFewer) yield* more(order);
}
