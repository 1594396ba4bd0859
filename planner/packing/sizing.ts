import { sum } from "../collections.js";
import { nodesPerUnit } from "../pools/history.js";
import { spareShortfall } from "../pools/spare.js";
import type { Supply } from "../pools/supply.js";
import type { Scene } from "../scene.js";
import type { Work } from "../work.js";
import type { Choice } from "./expanders.js";
import { growFor } from "./growth.js";
import { withHeadroom } from "./headroom.js";
import { unitsOn, type Layout, type Units } from "./layout.js";

// A new zone can change the skew for pods that were placed already, which takes another pass.
const MOST_PASSES = 4;

/** The order's size after each consideration in turn, and how the pools were chosen. */
export interface Sizing {
  readonly forMinimum: Units;
  readonly forPods: Units;
  readonly forScheduler: Units;
  readonly choices: readonly (readonly Choice[])[];
}

/** Leaves the whole order on the board, spare nodes included, with the pods packed onto it. */
export function* sizeOrder(layout: Layout): Work<Sizing> {
  const { scene } = layout;
  const choices: Choice[][] = [];
  const added = (): number => sum(scene.supplies, (supply) => supply.units);

  /** Grows the order until packing it afresh, as the next check will, leaves nothing to order for. */
  function* settle(start: Units): Work<Units> {
    let units = start;
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      const rounds = yield* growFor(scene, yield* layout.pack(units));
      units = unitsOn(scene);
      if (rounds.length === 0) break;
      choices.push(...rounds);
    }
    return units;
  }

  layout.arrange(
    new Map(scene.supplies.map((supply) => [supply, supply.pool.spec.minSize - supply.pool.count])),
  );
  const forMinimum = unitsOn(scene);
  const floor = added();
  let forPods = yield* settle(forMinimum);
  const used = usedUnits(scene, forMinimum);
  if (sum(used.values(), (units) => units) < added()) forPods = yield* settle(used);
  const needsHeadroom = scene.policy.packing === "scheduler" && added() > floor;
  const forScheduler = needsHeadroom ? yield* settle(yield* withHeadroom(layout)) : forPods;
  for (const supply of scene.supplies) addSpare(supply, scene);
  return { forMinimum, forPods, forScheduler, choices };
}

/** One pool's slack can take the pods that another was chosen for. Its last nodes then stay empty. */
function usedUnits({ supplies, board }: Scene, floor: Units): Units {
  return new Map(
    supplies.map((supply) => {
      const used = supply.added.findLastIndex((host) => host.pods.some((pod) => board.seatOf(pod))) + 1;
      return [supply, Math.max(floor.get(supply) ?? 0, Math.ceil(used / nodesPerUnit(supply.pool.spec)))];
    }),
  );
}

function addSpare(supply: Supply, { ready, booting }: Scene): void {
  const { spec } = supply.pool;
  const real = [...ready, ...booting].filter((host) => host.pool === spec.name);
  const shortfall = spareShortfall(spec.spareNodes, supply.samples[0], [
    ...real,
    ...supply.onOrder,
    ...supply.added,
  ]);
  supply.growTo(supply.units + Math.ceil(shortfall / nodesPerUnit(spec)));
}
