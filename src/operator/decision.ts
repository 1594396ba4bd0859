import { planScaling, type Policy, type RemovalStep, type Snapshot } from "../../planner/index.js";
import { reasonsFor } from "../report/reasons.js";
import type { Decision } from "../report/result.js";
import { reviewOf, type RepositoryState } from "../repository/read/state.js";
import { raisesOf, type Request } from "../repository/write/edits.js";
import { inSlices } from "../timing/slices.js";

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
    raises.length > 0 ? { edits: raises, reasons: reasonsFor(plan) } : requestWithoutRaise(steps, repository);
  return { repository, policy, plan, steps, request };
}

function requestWithoutRaise(steps: readonly RemovalStep[], { pools }: RepositoryState): Request {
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
