// The applies of one stack on the target branch, whoever's commit they are for.
import type { Pipeline } from "../client/model.js";
import { attemptsAt, isSameJob, likelyApplies, named, nameOf } from "./names.js";
import { hiddenAmong, outcomeOfRun, unreadable, worstOf, type ApplyOutcome } from "./outcome.js";
import type { Reach } from "./run-reader.js";
import type { Run } from "./run.js";
import type { Sources } from "./runs-since.js";

// How far back a new process looks for an apply that passed. Each pipeline costs a request or two, once.
const MOST_PIPELINES = 200;
const MOST_SCHEDULES = 60;

export interface CommitApply extends ApplyOutcome {
  readonly sha: string;
  /** Its name, after those of the trigger jobs that lead to it. Empty for a pipeline that shows no job. */
  readonly job: string;
  readonly hasStarted: boolean;
}

/** In both lists the oldest commit comes first. */
export interface StackApplies {
  /** Queued or running, or waiting for a person while no apply of that commit or a later one has passed. */
  readonly toCome: readonly CommitApply[];
  /** Failed or cancelled, while no apply of that commit or a later one has passed. */
  readonly failed: readonly CommitApply[];
  /** Of those that started, the one that ended last. */
  readonly last?: CommitApply;
}

export interface Stack {
  readonly applyJob?: string;
  /** The jobs that were taken for the apply of the count's last change. Without any, names have to tell. */
  readonly jobs: readonly Run[];
  /** The commits that changed the count. Their pipelines are read however many others bury them. */
  readonly shas: readonly string[];
}

interface Found {
  readonly pipeline: Pipeline;
  readonly run: Run;
}

export async function readStackApplies(sources: Sources, stack: Stack): Promise<StackApplies> {
  const { pipelines, commits } = sources;
  // While the job is unknown, it may be in a child whose parent is long green.
  const isUnknown = stack.jobs.length === 0 && pipelines.all().length > 0;
  if (isUnknown || stack.jobs.some(({ path }) => path.length > 1)) await pipelines.followChildren();
  let found = await findApplies(sources, stack);
  if (!hasPassed(found, stack) && (await pipelines.listOlderPushes()))
    found = await findApplies(sources, stack);

  const order = commits.newestFirst(found.map(({ pipeline }) => pipeline));
  const passes = found.filter(({ run }) => run.state === "succeeded");
  const isOvertaken = ({ pipeline, run }: Found): boolean =>
    passes.some(
      (pass) =>
        settles(pass.run, run) &&
        (pass.pipeline.sha === pipeline.sha || order.indexOf(pass.pipeline) < order.indexOf(pipeline)),
    );
  const open = found.filter((each) => each.run.state === "running" || !isOvertaken(each)).reverse();
  const present = ({ pipeline: { sha }, run }: Found): CommitApply => ({
    ...(run.state === "succeeded" && hiddenAmong([run], stack.applyJob)
      ? unreadable(run)
      : outcomeOfRun(run)),
    sha,
    job: nameOf(run),
    hasStarted: run.hasStarted,
  });
  const last = lastEnded(found);
  return {
    toCome: open.filter(({ run }) => run.state === "running" || run.state === "manual").map(present),
    failed: open.filter(({ run }) => run.state === "failed").map(present),
    last: last && present(last),
  };
}

/** Newest first: all back to the last that passed, and before that only what has been run again. */
async function findApplies(sources: Sources, stack: Stack): Promise<Found[]> {
  const { pipelines, commits, runs } = sources;
  const found: Found[] = [];
  const left = { scheduled: MOST_SCHEDULES, other: MOST_PIPELINES };
  let isPastPass = false;
  let endedAt = -Infinity;
  for (const pipeline of commits.newestFirst(pipelines.all())) {
    const isScheduled = pipeline.source === "schedule";
    const isInReach =
      left[isScheduled ? "scheduled" : "other"]-- > 0 ||
      runs.knows(pipeline) ||
      (!isScheduled && stack.shas.includes(pipeline.sha));
    const matters = isPastPass ? pipeline.updatedAt >= endedAt && isInReach : isInReach;
    if (!matters && !pipelines.isRunning(pipeline)) continue;
    const applies = await appliesIn(pipeline, sources, stack, isPastPass);
    if (applies.length === 0) continue;
    found.push(...applies.map((run) => ({ pipeline, run })));
    isPastPass ||= hasPassed(found, stack);
    endedAt = lastEnded(found)?.run.updatedAt ?? endedAt;
  }
  return found;
}

