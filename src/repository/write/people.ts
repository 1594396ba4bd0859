import { GitLabError, type GitLabProject } from "../../../gitlab/index.js";
import type { MergeRequestSettings } from "../../settings/settings.js";

export interface People {
  readonly assigneeIds: readonly number[];
  readonly reviewerIds: readonly number[];
}

/** GitLab drops an unknown user without a word, and the request would then wait for nobody. */
export async function findPeople(gitlab: GitLabProject, settings: MergeRequestSettings): Promise<People> {
  async function idsOf(
    usernames: readonly string[],
    ids: readonly number[],
    flag: string,
  ): Promise<number[]> {
    const found = new Set<number>();
    for (const username of usernames) {
      const id = await gitlab.findMemberId(username);
      if (id === undefined)
        throw new GitLabError(
          "not-found",
          `The project has no member ${username}. Correct ${flag}, or add them to the project.`,
        );
      found.add(id);
    }
    return [...new Set([...found, ...ids])];
  }
  return {
    assigneeIds: await idsOf(settings.assignees, settings.assigneeIds, "--gitlab-mr-assignees"),
    reviewerIds: await idsOf(settings.reviewers, settings.reviewerIds, "--gitlab-mr-reviewers"),
  };
}
