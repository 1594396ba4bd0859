import type { Pipeline } from "../client/model.js";
import type { GitLabClient } from "../client/client.js";
import { toReview } from "../reviews/review.js";
import { openSources, RunsSince, type BranchChange, type Sources } from "./runs-since.js";
import { ListCache } from "./list-cache.js";
import { appliesBeforeMerge, guess, likelyApplies, named } from "./names.js";
import { readReviewRuns } from "./review-runs.js";
import type { Run } from "./run.js";

const MOST_PIPELINES = 20;
const MOST_SCHEDULES = 3;

export interface ExpectedJobs {
  /** Those that would be taken for the apply. */
  readonly jobs: readonly Run[];
  /** All that was looked at. */
  readonly seen: readonly Run[];
}

/** Foresees, from the pipelines that have run, which jobs the next order would be followed by. */
export class ApplySurvey {
  private readonly sources: Sources;

  private constructor(
    private readonly gitlab: GitLabClient,
    branch: string,
  ) {
    this.sources = openSources(gitlab, branch, new ListCache());
  }

  static async open(gitlab: GitLabClient, branch: string): Promise<ApplySurvey> {
    const survey = new ApplySurvey(gitlab, branch);
    const { pipelines, commits } = survey.sources;
    await pipelines.refresh(() => commits.moveTo(branch));
    return survey;
  }

  get hasCi(): boolean {
    return this.sources.pipelines.hasCi;
  }

  async find(lastChange: BranchChange | undefined, applyJob: string | undefined): Promise<ExpectedJobs> {
    const { runs, pipelines, branch: ref } = this.sources;
    // In a monorepo, the pipeline of the last change to this count is the best guide to the next one's.
    const own = lastChange ? await new RunsSince(this.sources, lastChange).own("on-change") : [];
    const ofOwn = applyJob === undefined ? guess(own) : named(own, applyJob);
    if (ofOwn.length > 0) return { jobs: ofOwn, seen: own };

    const seen = [...own];
    const jobsAmongSeen = (): Run[] => (applyJob === undefined ? likelyApplies(seen) : named(seen, applyJob));
    for (const pipeline of newestFirst(pipelines.all())) {
      const { sha, webUrl: url } = pipeline;
      seen.push(...(await runs.ofPipeline(pipeline, { refresh: "never" })));
      seen.push(...(await runs.ofStatuses({ sha, ref, pipelines: [pipeline], url, refresh: "never" })));
      if (applyJob !== undefined && jobsAmongSeen().length > 0) break;
    }
    if (jobsAmongSeen().length > 0) return { jobs: jobsAmongSeen(), seen };
    const ofRequest = await this.ofLastMergedRequest();
    const early = appliesBeforeMerge(ofRequest, applyJob);
    return {
      jobs: early.length > 0 || applyJob !== undefined ? early : guess(seen),
      seen: [...seen, ...ofRequest],
    };
  }

  private async ofLastMergedRequest(): Promise<Run[]> {
    // A project can have merge requests switched off, and any other fault has shown by now.
    const recent = await this.gitlab.listRecentMergeRequests(this.sources.branch).catch(() => undefined);
    const request = recent?.items.find(({ state, sha }) => state === "merged" && sha);
    if (!request) return [];
    const ran = await readReviewRuns(this.sources.runs, toReview(request), [request.sha]);
    return ran.flatMap(({ runs }) => runs);
  }
}

function newestFirst(pipelines: readonly Pipeline[]): Pipeline[] {
  const scheduled = pipelines.filter(({ source }) => source === "schedule");
  const others = pipelines.filter(({ source }) => source !== "schedule");
  return [...scheduled.slice(-MOST_SCHEDULES), ...others.slice(-MOST_PIPELINES)].reverse();
}
