import type { Work } from "../model/work.js";
import type { Pool } from "../pools/pool.js";
import type { NodeGroup } from "../simulation/node-group.js";
import type { Simulation } from "../simulation/simulation.js";
import { spareShortfall } from "../simulation/spare.js";
import { cheapestMix } from "./cheapest-mix.js";
import { totalOf, unitsOn, type Estimator, type Units } from "./estimator.js";
import type { Choice } from "./expanders.js";
import { settle, type Draft } from "./expansion.js";
import { withHeadroom } from "./headroom.js";
import { noteNeedless, withoutNeedlessNodes } from "./needless-nodes.js";
import { withinLimits } from "./within-limits.js";

const MOST_SPARE_PASSES = 8;

/** The order's size after each consideration in turn, and how the pools were chosen. */
export interface Estimate {
  readonly forMinimum: Units;
  readonly forPods: Units;
  readonly forScheduler: Units;
  readonly choices: readonly (readonly Choice[])[];
}

/** Leaves the whole order in the simulation, spare nodes included, with the pods packed onto it. */
export function* estimateOrder(estimator: Estimator): Work<Estimate> {
  const { simulation } = estimator;
  estimator.arrange(minimumUnits(simulation));
  const forMinimum = unitsOn(simulation);
  const tight = yield* tightOrder(estimator, forMinimum);
  const needsHeadroom =
    simulation.policy.packing === "scheduler" && totalOf(tight.units) > totalOf(forMinimum);
  const { units, choices } = needsHeadroom ? yield* schedulerOrder(estimator, tight, forMinimum) : tight;
  yield* addSpareNodes(estimator);
  // Headroom in one pool can replace nodes of another.
  const forPods = new Map(
    [...units].map(([group, count]) => [group, Math.min(count, tight.units.get(group) ?? 0)]),
  );
  return { forMinimum, forPods, forScheduler: units, choices };
}

export function minimumUnits({ groups }: Simulation): Units {
  return new Map(groups.map((group) => [group, unitsToMinimum(group.pool)]));
}

function unitsToMinimum({ minimums, count, deadNodes }: Pool): number {
  return minimums.toOrder.size - (count - deadNodes.length);
}

function* tightOrder(estimator: Estimator, floor: Units): Work<Draft> {
  const draft = yield* settle(estimator, { units: floor, choices: [] });
  if (totalOf(draft.units) === totalOf(floor)) return draft;
  const whole = yield* withinLimits(estimator, draft, floor);
  const best = yield* cheapestMix(estimator, yield* withoutNeedlessNodes(estimator, whole, floor), floor);
  // A node that was taken out may leave room, under a limit or a maximum, for pods that had none.
  const mayServeMore = best.units !== whole.units && estimator.served.length < estimator.podCount;
  return mayServeMore ? yield* settle(estimator, best) : best;
}

function* schedulerOrder(estimator: Estimator, tight: Draft, floor: Units): Work<Draft> {
  const units = yield* withHeadroom(estimator, floor);
  return yield* settle(estimator, { units, choices: noteNeedless(tight, units, floor) });
}

/** With several pools, the next check may pack pods onto another pool's spare node, so that is tried here. */
function* addSpareNodes(estimator: Estimator): Work<void> {
  const { simulation } = estimator;
  for (let pass = 1; ; pass++) {
    const before = totalOf(unitsOn(simulation));
    for (const group of simulation.groups) addSpare(group, simulation);
    const units = unitsOn(simulation);
    if (totalOf(units) === before || simulation.groups.length === 1 || pass === MOST_SPARE_PASSES) return;
    yield* estimator.pack(units);
  }
}

function addSpare(group: NodeGroup, { ready, returning, booting }: Simulation): void {
  const { spec } = group.pool;
  const real = [...ready, ...returning, ...booting].filter((nodeInfo) => nodeInfo.pool === spec.name);
  const shortfall = spareShortfall(spec.spareNodes, group.templateNodes[0], [
    ...real,
    ...group.onOrder,
    ...group.added,
  ]);
  group.growTo(group.unitsFor(group.added.length + shortfall));
}
