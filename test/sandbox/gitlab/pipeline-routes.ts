import { isOwn, type SandboxPipeline, type StoredJob } from "./ci.js";
import { PROJECT_ID } from "./project.js";
import { isoTime, json, paged, passes, refuse, type Context } from "./replies.js";

/** Child pipelines are hidden unless they are asked for. */
export function listPipelines(context: Context) {
  const { project, query, webUrl } = context;
  const found = project.ci.pipelines.filter(
    (pipeline) =>
      (query.get("source") === "parent_pipeline" || isOwn(pipeline)) &&
      (["ref", "sha", "source", "status"] as const).every((filter) =>
        passes(query, filter, pipeline[filter]),
      ),
  );
  if (query.get("order_by") === "updated_at") found.sort((a, b) => a.updatedAt - b.updatedAt);
  return paged(context, found.reverse(), (pipeline) => present(pipeline, webUrl));
}

/** A list does not have `yaml_errors`. */
export function getPipeline({ project, projectId, id, webUrl }: Context) {
  const pipeline = project.ci.pipelines[Number(id) - 1];
  if (!pipeline || pipeline.isHidden || (pipeline.projectId ?? PROJECT_ID) !== projectId)
    return refuse(404, "404 Not found");
  return json(200, { ...present(pipeline, webUrl), yaml_errors: pipeline.yamlErrors ?? null });
}

/** Those of its own refs, and those of its branch for any commit that it has had. */
export function listRequestPipelines(context: Context) {
  const { project, id, webUrl } = context;
  const request = project.mergeRequests[Number(id) - 1];
  if (!request) return refuse(404, "404 Not found");
  const found = project.ci.pipelines.filter(
    (pipeline) =>
      isOwn(pipeline) &&
      (pipeline.ref.startsWith(`refs/merge-requests/${id}/`) ||
        (pipeline.ref === request.sourceBranch && request.versions.includes(pipeline.sha))),
  );
  return paged(context, found.reverse(), (pipeline) => present(pipeline, webUrl));
}

/** Neither trigger jobs nor external statuses are among them. */
export function listJobs(context: Context) {
  return listOfPipeline(context, (job) => job.downstream === undefined && !job.isExternal);
}

export function listTriggerJobs(context: Context) {
  return listOfPipeline(context, (job) => job.downstream !== undefined);
}

/** Both `retry` and `play`. */
export function restartJob({ project, id, webUrl }: Context) {
  const pipeline = project.ci.pipelines.find(({ jobs }) => jobs.some((job) => job.id === Number(id)));
  if (!pipeline) return refuse(404, "404 Not found");
  const { name } = pipeline.jobs.find((job) => job.id === Number(id));
  project.ci.setJob(pipeline, { name, status: "pending" });
  project.ci.setStatus(pipeline, "running");
  return json(
    201,
    presentJob(
      pipeline.jobs.findLast((job) => job.name === name),
      pipeline,
      webUrl,
    ),
  );
}

export function createPipeline({ project, body: { ref }, webUrl }: Context<{ ref: string }>) {
  const { sha } = project.repository.get(ref);
  const jobs = [{ name: "apply", status: "pending" as const }];
  return json(201, present(project.ci.add({ sha, ref, source: "api", status: "pending", jobs }), webUrl));
}

export function getJobLog({ project, projectId, id }: Context) {
  const job = project.ci.pipelines
    .filter((pipeline) => (pipeline.projectId ?? PROJECT_ID) === projectId && !pipeline.isHidden)
    .flatMap(({ jobs }) => jobs)
    .find((each) => each.id === Number(id));
  if (!job) return refuse(404, "404 Not found");
  return { status: 200, headers: { "content-type": "text/plain" }, body: job.log ?? "" };
}

/** Jobs are statuses too, on every ref that the commit is on, and oldest first. */
export function listStatuses(context: Context) {
  const { project, id: sha, query, webUrl } = context;
  if (!project.repository.find(sha)) return refuse(404, "404 Commit Not Found");
  const found = project.ci.pipelines
    .filter((pipeline) => pipeline.sha === sha && isOwn(pipeline) && passes(query, "ref", pipeline.ref))
    .flatMap((pipeline) => pipeline.jobs.map((job) => ({ job, pipeline })))
    .filter(({ job }) => !job.isRetried || query.get("all") === "true")
    .filter(({ job }) => passes(query, "stage", job.isExternal ? "external" : "test"));
  return paged(context, found, ({ job, pipeline }) => ({
    ...presentJob(job, pipeline, webUrl),
    sha,
    description: job.description ?? null,
    target_url: job.isExternal ? `https://ci.example.com/${job.id}` : null,
  }));
}

function listOfPipeline(context: Context, isListed: (job: StoredJob) => boolean) {
  const { project, projectId, id, query, webUrl } = context;
  const pipeline = project.ci.pipelines[Number(id) - 1];
  if (!pipeline || (pipeline.projectId ?? PROJECT_ID) !== projectId) return refuse(404, "404 Not found");
  if (pipeline.isHidden) return refuse(404, "404 Project Not Found");
  const jobs = pipeline.jobs.filter(
    (job) => isListed(job) && (!job.isRetried || query.get("include_retried") === "true"),
  );
  return paged(context, jobs.reverse(), (job) => presentJob(job, pipeline, webUrl));
}

function present(pipeline: SandboxPipeline, webUrl: string) {
  const { id, sha, ref, status, source } = pipeline;
  return {
    id,
    project_id: pipeline.projectId ?? PROJECT_ID,
    sha,
    ref,
    status,
    source,
    created_at: isoTime(pipeline.createdAt),
    updated_at: isoTime(pipeline.updatedAt),
    web_url: `${webUrl}/-/pipelines/${id}`,
  };
}

function presentJob(job: StoredJob, { ref, isForTag = false }: SandboxPipeline, webUrl: string) {
  const { id, name, status, downstream } = job;
  return {
    id,
    name,
    status,
    ref,
    tag: isForTag,
    failure_reason: status === "failed" ? (job.failureReason ?? "script_failure") : undefined,
    created_at: isoTime(job.createdAt),
    started_at: isoTime(job.startedAt),
    finished_at: isoTime(job.finishedAt),
    web_url: `${webUrl}/-/jobs/${id}`,
    downstream_pipeline: downstream && present(downstream, webUrl),
  };
}
