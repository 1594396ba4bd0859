import { named, nameOf } from "./names.js";
import type { ApplyState, Run } from "./run.js";

export interface ApplyOutcome {
  readonly state: ApplyState;
  readonly updatedAt: number;
  readonly url: string;
  /** Why it is not certain which job applies the count, with the setting that would settle it. */
  readonly ambiguity?: string;
  /** Why the guard refused the plan, when that is how the apply failed. */
  readonly refusal?: string;
  /** The job that failed, with GitLab's reason. */
  readonly failure?: string;
  /** Why the pipeline could not be created, in GitLab's words. */
  readonly startError?: string;
}

export const NAME_THE_JOB = "Name the job that applies the count with --apply-job or pools[].applyJob.";
const MOST_NAMES_SHOWN = 5;

const WORST_FIRST: readonly ApplyState[] = ["running", "failed", "manual", "succeeded"];
const BEST_FIRST: readonly ApplyState[] = ["succeeded", "running", "manual", "failed"];

/** Of jobs that must all pass, the one that decides. */
export function worstOf(runs: readonly Run[]): Run | undefined {
  const rank = ({ state }: Run): number => WORST_FIRST.indexOf(state);
  return runs.toSorted((a, b) => rank(a) - rank(b) || b.updatedAt - a.updatedAt)[0];
}

/** Of two attempts at one apply. The clock for the nodes runs from the first success, whatever comes after. */
export function betterOf(earlier: Run | undefined, later: Run): Run {
  if (!earlier) return later;
  const isEarlierBetter = BEST_FIRST.indexOf(earlier.state) < BEST_FIRST.indexOf(later.state);
  return isEarlierBetter || earlier.state === "succeeded" ? earlier : later;
}

/** `runs` has the best attempt of each job that may be the apply. */
export function outcomeOf(runs: readonly Run[], ambiguity?: string): ApplyOutcome | undefined {
  const worst = worstOf(runs);
  if (!worst) return undefined;
  const differs = runs.some((run) => run.state !== worst.state && nameOf(run) !== nameOf(worst));
  ambiguity ??= differs
    ? `The jobs ${listNames(runs)} may each be the apply, and they disagree. ${NAME_THE_JOB}`
    : undefined;
  return { ...outcomeOfRun(worst), ambiguity };
}

export function outcomeOfRun(run: Run): ApplyOutcome {
  const { state, updatedAt, url, refusal, yamlErrors, ending } = run;
  return {
    state,
    updatedAt,
    url,
    refusal,
    failure: ending && `job ${nameOf(run)} ${ending}`,
    startError: yamlErrors,
  };
}

/** A pipeline whose jobs cannot be seen, unless the setting names its trigger job and so says to go by its status. */
export function hiddenAmong(runs: readonly Run[], applyJob: string | undefined): Run | undefined {
  const isHidden = ({ kind, cureIfHidden }: Run): boolean => kind === "trigger" || cureIfHidden !== undefined;
  return runs.find((run) => isHidden(run) && named([run], applyJob ?? "").length === 0);
}

/** A pipeline is green even while its optional apply waits for a person. */
export function unreadable(hidden: Run): ApplyOutcome & { ambiguity: string } {
  const { kind, state, updatedAt, url, cureIfHidden = "" } = hidden;
  const name = nameOf(hidden);
  const ambiguity =
    kind === "trigger"
      ? `The token cannot read the jobs that ${name} triggers. Give it the Reporter role in that project, or set --apply-job or pools[].applyJob to ${name} to go by that pipeline's status.`
      : `The token cannot read the jobs of the pipeline, as ${cureIfHidden}`;
  return { state: state === "succeeded" ? "manual" : state, updatedAt, url, ambiguity };
}

export function listNames(runs: readonly Run[]): string {
  const names = [...new Set(runs.map(nameOf))].sort();
  const more = names.length - MOST_NAMES_SHOWN;
  return names.slice(0, MOST_NAMES_SHOWN).join(", ") + (more > 0 ? ` and ${more} more` : "");
}
