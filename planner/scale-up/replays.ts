import type { Pod, PodShape } from "../model/cluster.js";
import { sum } from "../model/collections.js";
import type { Work } from "../model/work.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import { replay } from "../scheduler/replay.js";
import { drawScenarios, type Scenario } from "../scheduler/scenario.js";
import type { Estimator, Units } from "./estimator.js";
import { Budget } from "./search/budget.js";

// All replays of one plan together place about this many pods, unless that leaves too few replays.
const PODS_TO_REPLAY = 40_000;
// Asking this many Ready nodes about a pod takes about as long as placing it.
const CANDIDATES_PER_POD = 20;
const FEWEST_REPLAYS = 12;
const MOST_REPLAYS = 800;
const REPLAYS_PER_SCENARIO = 8;
const MOST_SCENARIOS = 64;

/** Tries orders for the pods that are packed against the same few scenarios, within a budget. */
export class Replays {
  readonly pods: readonly Pod[];
  readonly scenarios: readonly Scenario[];
  private readonly budget: Budget;
  private readonly candidates: ReadonlyMap<PodShape | undefined, readonly NodeInfo[]>;
  /** A scenario that failed one order is the most likely to fail the next, which ends the count early. */
  private readonly hardestFirst: Scenario[];

  constructor(private readonly estimator: Estimator) {
    this.pods = estimator.served;
    const size = sum(
      estimator.podGroups,
      ({ pods, candidates }) => pods.length * (1 + candidates.length / CANDIDATES_PER_POD),
    );
    const replays = Math.min(MOST_REPLAYS, Math.max(FEWEST_REPLAYS, PODS_TO_REPLAY / size));
    const pairs = Math.ceil(Math.min(MOST_SCENARIOS, replays / REPLAYS_PER_SCENARIO) / 2);
    this.budget = new Budget(replays);
    this.scenarios = drawScenarios(this.pods, 2 * pairs);
    this.hardestFirst = [...this.scenarios];
    this.candidates = new Map(
      estimator.podGroups.map(({ pods, candidates }) => [pods[0]?.shape, candidates]),
    );
  }

  get isSpent(): boolean {
    return this.budget.isSpent;
  }

  /** The pods that stay pending. The others stay bound in the simulation. */
  *stuckPods(units: Units, scenario: Scenario): Work<Pod[]> {
    this.budget.spend(1);
    const nodeInfos = this.estimator.arrange(units);
    return yield* replay(this.estimator.simulation, {
      scenario,
      // Nodes that were ordered before come from an earlier pipeline, and take their pods before ours join.
      orders: [
        nodeInfos.filter(({ stage }) => stage !== "new"),
        nodeInfos.filter(({ stage }) => stage === "new"),
      ],
      candidatesFor: (shape) => this.candidates.get(shape) ?? [],
    });
  }

  /** In how many scenarios a pod stays pending. Undefined when that is over `most`, or the budget ran out. */
  *countFailures(units: Units, most = Infinity): Work<number | undefined> {
    let failures = 0;
    for (const [index, scenario] of [...this.hardestFirst].entries()) {
      if (failures > most || this.isSpent) return undefined;
      if ((yield* this.stuckPods(units, scenario)).length === 0) continue;
      this.hardestFirst.unshift(...this.hardestFirst.splice(index, 1));
      failures++;
    }
    return failures > most ? undefined : failures;
  }
}
