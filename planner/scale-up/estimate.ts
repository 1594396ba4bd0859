import { sum } from "../model/collections.js";
import type { Work } from "../model/work.js";
import type { NodeGroup } from "../simulation/node-group.js";
import type { Simulation } from "../simulation/simulation.js";
import { spareShortfall } from "../simulation/spare.js";
import { unitsOn, type Estimator, type Units } from "./estimator.js";
import type { Choice } from "./expanders.js";
import { growFor } from "./expansion.js";
import { withHeadroom } from "./headroom.js";

// A new zone can change the skew for pods that were placed already, which takes another pass.
const MOST_PASSES = 4;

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
  const choices: Choice[][] = [];
  const added = (): number => sum(simulation.groups, (group) => group.units);

  /** Grows the order until packing it afresh, as the next check will, leaves nothing to order for. */
  function* settle(start: Units): Work<Units> {
    let units = start;
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      const rounds = yield* growFor(simulation, yield* estimator.pack(units));
      units = unitsOn(simulation);
      if (rounds.length === 0) break;
      choices.push(...rounds);
    }
    return units;
  }

  estimator.arrange(
    new Map(simulation.groups.map((group) => [group, group.pool.spec.minSize - group.pool.count])),
  );
  const forMinimum = unitsOn(simulation);
  const floor = added();
  let forPods = yield* settle(forMinimum);
  const used = usedUnits(simulation, forMinimum);
  if (sum(used.values(), (units) => units) < added()) forPods = yield* settle(used);
  const needsHeadroom = simulation.policy.packing === "scheduler" && added() > floor;
  const forScheduler = needsHeadroom ? yield* settle(yield* withHeadroom(estimator)) : forPods;
  for (const group of simulation.groups) addSpare(group, simulation);
  return { forMinimum, forPods, forScheduler, choices };
}

/** One pool's slack can take the pods that another was chosen for. Its last nodes then stay empty. */
function usedUnits({ groups, cluster }: Simulation, floor: Units): Units {
  return new Map(
    groups.map((group) => {
      const used =
        group.added.findLastIndex((nodeInfo) => nodeInfo.pods.some((pod) => cluster.nodeOf(pod))) + 1;
      return [group, Math.max(floor.get(group) ?? 0, group.unitsFor(used))];
    }),
  );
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
