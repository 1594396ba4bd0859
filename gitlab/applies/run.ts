import type { CommitStatus, Job, Pipeline, PipelineStatus } from "../client/model.js";

export type ApplyState = "running" | "manual" | "succeeded" | "failed";

/** The last attempt of a job, wherever it ran. */
export interface Run {
  /** The trigger jobs that lead to it, and then its own name. Empty for a pipeline that shows no job. */
  readonly path: readonly string[];
  /** `trigger` stands for a downstream pipeline that does not exist yet, or that the token cannot read. */
  readonly kind: "job" | "trigger" | "external";
  readonly state: ApplyState;
  /** It has run, or is queued to. */
  readonly hasBegun: boolean;
  /** A runner has taken it. */
  readonly hasStarted: boolean;
  readonly updatedAt: number;
  readonly url: string;
  /** Only of a job that failed by itself, and so has a log that may tell why. */
  readonly failedJob?: { readonly id: number; readonly projectId?: number };
  /** How it ended, if it did not pass, such as `failed (script_failure)`. */
  readonly ending?: string;
  /** The guard's reason, once the log has been read. */
  readonly refusal?: string;
  /** Why the pipeline has no jobs, in GitLab's words. */
  readonly yamlErrors?: string;
  /** Of a pipeline that stands in for jobs which the token cannot read: what would cure that. */
  readonly cureIfHidden?: string;
}

const NOT_QUEUED: readonly PipelineStatus[] = ["created", "manual", "skipped", "canceled"];
const STARTED: readonly PipelineStatus[] = ["running", "canceling", "success", "failed"];

// After a plan, Atlantis sets its apply status to green or running, with "0/0 projects applied successfully."
const NOTHING_APPLIED = /^0\/\d+ projects applied/;

export function stateOf(status: PipelineStatus): ApplyState {
  switch (status) {
    case "success":
      return "succeeded";
    case "failed":
    case "canceled":
    case "skipped":
      return "failed";
    case "manual":
      return "manual";
    default:
      return "running";
  }
}

/** `siblings` are all the jobs of the pipeline. */
export function runOfJob(job: Job, pipeline: Pipeline, siblings: readonly Job[]): Run {
  return {
    path: [job.name],
    kind: "job",
    state: stateOfJob(job, pipeline, siblings),
    hasBegun: hasBegun(job),
    hasStarted: hasStarted(job),
    ending:
      stateOf(job.status) === "failed"
        ? `${job.status}${job.failureReason ? ` (${job.failureReason})` : ""}`
        : undefined,
    failedJob: job.status === "failed" ? { id: job.id, projectId: pipeline.projectId } : undefined,
    updatedAt: job.finishedAt ?? pipeline.updatedAt,
    url: pipeline.webUrl,
  };
}

export function runOfPipeline({ status, updatedAt, webUrl: url }: Pipeline): Run {
  const progress = { hasBegun: hasBegun({ status }), hasStarted: hasStarted({ status }) };
  return { path: [], kind: "job", state: stateOf(status), ...progress, updatedAt, url };
}

/** `url` stands in where the status links to nothing. */
export function runOfStatus(status: CommitStatus, url: string): Run {
  const isOnlyPlanned = status.status !== "failed" && NOTHING_APPLIED.test(status.description);
  return {
    path: [status.name],
    kind: "external",
    state: isOnlyPlanned ? "manual" : stateOf(status.status),
    hasBegun: !isOnlyPlanned && hasBegun(status),
    hasStarted: !isOnlyPlanned && hasStarted(status),
    updatedAt: status.finishedAt ?? status.createdAt ?? 0,
    url: status.targetUrl || url,
  };
}

/** A retry has the name of the attempt before it, and a higher id. */
export function lastAttempts<T extends Job>(jobs: readonly T[]): T[] {
  return [...new Map(jobs.toSorted((a, b) => a.id - b.id).map((job) => [job.name, job])).values()];
}

function hasBegun({ status, startedAt }: Pick<Job, "status" | "startedAt">): boolean {
  return status === "canceled" ? startedAt !== undefined : !NOT_QUEUED.includes(status);
}

function hasStarted({ status, startedAt }: Pick<Job, "status" | "startedAt">): boolean {
  return startedAt !== undefined || STARTED.includes(status);
}

/** A job that has not run shares the fate of what it waits for. */
function stateOfJob({ status }: Job, pipeline: Pipeline, siblings: readonly Job[]): ApplyState {
  const whole = stateOf(pipeline.status);
  if (status === "created") return whole === "succeeded" ? "manual" : whole;
  if (status !== "skipped" && status !== "canceled") return stateOf(status);
  // The pipeline that cancelled this one may be newer than our list, so only an ended one counts as failed.
  if (whole === "running") return "running";
  const waitsForPerson =
    siblings.some((job) => job.status === "manual") && !siblings.some((job) => job.status === "failed");
  return status === "skipped" && waitsForPerson && pipeline.status !== "canceled" ? "manual" : "failed";
}
