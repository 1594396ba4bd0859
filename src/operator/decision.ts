import { planScaling, type Policy, type Snapshot } from "../../planner/index.js";
import { reasonsFor } from "../report/reasons.js";
import type { Decision } from "../report/result.js";
import { reviewOf, type RepositoryState } from "../repository/read/state.js";
import { raisesOf } from "../repository/write/edits.js";
import { inSlices } from "../timing/slices.js";
import { loweringRequest } from "./lowering.js";

export async function decide(
  snapshot: Snapshot,
  repository: RepositoryState,
  policy: Policy,
  now: number,
): Promise<Decision> {
  const plan = await inSlices(
    planScaling({ snapshot, pools: repository.pools, policy, now, review: reviewOf(repository) }),
  );
  const { steps, holdsOrders } = plan;
  const raises = holdsOrders ? [] : raisesOf(plan, repository);
  const request =
    raises.length > 0 ? { edits: raises, reasons: reasonsFor(plan) } : loweringRequest(steps, repository);
  return { repository, policy, plan, steps, request };
}
