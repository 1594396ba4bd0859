import type { Commit } from "../client/model.js";
import type { GitLabClient } from "../client/client.js";
import { toReview, type OpenReview, type Review } from "../reviews/review.js";
import { shasOf } from "../reviews/trailers.js";
import { openSources, RunsSince, type BranchChange, type Sources } from "./runs-since.js";
import { ListCache } from "./list-cache.js";
import { appliesBeforeMerge, attemptsAt, guess, likelyApplies, mayApply, named } from "./names.js";
import {
  betterOf,
  hiddenAmong,
  listNames,
  NAME_THE_JOB,
  outcomeOf,
  outcomeOfRun,
  unreadable,
  worstOf,
  type ApplyOutcome,
} from "./outcome.js";
import { readReviewRuns } from "./review-runs.js";
import type { Run } from "./run.js";
import { readStackApplies, type StackApplies } from "./stack-applies.js";

const EARLIER_CHANGES_ASKED = 2;

export interface ApplyQuery {
  /** Oldest first. The question is about the last. */
  readonly changes: readonly BranchChange[];
  readonly applyJob?: string;
  readonly headSha: string;
  /** Whether that commit of a merge request, or of its merged result, has the count of the last change. */
  readonly hasCount: (sha: string) => Promise<boolean>;
}

export interface FollowedApplies extends StackApplies {
  /** Of the last change. Absent where nothing has run that could be its apply. */
  readonly ofChange?: ApplyOutcome;
}

/** The jobs that are taken for the apply. */
interface AssumedJobs {
  readonly jobs: readonly Run[];
  /** Why their success would prove little. */
  readonly doubt?: string;
}

/** The one answer to "was this count applied?". It goes by jobs, since a pipeline's colour proves nothing. */
export class ApplyFollower {
  private readonly cache = new ListCache();
  private readonly sources: Sources;
  private hasListedPipelines = false;

  constructor(
    private readonly gitlab: GitLabClient,
    branch: string,
  ) {
    this.sources = openSources(gitlab, branch, this.cache);
  }

  /** Wraps one reading of the repository, whose questions share their requests to GitLab. */
  async reading<T>(ask: () => Promise<T>): Promise<T> {
    this.hasListedPipelines = false;
    try {
      const answer = await ask();
      this.cache.endReading();
      return answer;
    } catch (error) {
      this.cache.abandonReading();
      throw error;
    }
  }

  async follow(query: ApplyQuery): Promise<FollowedApplies> {
    const { changes, applyJob, headSha } = query;
    const { pipelines, commits } = this.sources;
    if (!this.hasListedPipelines) await pipelines.refresh(() => commits.moveTo(headSha));
    this.hasListedPipelines = true;
    const change = changes.at(-1);
    const { jobs = [], outcome } = change ? await this.followChange(change, query) : {};
    for (const { sha, at } of changes) await pipelines.ofCommit(sha, at);
    if (pipelines.all().length > 0) await commits.moveTo(headSha);
    const shas = changes.map(({ sha }) => sha);
    return { ...(await readStackApplies(this.sources, { applyJob, jobs, shas })), ofChange: outcome };
  }

  /** One that an apply ran for. */
  findCommit(sha: string): Promise<Commit | undefined> {
    return this.sources.commits.find(sha);
  }

  /** The applies that have begun on any commit of an open review, oldest first. */
  async ofReview(
    review: OpenReview,
    applyJob: string | undefined,
    merged: readonly Review[],
  ): Promise<{ sha: string; outcome: ApplyOutcome }[]> {
    // The branch is used again, and what ran for a request that was merged from it is that one's apply.
    const landed = merged.flatMap(shasOf);
    const found = await readReviewRuns(this.sources.runs, review, shasOf(review));
    return found.flatMap(({ sha, runs }) => {
      const jobs = landed.includes(sha) ? [] : appliesBeforeMerge(runs, applyJob);
      const outcome = jobs.some(({ hasBegun }) => hasBegun) ? outcomeOf(jobs) : undefined;
      return outcome ? { sha, outcome } : [];
    });
  }

  /** `jobs` is absent unless it is known which jobs apply this stack. */
  private async followChange(
    change: BranchChange,
    query: ApplyQuery,
  ): Promise<{ jobs?: readonly Run[]; outcome?: ApplyOutcome }> {
    const { applyJob } = query;
    const since = new RunsSince(this.sources, change);
    const own = await since.own("watch");
    const outcomeFor = async ({ jobs, doubt }: AssumedJobs): Promise<ApplyOutcome | undefined> =>
      judge(await bestAttempts(jobs, own, since, query, this.sources), applyJob, doubt);

    const hidden = own.find(({ path, cureIfHidden }) => path.length === 0 && cureIfHidden);
    const jobs = applyJob === undefined ? (hidden ? likelyApplies : guess)(own) : named(own, applyJob);
    if (jobs.length > 0) return { jobs, outcome: await outcomeFor({ jobs }) };
    const elsewhere = await this.chooseElsewhere(since, query);
    const known = elsewhere?.doubt === undefined ? elsewhere?.jobs : undefined;
    const outcome = (elsewhere && (await outcomeFor(elsewhere))) ?? (await this.beforeMerge(change, query));
    if (outcome) return { jobs: known, outcome };
    if (hidden) return { jobs: known, outcome: unreadable(hidden) };
    if (applyJob !== undefined) return { jobs: known, outcome: missing(own, applyJob) };
    const whole = await lastResort(own, since, query);
    return { jobs: known ?? whole.jobs, outcome: await outcomeFor(whole) };
  }

