import type { Pipeline } from "../client/model.js";
import type { Review } from "../reviews/review.js";
import type { RunReader } from "./run-reader.js";
import type { Run } from "./run.js";

const MOST_PIPELINES = 10;
// The branch is pushed just before its request is opened.
const BRANCH_LEAD_MS = 60_000;

/** What ran for one commit of a merge request, or for its merged result. */
export interface ReviewRuns {
  readonly sha: string;
  readonly runs: readonly Run[];
}

/**
 * Oldest first. `shas` are its head, and then earlier commits that an apply may have begun on.
 * What ran for an open request's head is always read afresh, since a write may follow.
 */
export async function readReviewRuns(
  reader: RunReader,
  review: Review,
  shas: readonly string[],
): Promise<ReviewRuns[]> {
  const listed = await reader.pipelinesOf(review);
  const pipelines = listed
    .filter(({ sha, createdAt }) => shas.includes(sha) || createdAt >= review.createdAt - BRANCH_LEAD_MS)
    .sort((a, b) => a.id - b.id)
    .slice(-MOST_PIPELINES);
  const isOpen = review.state === "open";
  const found: ReviewRuns[] = [];
  for (const pipeline of pipelines)
    found.push({
      sha: pipeline.sha,
      runs: await reader.ofPipeline(pipeline, { refresh: isOpen ? "watch" : "on-change" }),
    });
  for (const sha of new Set([...pipelines.map((pipeline) => pipeline.sha), ...shas.toReversed()])) {
    const ofCommit = pipelines.filter((pipeline: Pipeline) => pipeline.sha === sha);
    const refresh = sha === shas[0] && isOpen ? "always" : shas.includes(sha) ? "watch" : "on-change";
    found.push({
      sha,
      runs: await reader.ofStatuses({ sha, pipelines: ofCommit, url: review.url, refresh }),
    });
  }
  return found;
}
