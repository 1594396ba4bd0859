import { isBeingRemoved } from "./model/nodes.js";
import type { Work } from "./model/work.js";
import type { Inputs } from "./pools/pool.js";
import { planScaleDown, type ScaleDownPlan } from "./scale-down/plan-scale-down.js";
import type { ReviewState, ScaleDownInputs } from "./scale-down/step.js";
import { planScaleUp, type ScaleUpPlan } from "./scale-up/plan-scale-up.js";
import { createSimulation } from "./simulation/simulation.js";

export interface Plan extends ScaleUpPlan, ScaleDownPlan {
  /** It has no steps only because its order goes first. */
  readonly defersScaleDown?: boolean;
}

interface PlanInputs extends Inputs, Pick<ScaleDownInputs, "cannotGiveBack"> {
  readonly review?: ReviewState;
  /** Whether this plan's raise would be written at once, with another plan to follow. */
  readonly ordersAtOnce?: (plan: Plan) => boolean;
}

/** The whole plan: which pools grow for the pending pods, and then the next step toward removing nodes. */
export function* planScaling(inputs: PlanInputs): Work<Plan> {
  const simulation = yield* createSimulation(inputs);
  const rollback = simulation.cluster.checkpoint();
  const scaleUp = yield* planScaleUp(inputs, simulation);
  // An order waits for the scale-down plan only if a node that is being removed may be given back in its place.
  const raiseOnly = { ...scaleUp, steps: [], holdsOrders: false, defersScaleDown: true };
  const isRaise = scaleUp.pools.some(({ current, desired }) => desired > current);
  if (isRaise && !inputs.snapshot.nodes.some(isBeingRemoved) && inputs.ordersAtOnce?.(raiseOnly))
    return raiseOnly;
  rollback();
  const scaleDown = yield* planScaleDown(
    { ...inputs, review: inputs.review ?? {}, plan: scaleUp },
    simulation,
  );
  return { ...scaleUp, ...scaleDown };
}
