import type { GitLabClient } from "../client/client.js";
import type { FreezePeriod, Job, Pipeline } from "../client/model.js";
import { likelyApplies, named } from "./names.js";
import { lastAttempts, runOfJob } from "./run.js";

export interface StartedApply {
  readonly url: string;
  /** Nothing had to be started. */
  readonly wasRunning?: boolean;
}

/** Starts applies, and only ever those of the branch's head: an older commit's would undo the newer ones. */
export class ApplyStarter {
  constructor(
    private readonly client: GitLabClient,
    private readonly branch: string,
  ) {}

  /** Each name stands for one stack; undefined where its job has to be told by its name. */
  async runHeadAgain(applyJobs: readonly (string | undefined)[]): Promise<StartedApply[]> {
    const { ci } = this.client;
    const [head] = await this.client.listCommits({ ref: this.branch, limit: 1 });
    const listed = head && (await ci.listPipelines({ ref: this.branch, sha: head.sha }));
    const pipeline = listed?.items.find(({ source }) => source !== "schedule");
    const jobs = pipeline ? lastAttempts((await ci.listJobs(pipeline)).items) : [];
    const applies = applyJobs.map((applyJob) => (pipeline ? appliesAmong(jobs, pipeline, applyJob) : []));
    // A job that never ran waits for others, and a stack that this commit did not touch has no job at all.
    const canRestart = applies.every(
      (found) => found.length > 0 && found.every(({ status }) => status !== "skipped"),
    );
    if (!pipeline || !canRestart) return [{ url: (await ci.createPipeline(this.branch)).webUrl }];

    const started: StartedApply[] = [];
    for (const job of new Set(applies.flat())) {
      const wasRunning = runOfJob(job, pipeline, jobs).state === "running";
      if (!wasRunning) await ci.restartJob(job);
      started.push({ url: pipeline.webUrl, wasRunning });
    }
    return started;
  }

  /** The times at which no apply may start. */
  listFreezes(): Promise<FreezePeriod[]> {
    return this.client.ciSettings.listFreezePeriods();
  }

  /** Gives the new pipeline's link, or undefined if the head has had one since that time, or has moved on. */
  async startOnceAfter(time: number, headSha: string): Promise<string | undefined> {
    const { ci } = this.client;
    const listed = await ci.listPipelines({ ref: this.branch, sha: headSha });
    if (!listed || listed.items.some(({ createdAt, source }) => createdAt >= time && source !== "schedule"))
      return undefined;
    const [head] = await this.client.listCommits({ ref: this.branch, limit: 1 });
    return head?.sha === headSha ? (await ci.createPipeline(this.branch)).webUrl : undefined;
  }
}

function appliesAmong(jobs: readonly Job[], pipeline: Pipeline, applyJob: string | undefined): Job[] {
  const runs = jobs.map((job) => ({ ...runOfJob(job, pipeline, jobs), job }));
  return (applyJob === undefined ? likelyApplies(runs) : named(runs, applyJob)).map(({ job }) => job);
}
