import type { RemovalStep } from "../../planner/index.js";
import type { RepositoryState } from "../repository/read/state.js";
import type { Request } from "../repository/write/edits.js";

/** What scale-down asks of Git. With no edits, an open merge request is withdrawn. */
export function loweringRequest(steps: readonly RemovalStep[], { pools }: RepositoryState): Request {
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
