import type { Snapshot } from "../../planner/cluster.js";
import { decideRemovals, planScaling, type Plan } from "../../planner/index.js";
import type { Policy } from "../../planner/policy.js";
import type { RemovalStep } from "../../planner/scale-down/step.js";
import { raisesOf, type Request } from "../publish/edits.js";
import { reasonsFor } from "../publish/reasons.js";
import { reviewOf, type RepositoryView } from "../repository/view.js";
import { inSlices } from "./slices.js";

/** What should be done about one view of the cluster and the repository. Making it changes nothing. */
export interface Decision {
  readonly view: RepositoryView;
  readonly policy: Policy;
  readonly plan: Plan;
  readonly steps: readonly RemovalStep[];
  /** What Git should be asked for. */
  readonly request: Request;
}

export async function decide(
  snapshot: Snapshot,
  view: RepositoryView,
  policy: Policy,
  now: number,
): Promise<Decision> {
  const inputs = { snapshot, pools: view.pools, policy, now };
  const plan = await inSlices(planScaling(inputs));
  const { steps, holdsOrders } = await inSlices(decideRemovals({ ...inputs, plan, review: reviewOf(view) }));
  const raises = holdsOrders ? [] : raisesOf(plan, view);
  const request =
    raises.length > 0 ? { edits: raises, reasons: reasonsFor(plan) } : requestWithoutRaise(steps, view);
  return { view, policy, plan, steps, request };
}

function requestWithoutRaise(steps: readonly RemovalStep[], { pools }: RepositoryView): Request {
  for (const step of steps) {
    const pool = pools.find(({ spec }) => spec.name === step.pool);
    if (step.kind === "withdraw") return { edits: [], reasons: [`the node stays, as ${step.reason}.`] };
    if (step.kind !== "lower" || !pool) continue;
    const to = step.count - 1;
    const nodes = step.nodes.map(
      ({ name }) => `- node ${name} was underused, and is now cordoned and drained`,
    );
    return {
      edits: [{ pool, to, baseline: step.baseline }],
      reasons: [`Pool ${step.pool} goes from ${step.count} to ${to}:`, ...nodes],
    };
  }
  return { edits: [], reasons: ["the change is no longer needed."] };
}
