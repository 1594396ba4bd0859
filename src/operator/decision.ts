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
    const review = { ...reviewStateOf(repository), isAppliedEarly: applies.length > 0 };
    const pools = withApplies(inspected, applies);
    const ordersAtOnce = (plan: Plan): boolean => isWritten?.(draftFor(plan, repository, applies)) ?? false;
    return inSlices(
      planScaling({
        snapshot,
        pools,
        policy,
        now,
        review,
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
  const { open } = reviewStateOf(repository);
  const isWithdrawn = plan.steps.some(({ kind }) => kind === "withdraw");
  // A node that is given back puts off new orders, but not those that are under review already.
  const raises = (isRemoving || isWithdrawn ? [] : raisesOf(plan, repository)).filter(
    ({ pool }) => !plan.holdsOrders || open?.raises.includes(pool.spec.name),
  );
  const lowering = loweringDraft(plan.steps, repository);
  if (raises.length + applied.length === 0) return lowering;
  const kept = applied.filter(({ pool }) => !raises.some((raise) => raise.pool === pool));
  const reasons = [
    ...applied.map(({ pool, to }) => `Pool ${pool.spec.name} was applied at ${to} before the merge.`),
    ...(raises.length > 0 ? reasonsFor(plan) : []),
  ];
  const edits = [...raises, ...kept];
  const isApplied = raises.length === 0 && applied.length > 0;
  // One merge request carries the changes of all pools, so that none has to wait for another's.
  const joining = open ? lowering.edits.filter(({ pool }) => !edits.some((edit) => edit.pool === pool)) : [];
  return {
    edits: [...edits, ...joining],
    reasons: joining.length > 0 ? [...reasons, ...lowering.reasons] : reasons,
    isApplied,
  };
}
