// Which jobs apply a count: those that a setting names, or else those whose names suggest it.
import type { Run } from "./run.js";

/** A job that has run, or one that is only defined. */
type Named = Pick<Run, "path" | "kind">;

const APPLY = /apply/i;
const DEPLOY = /deploy|provision/i;
const TOOL = /terraform|tofu|terragrunt|spacelift|(?<![a-z])tf(?![a-z])/i;
const NEVER_APPLIES = /destroy|deprovision|undeploy|roll.?back|dry.?run|notif/i;
const PREPARES = /(?<![a-z])(plan|validate|validation|lint|fmt|drift)(?![a-z])/i;
const OTHER_WORK =
  /(?<![a-z])(init|format|checks?|tests?|verify|scan\w*|sast|security|secret\w*|tflint|tfsec|checkov|trivy|sonar\w*|\w*cost|outputs?|docs?|pages|review|preview|policy\w*)(?![a-z])/i;

// `parallel` makes "apply 1/3" of "apply", and `parallel:matrix` makes "apply: [eu, large]".
const SHARD = / \d+\/\d+$/;
const MATRIX = /: \[.*\]$/;

/** How people are shown the job, and can name it. The shards of a parallel job have one name. */
export function nameOf({ path }: Named): string {
  return path.map((name) => name.replace(SHARD, "")).join("/");
}

/** Whether the runs are of one job, or one of them is the trigger job that leads to the other. */
export function isSameJob({ path: a }: Pick<Run, "path">, { path: b }: Pick<Run, "path">): boolean {
  return a
    .slice(0, b.length)
    .every((name, depth) => name.replace(SHARD, "") === b[depth]?.replace(SHARD, ""));
}

/** The jobs that the setting names. Where it names a trigger job, they are guessed among those behind it. */
export function named<T extends Named>(runs: readonly T[], applyJob: string): T[] {
  const literals = applyJob.split("*").map((text) => text.replace(/[\\^$.+?()[\]{}|]/g, "\\$&"));
  const pattern = new RegExp(`^${literals.join(".*")}$`, "s");
  const isNamed = (path: readonly string[]): boolean =>
    [path.at(-1) ?? "", path.join("/")].some((name) =>
      [name, name.replace(SHARD, ""), name.replace(MATRIX, "")].some((spelling) => pattern.test(spelling)),
    );
  const behindTrigger = runs.filter(({ path }) =>
    path.some((_, depth) => depth > 0 && isNamed(path.slice(0, depth))),
  );
  const guessed = guess(behindTrigger);
  const jobs = runs.filter((run) => run.path.length > 0 && isNamed(run.path) && !behindTrigger.includes(run));
  return [...jobs, ...(guessed.length > 0 ? guessed : behindTrigger)];
}

/** The runs of one pipeline that are the same job as one of another pipeline. */
export function attemptsAt(job: Run, runs: readonly Run[], applyJob: string | undefined): Run[] {
  const same = runs.filter((run) => isSameJob(job, run) && (run.path.length > 0 || job.path.length === 0));
  const behind = same.filter(({ path }) => path.length > job.path.length);
  // What was only a trigger job, or a pipeline with no job, shows its jobs here.
  if (behind.length > 0) return applyJob === undefined ? guess(behind) : named(behind, applyJob);
  if (same.length > 0 || applyJob === undefined) return same;
  // Two triggers' jobs of one name are two stacks' applies, but a job can move into or out of a child pipeline.
  return named(runs, applyJob).filter(
    ({ path }) => path.at(-1) === job.path.at(-1) && Math.min(path.length, job.path.length) === 1,
  );
}

/** The jobs that may apply, going by their names. Failing any, all that are not plainly something else. */
export function guess<T extends Named>(runs: readonly T[]): T[] {
  const likely = likelyApplies(runs);
  return likely.length > 0 ? likely : runs.filter((run) => run.kind === "job" && mayApply(run));
}

export function likelyApplies<T extends Named>(runs: readonly T[]): T[] {
  return runs.filter((run) => {
    const name = ownName(run);
    if (NEVER_APPLIES.test(name)) return false;
    if (APPLY.test(name) || (DEPLOY.test(name) && !PREPARES.test(name))) return true;
    return (TOOL.test(name) || run.kind === "trigger") && mayApply(run);
  });
}

/** In a merge request's pipeline, `terraform` most often only plans and `deploy:review` makes a review app. */
export function appliesBeforeMerge(runs: readonly Run[], applyJob: string | undefined): Run[] {
  const plain = runs.filter((run) => {
    const name = ownName(run);
    return !NEVER_APPLIES.test(name) && (APPLY.test(name) || (DEPLOY.test(name) && mayApply(run)));
  });
  if (applyJob === undefined) return plain;
  const jobs = named(runs, applyJob);
  // The setting may be meant for the branch's pipeline, while Atlantis applies requests as well.
  return jobs.length > 0 ? jobs : plain.filter(({ kind }) => kind === "external");
}

export function mayApply(run: Named): boolean {
  return (
    run.path.length > 0 && ![NEVER_APPLIES, PREPARES, OTHER_WORK].some((words) => words.test(ownName(run)))
  );
}

/** Without what follows the job's own name: a matrix's values, or the directory in "atlantis/plan: apply-rules". */
function ownName({ path, kind }: Named): string {
  const name = path.at(-1) ?? "";
  if (kind === "external") return name.replace(/(?<=\/\w+): .*/, "");
  // A matrix may also be what tells "terraform: [plan]" from "terraform: [apply]".
  return TOOL.test(name) && !PREPARES.test(name.replace(MATRIX, "")) && !APPLY.test(name.replace(MATRIX, ""))
    ? name
    : name.replace(MATRIX, "");
}
