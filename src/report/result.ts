import type { Plan, Policy, RemovalStep } from "../../planner/index.js";
import type { RepositoryState } from "../repository/read/state.js";
import type { CommitDraft } from "../repository/write/edits.js";
import type { Outcome } from "../repository/write/publisher.js";

/** What should be done about one view of the cluster and the repository. Making it changes nothing. */
export interface Decision {
  readonly repository: RepositoryState;
  readonly policy: Policy;
  readonly plan: Plan;
  readonly steps: readonly RemovalStep[];
  /** What Git should be asked for. */
  readonly draft: CommitDraft;
}

export interface CheckResult extends Decision {
  /** `observed` when a write was due and this replica may not make it. */
  readonly outcome: Outcome | { readonly kind: "observed"; readonly isPaused: boolean };
  readonly hasWritten: boolean;
}

/** A step of scale-down that the API server did not take. The next check tries it again. */
export interface StepFailure {
  readonly step: RemovalStep;
  readonly problem: string;
  /** A right is missing or a webhook objects, so another try would fail too. */
  readonly isDenied?: boolean;
}
