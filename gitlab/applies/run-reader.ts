import type { ProjectCi } from "../client/ci.js";
import { GitLabError } from "../client/errors.js";
import type { Pipeline } from "../client/model.js";
import type { Review } from "../reviews/review.js";
import { guardVerdictIn, type GuardVerdict } from "./guard-verdict.js";
import type { ListCache, Refresh } from "./list-cache.js";
import { likelyApplies } from "./names.js";
import { lastAttempts, runOfJob, runOfPipeline, runOfStatus, stateOf, type Run } from "./run.js";

// GitLab nests child pipelines two deep, and one of those may start another project's.
const DEEPEST_TRIGGER = 3;
const MOST_TRIGGERS_FOLLOWED = 50;
const ROLE_CURE = "its role does not allow that. Give it at least the Reporter role.";

export interface Reach {
  readonly refresh: Refresh;
  /** Whether to look behind this trigger job. It is asked about the empty path before any is listed. */
  readonly enters?: (path: readonly string[]) => boolean;
}

interface StatusQuery {
  readonly sha: string;
  /** Absent for any ref. */
  readonly ref?: string;
  /** Of that commit. A new status shows in one of them. */
  readonly pipelines: readonly Pipeline[];
  readonly url: string;
  readonly refresh: Refresh;
}

/** Reads what ran, through trigger jobs and from other systems, as flat lists. */
export class RunReader {
  constructor(
    private readonly ci: ProjectCi,
    private readonly cache: ListCache,
  ) {}

  knows({ id, sha, source }: Pipeline): boolean {
    return this.cache.has(source === "external" ? `statuses ${sha}` : `jobs ${id}`);
  }

  /** A pipeline that shows no job is one run, with the pipeline's own status. */
  async ofPipeline(pipeline: Pipeline, reach: Reach, above: readonly string[] = []): Promise<Run[]> {
    // An external pipeline has only statuses, which are read by themselves.
    if (pipeline.source === "external") return [];
    const { refresh, enters = () => true } = reach;
    const lookup = { stamp: stampOf([pipeline]), refresh };
    const ofJobs = await this.cache.get({
      ...lookup,
      key: `jobs ${pipeline.id}`,
      isLive: () => stateOf(pipeline.status) === "running",
      fetch: () => this.ci.listJobs(pipeline),
    });
    const ofTriggers =
      enters(above) && !ofJobs.absence
        ? await this.cache.get({
            ...lookup,
            key: `triggers ${pipeline.id}`,
            // A downstream pipeline moves on without its parent.
            isLive: ({ items }) => items.length > 0,
            fetch: () => this.ci.listTriggerJobs(pipeline),
          })
        : undefined;
    const [jobs, triggers] = [lastAttempts(ofJobs.items), lastAttempts(ofTriggers?.items ?? [])];
    const all = [...jobs, ...triggers];
    if (above.length === 0 && all.some(({ isForTag }) => isForTag)) return [];
    if (pipeline.status === "skipped" && !all.some(({ status }) => status === "manual")) return [];

    const runs: Run[] = jobs.map((job) => ({ ...runOfJob(job, pipeline, all), path: [...above, job.name] }));
    const refused = ofJobs.absence ?? ofTriggers?.absence;
    const whole: Run = {
      ...runOfPipeline(pipeline),
      path: above,
      kind: above.length > 0 ? "trigger" : "job",
    };
    if (refused && likelyApplies(runs).length === 0)
      return [...runs, { ...whole, cureIfHidden: refused.lackedPermission ?? ROLE_CURE }];
    if (all.length === 0)
      return [{ ...whole, yamlErrors: enters(above) ? await this.yamlErrorsOf(pipeline) : undefined }];
    for (const [index, trigger] of triggers.entries()) {
      const path = [...above, trigger.name];
      if (!enters(path)) continue;
      const { downstream } = trigger;
      const mayFollow = downstream && path.length <= DEEPEST_TRIGGER && index < MOST_TRIGGERS_FOLLOWED;
      const behind = mayFollow ? await this.ofPipeline(downstream, reach, path) : [];
      if (behind.length > 0) runs.push(...behind);
      else {
        // Without `strategy`, a trigger job is green as soon as its pipeline exists.
        const run = downstream ? runOfPipeline(downstream) : runOfJob(trigger, pipeline, all);
        runs.push({ ...run, path, kind: "trigger", url: run.url || pipeline.webUrl });
      }
    }
    return runs;
  }

  /** Once in a reading, for all pools. */
  pipelinesOf({ id, branch }: Review): Promise<Pipeline[]> {
    const fetch = async (): Promise<Pipeline[]> =>
      (await this.ci.listMergeRequestPipelines(id)) ??
      (await this.ci.listPipelines({ ref: branch }))?.items ??
      [];
    return this.cache.get({
      key: `pipelines ${id}`,
      stamp: "",
      refresh: "always",
      isLive: () => true,
      fetch,
    });
  }

  async ofStatuses({ sha, ref, pipelines, url, refresh }: StatusQuery): Promise<Run[]> {
    const statuses = await this.cache.get({
      key: `statuses ${sha}`,
      stamp: stampOf(pipelines),
      refresh,
      isLive: (list) => list.length > 0 || pipelines.length === 0,
      fetch: () => this.ci.listExternalStatuses(sha),
    });
    const onRef = statuses.filter((status) => ref === undefined || [ref, ""].includes(status.ref));
    return lastAttempts(onRef).map((status) => runOfStatus(status, url));
  }

  /** Gives a refused job the guard's reason. An outdated one did nothing and is no failure, so it is left out. */
  async withGuardVerdicts(runs: readonly Run[]): Promise<Run[]> {
    const kept: Run[] = [];
    for (const run of runs) {
      const verdict = run.failedJob && (await this.guardVerdictOf(run.failedJob));
      if (verdict?.kind !== "outdated") kept.push(verdict ? { ...run, refusal: verdict.reason } : run);
    }
    return kept;
  }

  private async yamlErrorsOf(pipeline: Pipeline): Promise<string | undefined> {
    if (pipeline.status !== "failed") return undefined;
    return this.once(`errors ${pipeline.id}`, () => this.ci.readYamlErrors(pipeline));
  }

  private guardVerdictOf(job: NonNullable<Run["failedJob"]>): Promise<GuardVerdict | undefined> {
    return this.once(`log ${job.id}`, async () => {
      // A log that is too large, or that a proxy redirects to storage, leaves the job an ordinary failure.
      const log = await this.ci.readJobLog(job).catch((error: unknown) => {
        if (error instanceof GitLabError && !error.isTransient) return "";
        throw error;
      });
      return guardVerdictIn(log);
    });
  }

  private once<T>(key: string, fetch: () => Promise<T>): Promise<T> {
    return this.cache.get({ key, stamp: "", refresh: "never", isLive: () => false, fetch });
  }
}

/** Schedules are left out where there are others, or a busy one would change a commit's stamp every minute. */
function stampOf(pipelines: readonly Pipeline[]): string {
  const unscheduled = pipelines.filter(({ source }) => source !== "schedule");
  return (unscheduled.length > 0 ? unscheduled : pipelines)
    .map(({ id, status, updatedAt }) => `${id} ${status} ${updatedAt}`)
    .join();
}
