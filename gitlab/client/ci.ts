import { Commits, Jobs, MergeRequests, Pipelines, Projects } from "@gitbeaker/rest";
import { z } from "zod";
import type { Api, Listing, PageLimit } from "./api.js";
import { hasKind } from "./errors.js";
import type { CommitStatus, Job, Pipeline, PipelineStatus, TriggerJob } from "./model.js";
import { quote } from "./quote.js";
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
  readonly #token: () => string;
  /** GitLab 19.2 deprecates the first name for the second. The one that answered last is tried first. */
  #triggerRoutes = ["bridges", "trigger_jobs"];

  constructor(api: Api, id: string, token: () => string) {
    this.#api = api;
    this.#id = id;
    this.#token = token;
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
      if (hasKind(error, "forbidden", "not-found") && !(await this.#isKnownToBeOn())) return undefined;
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
  listJobs({ id, projectId }: Pick<Pipeline, "id" | "projectId">): Promise<Listing<Job>> {
    return this.#api.readAll({
      operation: "list-jobs",
      purpose: `list the jobs of pipeline ${id}`,
      send: (options, page) => new Jobs(options).all(projectId ?? this.#id, { pipelineId: id, ...page }),
      schema: schemas.jobs.default([]),
      isAbsence: isHidden,
    });
  }

  async listTriggerJobs({ id, projectId }: Pick<Pipeline, "id" | "projectId">): Promise<Listing<TriggerJob>> {
    const pipeline = `projects/${encodeURIComponent(projectId ?? this.#id)}/pipelines/${id}`;
    for (const route of this.#triggerRoutes) {
      const listing = await this.#api.readAll({
        operation: "list-trigger-jobs",
        purpose: `list the trigger jobs of pipeline ${id}`,
        // gitbeaker knows only the old name.
        send: async (options, searchParams) =>
          (await new Jobs(options).requester.get(`${pipeline}/${route}`, { searchParams })).body,
        schema: schemas.triggerJobs.default([]),
        isAbsence: isHidden,
      });
      if (listing.absence?.status === 404) continue;
      this.#triggerRoutes = [...new Set([route, ...this.#triggerRoutes])];
      return listing;
    }
    return { items: [], isCutShort: false };
  }

  /** Why GitLab could not make jobs of the pipeline's definition. A list of pipelines leaves that out. */
  async readYamlErrors({ id, projectId }: Pick<Pipeline, "id" | "projectId">): Promise<string | undefined> {
    const errors = await this.#api.read({
      operation: "read-pipeline",
      purpose: `read pipeline ${id}`,
      send: (options) => new Pipelines(options).show(projectId ?? this.#id, id),
      schema: schemas.yamlErrors.optional(),
      isAbsence: isHidden,
    });
    return errors ? quote(errors, this.#token().trim()) : undefined;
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

  /** Plays a manual job, and retries one that has ended. */
  async restartJob({ id, name, status }: Job): Promise<void> {
    await this.#api.write({
      operation: "restart-job",
      purpose: `run the job ${name}`,
      send: (options) =>
        status === "manual" ? new Jobs(options).play(this.#id, id) : new Jobs(options).retry(this.#id, id),
      schema: z.unknown(),
    });
  }

  createPipeline(ref: string): Promise<Pipeline> {
    return this.#api.write({
      operation: "create-pipeline",
      purpose: `start a pipeline on ${ref}`,
      send: (options) => new Pipelines(options).create(this.#id, ref),
      schema: schemas.pipeline,
    });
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
