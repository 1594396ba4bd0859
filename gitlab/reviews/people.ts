import type { GitLabClient } from "../client/client.js";
import { GitLabError } from "../client/errors.js";

interface People {
  readonly assigneeIds: readonly number[];
  readonly reviewerIds: readonly number[];
}

/** Each by id, by username or both. */
export interface PeopleSettings extends People {
  readonly assignees: readonly string[];
  readonly reviewers: readonly string[];
}

/** GitLab drops an unknown user without a word, and the request would then wait for nobody. */
export async function findPeople(gitlab: GitLabClient, settings: PeopleSettings): Promise<People> {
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