/** One run for each job. Those that the guard found outdated did nothing, and are left out. */
async function appliesIn(
  pipeline: Pipeline,
  { runs, pipelines, branch: ref }: Sources,
  stack: Stack,
  isPastPass: boolean,
): Promise<Run[]> {
  const { sha, webUrl: url, source } = pipeline;
  const isRunning = pipelines.isRunning(pipeline);
  const leadsTo =
    (wanted: readonly Run[]): Reach["enters"] =>
    (path) =>
      wanted.some((run) => (run.path.length !== 1 || run.kind === "trigger") && isSameJob(run, { path }));
  // A pipeline's jobs are fixed when it is created, so one that has no apply is not read again.
  const enters = stack.jobs.length > 0 ? leadsTo(stack.jobs) : undefined;
  const seen = await runs.ofPipeline(pipeline, {
    refresh: source === "schedule" ? "never" : "on-change",
    enters,
  });
  let applies = appliesAmong(seen, stack);
  const mayMove = !isPastPass && applies.some(({ state }) => state !== "succeeded");
  // A job starts and ends without any change in a pipeline that is running.
  const refresh = isRunning ? "always" : mayMove ? "watch" : "on-change";
  if (applies.length > 0)
    applies = appliesAmong(await runs.ofPipeline(pipeline, { refresh, enters: leadsTo(applies) }), stack);

  const ofCommit = pipelines.all().filter((each) => each.sha === sha);
  const hasStatuses = source === "external" || stack.jobs.some(({ kind }) => kind === "external");
  if (hasStatuses && pipeline.id === ofCommit.findLast((each) => each.source !== "schedule")?.id) {
    const query = { sha, ref, pipelines: ofCommit, url };
    const statuses = await runs.ofStatuses({
      ...query,
      refresh: isRunning || !isPastPass ? "watch" : "on-change",
    });
    applies.push(...appliesAmong(statuses, stack));
  }
  const judged = await runs.withGuardVerdicts(applies);
  return [...new Set(judged.map(nameOf))].flatMap((name) => {
    const shards = judged.filter((run) => nameOf(run) === name);
    const worst = worstOf(shards);
    return worst ? { ...worst, hasStarted: shards.some(({ hasStarted }) => hasStarted) } : [];
  });
}

function appliesAmong(runs: readonly Run[], { applyJob, jobs }: Stack): Run[] {
  // A pipeline that shows no job may hold any, so it proves nothing by passing.
  const unseen = runs.filter(
    ({ path, state, cureIfHidden }) => path.length === 0 && (state !== "succeeded" || cureIfHidden),
  );
  const same = jobs.flatMap((job) => attemptsAt(job, runs, applyJob));
  if (applyJob !== undefined) return [...new Set([...unseen, ...same, ...named(runs, applyJob)])];
  if (jobs.length === 0) return [...unseen, ...likelyApplies(runs)];
  return [...new Set([...unseen, ...same])];
}

function hasPassed(found: readonly Found[], { jobs }: Stack): boolean {
  const passes = found.filter(({ run }) => run.state === "succeeded");
  return passes.length > 0 && jobs.every((job) => passes.some(({ run }) => settles(run, job)));
}

/** A green pipeline whose jobs are hidden speaks only for its like, which would otherwise stay failed for ever. */
function settles(pass: Run, other: Run): boolean {
  return isSameJob(pass, other) && (pass.path.length > 0 || !pass.cureIfHidden || !!other.cureIfHidden);
}

function lastEnded(found: readonly Found[]): Found | undefined {
  return found
    .filter(({ run }) => run.hasStarted && (run.state === "succeeded" || run.state === "failed"))
    .sort((a, b) => b.run.updatedAt - a.run.updatedAt)[0];
}
