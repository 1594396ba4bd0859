import { planScaling, type Plan, type Policy, type Snapshot } from "../../planner/index.js";
import { reasonsFor } from "../report/reasons.js";
import type { Decision } from "../report/result.js";
import { withInspections } from "../repository/read/inspection.js";
import type { EarlyApply } from "../repository/read/reviews.js";
import { reviewStateOf, type RepositoryState } from "../repository/read/state.js";
import { raisesOf, type CommitDraft } from "../repository/write/edits.js";
import { withWindows } from "../schedules/windows.js";
import { inSlices } from "../timing/slices.js";
import { appliesShownByNodes, editsKeeping, withApplies } from "./applied-request.js";
import { loweringDraft } from "./lowering.js";

/** Scale-down is left to the next check when `isWritten` says that a raise goes out at once. */
export async function decide(
  snapshot: Snapshot,
  read: RepositoryState,
  policy: Policy,
  now: number,
  {
    isWritten,
    cannotGiveBack,
  }: { isWritten?: (draft: CommitDraft) => boolean; cannotGiveBack?: boolean } = {},
): Promise<Decision> {
  const repository = await inSlices(withWindows(read, now));
  const inspected = await withInspections(repository);
  function planWith(applies: readonly EarlyApply[]): Promise<Plan> {
    const review = reviewStateOf(repository);
    // An apply that is not in Git yet must keep scale-down from starting, even once its request is closed.
    const open = review.open ?? (applies.length > 0 ? {} : undefined);
    const pools = withApplies(inspected, applies);
    const ordersAtOnce = (plan: Plan): boolean => isWritten?.(draftFor(plan, repository, applies)) ?? false;
    return inSlices(
      planScaling({
        snapshot,
        pools,
        policy,
        now,
        review: { ...review, open },
        ordersAtOnce,
        cannotGiveBack,
      }),
    );
  }
  const known = repository.reviews.applies;
  const first = await planWith(known);
  const shown = appliesShownByNodes(first, repository, now);
  const applies = [...shown, ...known];
  const plan = shown.length > 0 ? await planWith(applies) : first;
  return { repository, policy, plan, steps: plan.steps, draft: draftFor(plan, repository, applies) };
}

function draftFor(plan: Plan, repository: RepositoryState, applies: readonly EarlyApply[]): CommitDraft {
  const applied = editsKeeping(applies, plan, repository);
  const isRemoving = applied.some(({ pool, to }) => to < pool.count);
  const raises = plan.holdsOrders || isRemoving ? [] : raisesOf(plan, repository);
  if (raises.length + applied.length === 0) return loweringDraft(plan.steps, repository);
  const kept = applied.filter(({ pool }) => !raises.some((raise) => raise.pool === pool));
  const reasons = [
    ...applied.map(({ pool, to }) => `Pool ${pool.spec.name} was applied at ${to} before the merge.`),
    ...(raises.length > 0 ? reasonsFor(plan) : []),
  ];
  return { edits: [...raises, ...kept], reasons, isApplied: raises.length === 0 && applied.length > 0 };
}