  /** The order has no pipeline of its own yet, or one without an apply. */
  private async chooseElsewhere(
    since: RunsSince,
    { changes, applyJob, headSha }: ApplyQuery,
  ): Promise<AssumedJobs | undefined> {
    if (applyJob === undefined)
      for (const earlier of changes.slice(-1 - EARLIER_CHANGES_ASKED, -1).reverse()) {
        const jobs = likelyApplies(await new RunsSince(this.sources, earlier).own("on-change"));
        if (jobs.length > 0) return { jobs };
      }
    for await (const runs of since.all(headSha, [], applyJob !== undefined)) {
      const jobs = applyJob === undefined ? likelyApplies(runs) : named(runs, applyJob);
      const doubt = `The change has no apply in a pipeline of its own, so ${listNames(jobs)} is taken for it. ${NAME_THE_JOB}`;
      if (jobs.length > 0) return { jobs, doubt: applyJob === undefined ? doubt : undefined };
    }
    return undefined;
  }

  /** Some teams apply a request and then merge it, and nothing applies the branch. */
  private async beforeMerge(
    change: BranchChange,
    { applyJob, hasCount }: ApplyQuery,
  ): Promise<ApplyOutcome | undefined> {
    const review = change.isOurs ? change.review : await this.reviewOf(change.sha);
    if (!review?.sha) return undefined;
    const applies: Run[][] = [];
    // A merged result and a merge train have commits of their own.
    for (const { sha, runs } of await readReviewRuns(this.sources.runs, review, [review.sha])) {
      const jobs = appliesBeforeMerge(runs, applyJob);
      if (jobs.length > 0 && (sha === review.sha || (await hasCount(sha)))) applies.push(jobs);
    }
    return outcomeOf(applies.findLast((runs) => runs.some(({ hasBegun }) => hasBegun)) ?? []);
  }

  /** GitLab may mark a request as merged only after its commit has landed, so this is asked again. */
  private async reviewOf(sha: string): Promise<Review | undefined> {
    const lookup = { key: `request ${sha}`, stamp: "", refresh: "watch", isLive: () => false } as const;
    const request = await this.cache.get({ ...lookup, fetch: () => this.gitlab.findMergeRequestOf(sha) });
    return request && toReview(request);
  }
}

/** An apply at or after the change applies it, so each job counts by its best attempt. */
async function bestAttempts(
  jobs: readonly Run[],
  own: readonly Run[],
  since: RunsSince,
  { applyJob, headSha }: ApplyQuery,
  { runs: reader }: Sources,
): Promise<Run[]> {
  const best = new Map<Run, Run>();
  async function isSettledBy(runs: readonly Run[]): Promise<boolean> {
    for (const job of jobs) {
      const attempt = worstOf(await reader.withGuardVerdicts(attemptsAt(job, runs, applyJob)));
      if (attempt) best.set(job, betterOf(best.get(job), attempt));
    }
    return jobs.every((job) => best.get(job)?.state === "succeeded");
  }
  if (!(await isSettledBy(own)))
    for await (const runs of since.all(headSha, jobs, applyJob !== undefined))
      if (await isSettledBy(runs)) break;
  return [...best.values()];
}

function judge(
  attempts: readonly Run[],
  applyJob: string | undefined,
  doubt?: string,
): ApplyOutcome | undefined {
  const outcome = outcomeOf(attempts);
  if (outcome?.state !== "succeeded") return outcome;
  const hidden = hiddenAmong(attempts, applyJob);
  return hidden ? unreadable(hidden) : { ...outcome, ambiguity: doubt };
}

/** No job looks like an apply, so the pipeline as a whole is all that there is to go by. */
async function lastResort(
  own: readonly Run[],
  since: RunsSince,
  { headSha }: ApplyQuery,
): Promise<AssumedJobs> {
  const doubt = `No job looks like an apply, so the whole pipeline is taken for it. ${NAME_THE_JOB}`;
  const jobs = own.filter(({ kind }) => kind !== "external");
  // A manual job that is no apply, such as a destroy, is never played.
  if (jobs.length > 0)
    return {
      jobs: jobs.filter(({ path, state }) => state !== "manual" || path.length === 0),
      doubt: jobs[0]?.path.length ? doubt : undefined,
    };
  for await (const runs of since.all(headSha, [], false)) {
    const later = runs.filter((run) => run.kind === "job" && (run.path.length === 0 || mayApply(run)));
    if (later.length > 0) return { jobs: later, doubt: later[0]?.path.length ? doubt : undefined };
  }
  return { jobs: [] };
}

/** The named job has not run. It may be behind a trigger job, or be yet to come from another system. */
function missing(own: readonly Run[], applyJob: string): ApplyOutcome | undefined {
  const triggers = own.filter(({ kind }) => kind === "trigger");
  const worst = worstOf(triggers.length > 0 ? triggers : own.filter(({ kind }) => kind === "job"));
  if (!worst) return undefined;
  const { state, updatedAt, url } = worst;
  if (worst.kind === "trigger") return state === "succeeded" ? unreadable(worst) : outcomeOfRun(worst);
  // A pipeline that failed before it had any job says nothing about the name.
  if (state === "running" || (state === "failed" && worst.path.length === 0)) return outcomeOfRun(worst);
  const ambiguity = `No job named ${applyJob} has run since the change. Run it, or correct --apply-job or pools[].applyJob.`;
  return { state: state === "failed" ? state : "manual", updatedAt, url, ambiguity };
}
