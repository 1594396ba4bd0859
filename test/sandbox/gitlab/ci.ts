import type { PipelineStatus } from "../../../gitlab/client/model.js";

export interface SandboxJob {
  name: string;
  status: PipelineStatus;
  /** Makes it a trigger job. Null while its pipeline does not exist. */
  downstream?: SandboxPipeline | null;
  /** Reported by another system through the API for commit statuses. */
  isExternal?: boolean;
  description?: string;
  startedAt?: number;
  log?: string;
  failureReason?: string;
}

export type ReportedStatus = Pick<SandboxJob, "name" | "status" | "description"> & {
  sha: string;
  ref?: string;
};

export interface StoredJob extends SandboxJob {
  readonly id: number;
  readonly createdAt: number;
  finishedAt?: number;
  /** A later attempt has replaced it. */
  isRetried?: boolean;
}

export interface PipelineDraft {
  sha: string;
  status: PipelineStatus;
  jobs?: SandboxJob[];
  ref?: string;
  /** Such as `schedule`, `web` or `merge_request_event`. A child pipeline's is `parent_pipeline`. */
  source?: string;
  /** Set for a downstream pipeline in another project. */
  projectId?: number;
  /** The token has no role in that other project. */
  isHidden?: boolean;
  isForTag?: boolean;
  /** Why it failed before it had any job. */
  yamlErrors?: string;
}

export interface SandboxPipeline extends PipelineDraft {
  readonly id: number;
  readonly ref: string;
  readonly source: string;
  jobs: StoredJob[];
  readonly createdAt: number;
  updatedAt: number;
}

const ENDED = ["success", "failed", "canceled"];

/** The pipelines and jobs of the project, and of those that it triggers. */
export class Ci {
  readonly pipelines: SandboxPipeline[] = [];
  #lastJobId = 0;

  add({ jobs = [], ...draft }: PipelineDraft & { ref: string }): SandboxPipeline {
    const now = Date.now();
    const pipeline = {
      id: this.pipelines.length + 1,
      source: "push",
      ...draft,
      jobs: [],
      createdAt: now,
      updatedAt: now,
    };
    this.pipelines.push(pipeline);
    for (const job of jobs) this.setJob(pipeline, job);
    return pipeline;
  }

  setStatus(pipeline: SandboxPipeline, status: PipelineStatus, jobs?: SandboxJob[]): void {
    Object.assign(pipeline, { status, updatedAt: Date.now() });
    if (!jobs) return;
    pipeline.jobs = pipeline.jobs.filter(({ name }) => jobs.some((job) => job.name === name));
    for (const job of jobs) this.setJob(pipeline, job);
  }

  /** A job that has ended runs again as a new one of the same name. The pipeline's `updated_at` does not move. */
  setJob(pipeline: SandboxPipeline, job: SandboxJob): void {
    let stored = pipeline.jobs.findLast(({ name }) => name === job.name);
    if (
      stored?.status === job.status &&
      stored.downstream === job.downstream &&
      stored.description === job.description
    )
      return;
    if (!stored || ENDED.includes(stored.status)) {
      if (stored) stored.isRetried = true;
      pipeline.jobs.push((stored = { id: ++this.#lastJobId, createdAt: Date.now(), ...job }));
    }
    Object.assign(stored, job);
    if (["running", "success", "failed"].includes(job.status)) stored.startedAt ??= Date.now();
    if (ENDED.includes(job.status)) stored.finishedAt = Date.now();
  }

  /** A status joins the newest pipeline of its commit and ref, or else makes one whose source is `external`. */
  report({ sha, ref, name, status, description }: ReportedStatus & { ref: string }): void {
    const pipeline =
      this.pipelines.findLast((each) => each.sha === sha && each.ref === ref && isOwn(each)) ??
      this.add({ sha, ref, status, source: "external" });
    this.setJob(pipeline, { name, status, description, isExternal: true });
    if (pipeline.source === "external" && pipeline.status !== status) this.setStatus(pipeline, status);
  }
}

/** Neither a child pipeline nor another project's. */
export function isOwn({ source, projectId }: SandboxPipeline): boolean {
  return source !== "parent_pipeline" && projectId === undefined;
}
