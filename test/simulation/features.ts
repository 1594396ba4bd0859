// What a history has beside one pool, bursts of pods, crashes and failing applies.
import { HOUR, MINUTE, NOW, SECOND } from "../planner/builders.js";
import { Random } from "../sandbox/random.js";
import { MAX_SIZE } from "./pools.js";
import { WORKFLOWS } from "./workflows.js";

export const STARTS_AT = NOW + HOUR;
/** From here on, the first pool has switches. */
export const FIRST_SWITCHED_SEED = 1_000_000;

/** Each has draws of its own, so that a new feature leaves the histories without it as they were. */
export function featuresOf(seed) {
  const draw = (name, chance, make = () => true) => {
    const random = new Random(`${seed} ${name}`);
    return random.chance(chance) ? make(random) : undefined;
  };
  const skew = (seconds) => (random) => random.pick(seconds) * random.pick([-SECOND, SECOND]);
  const { scalesDown, workflow } = modeOf(seed);
  const hasLongWaits = draw("waits", 0.2);
  const hasSwitches = seed >= FIRST_SWITCHED_SEED;
  const hasNoIndex = !scalesDown && !hasSwitches && draw("index", 0.3);
  return {
    /** Scales the chance that a call fails. Without faults, nothing excuses an operator that is slow to act. */
    faultRate: draw("faults", 0.6, (random) => random.pick([0.25, 1])),
    hasSecondPool: draw("pool", 0.2),
    hasSwitches,
    hasZones: !hasSwitches && draw("zones", 0.1),
    podSizes: draw("sizes", 0.2, (random) =>
      random.pick([
        [1, 2],
        [1, 3],
        [2, 3],
      ]),
    ),
    maxNodesTotal: draw("limit", 0.15, (random) => random.integer(9, 12)),
    hasExtraNodes: draw("extra nodes", 0.15),
    hasNoIndex,
    hasReboots: draw("reboots", 0.35),
    /** No cloud controller deletes the Node object of a machine that is gone, so `deleteNodes` is on. */
    keepsNodeObjects: draw("node objects", 0.25),
    spareNodes: draw("spare", 0.15, () => 1),
    leadTimeMs: draw("lead time", 0.5, (random) => random.pick([MINUTE, 2 * MINUTE])),
    schedule: draw("schedule", 0.25, (random) => windowOf(random, random.integer(0, 12), [2, 5, 8, 180])),
    /** A rise that the status ConfigMap has seen on each of the last days. */
    prediction:
      !hasLongWaits && draw("prediction", 0.1, (random) => windowOf(random, random.pick([0, 15]), [15])),
    hasLongWaits,
    hasManualJobs: workflow.isGitLabCi && draw("manual jobs", hasLongWaits ? 0.8 : 0.15),
    gitlabSkewMs: draw("GitLab's clock", 0.25, skew([10, 100])),
    clusterSkewMs: draw("the cluster's clock", 0.15, skew([10, 40])),
    runsOutOfOrder: workflow.isGitLabCi && draw("order", 0.2),
    rerunsOldApplies: workflow.isGitLabCi && draw("reruns", 0.2),
    hasLaptops: !hasNoIndex && draw("laptops", 0.2),
    replacement: draw("replacement", 0.2, (random) =>
      // An entry stands for one name, and a successor that comes first needs another.
      random.pick(["at once", "rolling", ...(hasSwitches ? [] : ["create before destroy"])]),
    ),
    hasForcedPushes: draw("forced pushes", 0.15),
    losesLease: draw("lease", 0.2),
    hasGuard:
      workflow.showsJobs && draw("guard", 0.35, (random) => random.pick(["alone", "with --kubeconfig"])),
  };
}

/** Seeds take turns at commits and merge requests, with and without scale-down, and then at the workflows. */
export function modeOf(seed) {
  return {
    usesRequests: seed % 2 === 1,
    scalesDown: seed % 4 >= 2,
    workflow: WORKFLOWS[Math.floor(seed / 4) % WORKFLOWS.length],
  };
}

function windowOf(random, startMinute, lengths) {
  const opensAt = STARTS_AT + startMinute * MINUTE;
  return { opensAt, closesAt: opensAt + random.pick(lengths) * MINUTE, minSize: random.integer(4, MAX_SIZE) };
}
