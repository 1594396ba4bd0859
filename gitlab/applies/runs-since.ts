import type { Pipeline } from "../client/model.js";
import type { GitLabClient } from "../client/client.js";
import type { Review } from "../reviews/review.js";
import { BranchCommits } from "./branch-commits.js";
import { BranchPipelines } from "./branch-pipelines.js";
import type { ListCache } from "./list-cache.js";
import { isSameJob } from "./names.js";
import { RunReader, type Reach } from "./run-reader.js";
import type { Run } from "./run.js";

// For each of two kinds, so that schedules cannot crowd out the rest.
const MOST_LATER_PIPELINES = 60;
const MOST_LATER_STATUS_LISTS = 10;

/** A change to a count, as it reached the target branch. */
export interface BranchChange {
  readonly sha: string;
  readonly at: number;
  readonly url: string;
  readonly isOurs: boolean;
  /** Our merge request that brought it. */
  readonly review?: Review;
}

export interface Sources {
  readonly branch: string;
  readonly pipelines: BranchPipelines;
  readonly commits: BranchCommits;
  readonly runs: RunReader;
}

export function openSources(gitlab: GitLabClient, branch: string, cache: ListCache): Sources {
  const [pipelines, commits] = [new BranchPipelines(gitlab, branch), new BranchCommits(gitlab)];
  return { branch, pipelines, commits, runs: new RunReader(gitlab.ci, cache) };
}

/** What has run on the target branch since one change. It reads only as far as it is asked to. */
export class RunsSince {
  constructor(
    private readonly sources: Sources,
    private readonly change: BranchChange,
  ) {}

  /** The runs of the order's own pipeline, with the external statuses of its commit. */
  async own(refresh: "watch" | "on-change"): Promise<Run[]> {
    const { branch: ref, pipelines, runs } = this.sources;
    const { at, url, review } = this.change;
    // A fast-forward of several commits has a pipeline only for the last.
    for (const sha of new Set([this.change.sha, review?.landedSha ?? this.change.sha])) {
      const ofCommit = await pipelines.ofCommit(sha, at);
      let jobs: Run[] = [];
      for (const pipeline of ownFirst(ofCommit))
        if (jobs.length === 0) jobs = await runs.ofPipeline(pipeline, { refresh });
      const statuses = await runs.ofStatuses({ sha, ref, pipelines: ofCommit, url, refresh });
      const external = statuses.filter(
        (status) => !jobs.some(({ path }) => path.join() === status.path.join()),
      );
      if (jobs.length + external.length > 0) return [...jobs, ...external];
    }
    return [];
  }

  /**
   * The runs of each pipeline at or after the change, oldest first, and then each commit's external statuses.
   * `wanted` spares the requests for what cannot hold those jobs.
   */
  async *all(headSha: string, wanted: readonly Run[], isNamed: boolean): AsyncGenerator<Run[]> {
    const { branch: ref, pipelines, runs } = this.sources;
    const { sha, at, url } = this.change;
    const since = await pipelines.since(sha, at, headSha);
    const isScheduled = ({ source }: Pipeline): boolean => source === "schedule";
    const unscheduled = since.filter((pipeline) => !isScheduled(pipeline));
    const newest = new Set(
      [unscheduled, since.filter(isScheduled)].flatMap((kind) => kind.slice(-MOST_LATER_PIPELINES)),
    );
    for (const pipeline of since)
      if (newest.has(pipeline) || runs.knows(pipeline)) yield await this.runsOf(pipeline, wanted, isNamed);

    if (wanted.length > 0 && !isNamed && !wanted.some(({ kind }) => kind === "external")) return;
    const commits = [...new Set([...unscheduled.map((pipeline) => pipeline.sha), headSha])];
    for (const each of commits.slice(-MOST_LATER_STATUS_LISTS)) {
      const ofCommit = since.filter((pipeline) => pipeline.sha === each);
      const refresh = each === headSha ? "watch" : "on-change";
      yield await runs.ofStatuses({ sha: each, ref, pipelines: ofCommit, url, refresh });
    }
  }

  /** A pipeline's jobs are fixed when it is created, so one that lacks the wanted jobs is not watched. */
  private async runsOf(pipeline: Pipeline, wanted: readonly Run[], isNamed: boolean): Promise<Run[]> {
    const { runs } = this.sources;
    const isScheduled = pipeline.source === "schedule";
    const behindTriggers = wanted.filter(({ path, kind }) => path.length !== 1 || kind === "trigger");
    const enters: Reach["enters"] = (path) =>
      wanted.length === 0 ||
      (isNamed && !isScheduled) ||
      behindTriggers.some((run) => isSameJob(run, { path }));
    const seen = await runs.ofPipeline(pipeline, { refresh: isScheduled ? "never" : "on-change", enters });
    const matters = seen.some((run) =>
      wanted.length === 0 ? run.kind === "trigger" : wanted.some((each) => isSameJob(each, run)),
    );
    return matters ? runs.ofPipeline(pipeline, { refresh: "watch", enters }) : seen;
  }
}

/** The pipeline that the push started, or else one that a person did. A schedule is never an order's own. */
function ownFirst(pipelines: readonly Pipeline[]): Pipeline[] {
  const rank = ({ source }: Pipeline): number => (source === "push" ? 0 : 1);
  return pipelines.filter(({ source }) => source !== "schedule").sort((a, b) => rank(a) - rank(b));
}
