import { Commits, Jobs, MergeRequests, Pipelines, Projects } from "@gitbeaker/rest";
import type { Api, Listing, PageLimit } from "./api.js";
import { GitLabError } from "./errors.js";
import type { CommitStatus, Job, Pipeline, PipelineStatus, TriggerJob } from "./model.js";
import { isHidden } from "./refusal.js";
import * as schemas from "./schemas.js";

const MOST_STATUS_PAGES = 3;

interface PipelineFilter {
  readonly ref: string;
  /** In full. */
  readonly sha?: string;
  readonly source?: "push" | "parent_pipeline";
  readonly status?: PipelineStatus;
  readonly orderBy?: "updated_at";
}

/** The pipelines, jobs and commit statuses of one project. What the token may not see reads as nothing. */
export class ProjectCi {
  readonly #api: Api;
  readonly #id: string;

  constructor(api: Api, id: string) {
    this.#api = api;
    this.#id = id;
  }

  /** Newest first, without child pipelines unless they are asked for. Undefined where CI/CD is switched off. */
  async listPipelines(
    filter: PipelineFilter,
    limit: PageLimit<Pipeline> = { mostPages: 1 },
  ): Promise<Listing<Pipeline> | undefined> {
    try {
      return await this.#api.readPages(
        {
          operation: "list-pipelines",
          purpose: `list the pipelines of ${filter.ref}`,
          send: (options, page) => new Pipelines(options).all(this.#id, { ...(filter as object), ...page }),
          schema: schemas.pipelines,
        },
        limit,
      );
    } catch (error) {
      // Where CI/CD is on, a failed apply may be behind the refusal, so that stays an error.
      const isRefused = error instanceof GitLabError && ["forbidden", "not-found"].includes(error.kind);
      if (isRefused && !(await this.#isKnownToBeOn())) return undefined;
      throw error;
    }
  }

  /** Those of its branch, its merged results and its merge train, for any commit that it has had. */
  listMergeRequestPipelines(iid: number): Promise<Pipeline[] | undefined> {
    return this.#api.read({
      operation: "list-pipelines",
      purpose: `list the pipelines of merge request !${iid}`,
      send: (options) => new MergeRequests(options).allPipelines(this.#id, iid, { page: 1, perPage: 100 }),
      schema: schemas.pipelines.optional(),
      isAbsence: isHidden,
    });
  }

  /** The last attempt of each job. Trigger jobs and external statuses are not among them. */
  listJobs({ id, projectId }: Pick<Pipeline, "id" | "projectId">): Promise<Job[]> {
    return this.#api.readAll({
      operation: "list-jobs",
      purpose: `list the jobs of pipeline ${id}`,
      send: (options, page) => new Jobs(options).all(projectId ?? this.#id, { pipelineId: id, ...page }),
      schema: schemas.jobs.default([]),
      isAbsence: isHidden,
    });
  }

  listTriggerJobs({ id, projectId }: Pick<Pipeline, "id" | "projectId">): Promise<TriggerJob[]> {
    return this.#api.readAll({
      operation: "list-trigger-jobs",
      purpose: `list the trigger jobs of pipeline ${id}`,
      send: (options, page) =>
        new Jobs(options).allPipelineBridges(projectId ?? this.#id, id, page as object),
      schema: schemas.triggerJobs.default([]),
      isAbsence: isHidden,
    });
  }

  /** Empty where it was erased, or the token may not read it. */
  readJobLog({ id, projectId }: { id: number; projectId?: number }): Promise<string> {
    return this.#api.read({
      operation: "read-job-log",
      purpose: `read the log of job ${id}`,
      send: (options) => new Jobs(options).showLog(projectId ?? this.#id, id),
      schema: schemas.jobLog,
      isText: true,
      isAbsence: isHidden,
    });
  }

  /** What other systems, such as Atlantis, have reported about a commit on any ref. */
  async listExternalStatuses(sha: string): Promise<CommitStatus[]> {
    const { items } = await this.#api.readPages(
      {
        operation: "list-statuses",
        purpose: `list the statuses of commit ${sha}`,
        send: (options, page) =>
          new Commits(options).allStatuses(this.#id, sha, { stage: "external", ...page }),
        schema: schemas.commitStatuses.default([]),
        isAbsence: isHidden,
      },
      { mostPages: MOST_STATUS_PAGES },
    );
    return items;
  }

  #isKnownToBeOn(): Promise<boolean> {
    return this.#api.read({
      operation: "read-project",
      purpose: "look up whether the project has CI/CD",
      send: (options) => new Projects(options).show(this.#id),
      schema: schemas.hasCi.default(false),
      isAbsence: isHidden,
    });
  }
}
