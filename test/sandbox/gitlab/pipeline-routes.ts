import { isoTime, paged, passes, refuse, type Context } from "./replies.js";

export function listPipelines(context: Context) {
  const { project, query, webUrl } = context;
  const found = project.pipelines.filter(
    ({ ref, sha }) => passes(query, "ref", ref) && passes(query, "sha", sha),
  );
  return paged(context, found.reverse(), ({ id, sha, ref, status, createdAt, updatedAt }) => ({
    id,
    sha,
    ref,
    status,
    source: "push",
    created_at: isoTime(createdAt),
    updated_at: isoTime(updatedAt),
    web_url: `${webUrl}/-/pipelines/${id}`,
  }));
}

export function listJobs(context: Context) {
  const pipeline = context.project.pipelines.find(({ id }) => String(id) === context.id);
  if (!pipeline) return refuse(404, "404 Not found");
  const jobs = pipeline.jobs.map((job, index) => ({ id: pipeline.id * 1000 + index, ...job }));
  return paged(context, jobs.reverse(), (job) => ({ ...job, web_url: `${context.webUrl}/-/jobs/${job.id}` }));
}
