import type { GitLabProject, Job, Pipeline, PipelineStatus } from "../../../gitlab/index.js";
import type { PipelineOutcome, PipelineState } from "../../../planner/index.js";
import type { RecordedChange } from "./history.js";

const APPLY_JOB = /apply|deploy|provision/i;
const DESTROY_JOB = /destroy|deprovision|undeploy/i;
// An apply at or after the change applies it, so the best of them decides.
const BEST_FIRST: readonly PipelineState[] = ["succeeded", "running", "manual", "failed"];

/** Finds out whether a change to the count has been applied. */
export class PipelineFollower {
  // Only what the last reading used is kept, so neither grows.
  private jobs = new Map<string, readonly Job[]>();
  private finished = new Map<string, readonly Pipeline[]>();

  constructor(
    private readonly gitlab: GitLabProject,
    private readonly branch: string,
  ) {}

  /** By the sha of each change. */
  async follow(changes: readonly RecordedChange[]): Promise<Map<string, PipelineOutcome | undefined>> {
    const outcomes = new Map<string, PipelineOutcome | undefined>();
    if (changes.length === 0) return outcomes;
    const recent = await this.gitlab.listPipelines({ ref: this.branch });
    const known = { jobs: this.jobs, finished: this.finished };
    this.jobs = new Map();
    this.finished = new Map();
    for (const change of changes) {
      if (outcomes.has(change.sha)) continue;
      const own = await this.pipelinesOf(change, recent, known.finished);
      const firstId = Math.min(...own.map(({ id }) => id));
      const later = recent.filter(
        ({ id, sha, createdAt }) =>
          sha !== change.sha && (own.length > 0 ? id > firstId : createdAt > change.at),
      );
      outcomes.set(change.sha, await this.bestOf([...own, ...later], known.jobs));
    }
    return outcomes;
  }

  private async pipelinesOf(
    { sha, at }: RecordedChange,
    recent: readonly Pipeline[],
    known: ReadonlyMap<string, readonly Pipeline[]>,
  ): Promise<readonly Pipeline[]> {
    const listed = recent.filter((pipeline) => pipeline.sha === sha);
    const reachesBack = (recent.at(-1)?.createdAt ?? -Infinity) < at;
    if (listed.length > 0 || reachesBack) return listed;
    const own = known.get(sha) ?? (await this.gitlab.listPipelines({ ref: this.branch, sha }));
    if (own.some(({ status }) => status === "success")) this.finished.set(sha, own);
    return own;
  }

  private async bestOf(
    pipelines: Pipeline[],
    known: ReadonlyMap<string, readonly Job[]>,
  ): Promise<PipelineOutcome | undefined> {
    const appliesIn = async ({ id, status, updatedAt }: Pipeline): Promise<Job[]> => {
      const key = `${id} ${status} ${updatedAt}`;
      const jobs = this.jobs.get(key) ?? known.get(key) ?? (await this.gitlab.listJobs(id));
      this.jobs.set(key, jobs);
      return jobs.filter(({ name }) => APPLY_JOB.test(name) && !DESTROY_JOB.test(name));
    };
    const outcomes: PipelineOutcome[] = [];
    let first: Pipeline | undefined;
    for (const pipeline of pipelines.sort((a, b) => a.id - b.id)) {
      const { status, updatedAt, webUrl } = pipeline;
      let state = stateOf(status);
      first ??= pipeline;
      // Where we can see an apply job, a pipeline without one, such as a scheduled check, applies nothing.
      if (pipeline !== first && state !== "failed" && (await appliesIn(pipeline)).length === 0)
        if ((await appliesIn(first)).length > 0) continue;
      if (state === "succeeded" || state === "manual") state = applyState(await appliesIn(pipeline)) ?? state;
      if (state) outcomes.unshift({ state, updatedAt, url: webUrl });
      // The clock for the nodes runs from the first success, whatever comes after.
      if (state === "succeeded") break;
    }
    return outcomes.sort((a, b) => BEST_FIRST.indexOf(a.state) - BEST_FIRST.indexOf(b.state))[0];
  }
}

function stateOf(status: PipelineStatus): PipelineState | undefined {
  switch (status) {
    case "success":
      return "succeeded";
    case "failed":
    case "canceled":
      return "failed";
    case "manual":
      return "manual";
    case "skipped":
      return undefined;
    default:
      return "running";
  }
}

/**
 * A pipeline is green even if an optional apply job was never started or was allowed to fail,
 * and it is blocked even if only a job after the apply is manual.
 */
function applyState(applies: readonly Job[]): PipelineState | undefined {
  const states = applies.map(({ status }) => (status === "created" ? "manual" : stateOf(status)));
  return (["running", "failed", "manual", "succeeded"] as const).find((state) => states.includes(state));
}
