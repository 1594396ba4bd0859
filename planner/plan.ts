import type { Work } from "./model/work.js";
import type { Inputs } from "./pools/pool.js";
import { planScaleDown, type ScaleDownPlan } from "./scale-down/plan-scale-down.js";
import type { Review } from "./scale-down/step.js";
import { planScaleUp, type ScaleUpPlan } from "./scale-up/plan-scale-up.js";

export interface Plan extends ScaleUpPlan, ScaleDownPlan {}

/** The whole plan: which pools grow for the pending pods, and then the next step toward removing nodes. */
export function* planScaling(inputs: Inputs & { readonly review?: Review }): Work<Plan> {
  const scaleUp = yield* planScaleUp(inputs);
  const scaleDown = yield* planScaleDown({ ...inputs, review: inputs.review ?? {}, plan: scaleUp });
  return { ...scaleUp, ...scaleDown };
}
