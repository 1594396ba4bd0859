import type { Work } from "../model/work.js";
import type { NodeGroup } from "../simulation/node-group.js";
import type { Simulation } from "../simulation/simulation.js";
import { spareShortfall } from "../simulation/spare.js";
import { cheapestMix } from "./cheapest-mix.js";
import { totalOf, unitsOn, type Estimator, type Units } from "./estimator.js";
import type { Choice } from "./expanders.js";
import { settle } from "./expansion.js";
import { withHeadroom } from "./headroom.js";
import { withoutNeedlessNodes } from "./needless-nodes.js";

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
  estimator.arrange(
    new Map(simulation.groups.map((group) => [group, group.pool.minimums.toOrder.size - group.pool.count])),
  );
  const forMinimum = unitsOn(simulation);
  let tight = yield* settle(estimator, { units: forMinimum, choices: [] });
  let final = tight;
  if (totalOf(tight.units) > totalOf(forMinimum)) {
    tight = yield* withoutNeedlessNodes(estimator, tight, forMinimum);
    tight = yield* cheapestMix(estimator, tight, forMinimum);
    final = tight;
    if (simulation.policy.packing === "scheduler")
      final = yield* settle(estimator, { ...tight, units: yield* withHeadroom(estimator) });
  }
  for (const group of simulation.groups) addSpare(group, simulation);
  return { forMinimum, forPods: tight.units, forScheduler: final.units, choices: final.choices };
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
