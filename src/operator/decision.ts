import { planScaling, type Plan, type Policy, type Snapshot } from "../../planner/index.js";
import { reasonsFor } from "../report/reasons.js";
import type { Decision } from "../report/result.js";
import { withInspections } from "../repository/read/inspection.js";
import { reviewStateOf, withRequestedCounts, type RepositoryState } from "../repository/read/state.js";
import {
  appliedBeforeMerge,
  raisesOf,
  requestedOfPaused,
  type CommitDraft,
} from "../repository/write/edits.js";
import { withQuietTimes } from "../schedules/quiet-times.js";
import { withWindows } from "../schedules/windows.js";
import { inSlices } from "../timing/slices.js";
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
  const repository = await inSlices(withWindows(withQuietTimes(read, policy, now), now));
  const pools = withRequestedCounts(await withInspections(repository));
  const review = reviewStateOf(repository);
  const ordersAtOnce = (plan: Plan): boolean => isWritten?.(draftFor(plan, repository)) ?? false;
  const plan = await inSlices(
    planScaling({ snapshot, pools, policy, now, review, ordersAtOnce, cannotGiveBack }),
  );
  return { repository, policy, plan, steps: plan.steps, draft: draftFor(plan, repository) };
}

function draftFor(plan: Plan, repository: RepositoryState): CommitDraft {
  const draft = plannedDraft(plan, repository);
  const paused = requestedOfPaused(repository).filter(
    ({ pool }) => !draft.edits.some((edit) => edit.pool === pool),
  );
  if (paused.length === 0) return draft;
  const reasons = paused.map(({ pool }) => `Pool ${pool.spec.name} is paused, so its part stays as it was.`);
  const isUnchanged = draft.edits.length === 0 && paused.length === repository.reviews.open?.records.length;
  return {
    ...draft,
    edits: [...draft.edits, ...paused],
    reasons: draft.edits.length > 0 ? [...draft.reasons, ...reasons] : reasons,
    isUnchanged,
  };
}

function plannedDraft(plan: Plan, repository: RepositoryState): CommitDraft {
  const applied = appliedBeforeMerge(plan, repository);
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
