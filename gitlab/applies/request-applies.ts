import type { ProjectCi } from "../client/ci.js";
import type { MergeRequest, Pipeline } from "../client/model.js";
import type { RunReader } from "./run-reader.js";
import type { Run } from "./run.js";

const MOST_PIPELINES = 10;
// The branch is pushed just before its request is opened.
const BRANCH_LEAD_MS = 60_000;

/** What ran for one commit of a merge request, or for its merged result. */
export interface RequestRuns {
  readonly sha: string;
  readonly runs: readonly Run[];
}

export interface RequestCommits {
  readonly request: MergeRequest;
  /** Its head, and then earlier commits that an apply may have begun on. */
  readonly shas: readonly string[];
}

/** Oldest first. What ran for an open request's head is always read afresh, since a write may follow. */
export async function readRequestRuns(
  ci: ProjectCi,
  reader: RunReader,
  { request, shas }: RequestCommits,
): Promise<RequestRuns[]> {
  const listed =
    (await ci.listMergeRequestPipelines(request.iid)) ??
    (await ci.listPipelines({ ref: request.sourceBranch }))?.items ??
    [];
  const pipelines = listed
    .filter(({ sha, createdAt }) => shas.includes(sha) || createdAt >= request.createdAt - BRANCH_LEAD_MS)
    .sort((a, b) => a.id - b.id)
    .slice(-MOST_PIPELINES);
  const isOpen = request.state === "opened";
  const found: RequestRuns[] = [];
  for (const pipeline of pipelines.filter(({ source }) => source !== "external"))
    found.push({
      sha: pipeline.sha,
      runs: await reader.ofPipeline(pipeline, { refresh: isOpen ? "watch" : "on-change" }),
    });
  for (const sha of new Set([...pipelines.map((pipeline) => pipeline.sha), ...shas.toReversed()])) {
    const ofCommit = pipelines.filter((pipeline: Pipeline) => pipeline.sha === sha);
    const refresh = sha === shas[0] && isOpen ? "always" : shas.includes(sha) ? "watch" : "on-change";
    found.push({
      sha,
      runs: await reader.ofStatuses({ sha, pipelines: ofCommit, url: request.webUrl, refresh }),
    });
  }
  return found;
}
