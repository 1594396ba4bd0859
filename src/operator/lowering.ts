import type { RemovalStep } from "../../planner/index.js";
import type { RepositoryState } from "../repository/read/state.js";
import type { CommitDraft } from "../repository/write/edits.js";

/** What scale-down asks of Git: one commit for all pools. With no edits, an open merge request is withdrawn. */
export function loweringDraft(steps: readonly RemovalStep[], { pools }: RepositoryState): CommitDraft {
  const withdrawal = steps.find(({ kind }) => kind === "withdraw");
  if (withdrawal) return { edits: [], reasons: [`the node stays, as ${withdrawal.reason}.`] };
  const lowerings = steps.flatMap((step) => {
    const pool = pools.find(({ spec }) => spec.name === step.pool);
    return step.kind === "lower" && pool ? { step, pool } : [];
  });
  if (lowerings.length === 0) return { edits: [], reasons: ["the change is no longer needed."] };
  return {
    edits: lowerings.map(({ step: { to, entriesOn, baseline, drained }, pool }) => ({
      pool,
      to,
      entriesOn,
      baseline,
      drained,
    })),
    reasons: lowerings.flatMap(({ step, pool }) => [
      `Pool ${step.pool} goes from ${pool.count} to ${step.to}:`,
      ...step.nodes.map(
        ({ name, isReady }) =>
          `- node ${name} was ${isReady ? "unneeded" : "not Ready"}, and is now cordoned and drained`,
      ),
    ]),
  };
}
