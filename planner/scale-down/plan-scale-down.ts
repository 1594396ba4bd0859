import { isBeingRemoved } from "../model/nodes.js";
import type { Work } from "../model/work.js";
import { wasRemovalWritten } from "../pools/pool.js";
import { createSimulation } from "../simulation/simulation.js";
import { RemovalSimulator } from "./removal-simulator.js";
import { stepToResume } from "./resume.js";
import { stepToStart } from "./start.js";
import type { RemovalStep, ScaleDownInputs } from "./step.js";

export interface ScaleDownPlan {
  readonly steps: readonly RemovalStep[];
  /** A cordoned node can still be given back, which is quicker and cheaper than any order. */
  readonly holdsOrders: boolean;
}

/** One removal runs at a time in the whole cluster. With scale-down off, only leftover marks are dealt with. */
export function* planScaleDown(inputs: ScaleDownInputs): Work<ScaleDownPlan> {
  const { snapshot, policy } = inputs;
  const marked = snapshot.nodes.filter(isBeingRemoved);
  if (!policy.scaleDown.enabled && marked.length === 0) return { steps: [], holdsOrders: false };

  const simulation = yield* createSimulation(inputs);
  const simulator = new RemovalSimulator(simulation);
  const steps: RemovalStep[] = [];
  let holdsOrders = false;
  for (const { pool } of simulation.groups) {
    const own = marked.filter(({ name }) => simulation.nodeInfos.get(name)?.pool === pool.spec.name);
    if (own.length > 0) {
      const step = stepToResume(own, pool, simulator, inputs);
      steps.push(step);
      holdsOrders ||= step.kind === "give-back" || !own.some((node) => wasRemovalWritten(node, pool));
    } else if (policy.scaleDown.enabled) {
      const step = stepToStart(pool, simulator, inputs);
      const isBusy = marked.length > 0 || steps.some(({ kind }) => kind === "cordon");
      steps.push(
        step.kind === "cordon" && isBusy
          ? { ...step, kind: "wait", reason: "another node is being removed" }
          : step,
      );
    }
    yield;
  }
  return { steps, holdsOrders };
}
