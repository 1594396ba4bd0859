// What a history has beside one pool and the faults of GitLab and CI. One history in eight has all of it.
import { HOUR, MINUTE, NOW } from "../planner/builders.js";
import { Random } from "../sandbox/random.js";
import { MAX_SIZE } from "./pools.js";

export const STARTS_AT = NOW + HOUR;

/** The draws are apart from the history's own, so that a new feature leaves the histories without it as they were. */
export function featuresOf(seed) {
  const hasAll = new Random(-1 - seed).chance(1 / 8);
  const draw = (name, chance, make) => {
    const random = new Random(`${seed} ${name}`);
    return hasAll || random.chance(chance) ? make(random) : undefined;
  };
  return {
    hasSecondPool: draw("pool", 0.1, () => true),
    hasReboots: draw("reboots", 0.3, () => true),
    /** No cloud controller deletes the Node object of a machine that is gone, so `deleteNodes` is on. */
    keepsNodeObjects: draw("node objects", 0.2, () => true),
    spareNodes: draw("spare", 0.1, () => 1),
    leadTimeMs: draw("lead time", 0.5, (random) => random.pick([undefined, MINUTE, 2 * MINUTE])),
    schedule: draw("schedule", 0.3, (random) => windowOf(random, random.integer(0, 12), [2, 5, 8, 180])),
    /** A rise that the status ConfigMap has seen on each of the last days. */
    prediction: draw("prediction", 0.1, (random) => windowOf(random, random.pick([0, 15]), [15])),
  };
}

function windowOf(random, startMinute, lengths) {
  const opensAt = STARTS_AT + startMinute * MINUTE;
  return { opensAt, closesAt: opensAt + random.pick(lengths) * MINUTE, minSize: random.integer(4, MAX_SIZE) };
}
