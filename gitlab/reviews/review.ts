import type { Commit, MergeRequest } from "../client/model.js";

/** Put at the top of a description by the closing itself, so that ours is never taken for a person's. */
export const WITHDRAWN_LINE = "Withdrawn by Terrascaler.";

/** A merge request into the branch. Times are in epoch milliseconds. */
export interface Review {
  /** A newer one has a higher number. */
  readonly id: number;
  /** While it is `merging`, it can no longer be changed or closed. */
  readonly state: "open" | "merging" | "merged" | "closed" | "withdrawn";
  readonly url: string;
  readonly branch: string;
  readonly description: string;
  /** Can lag its branch, and is empty until GitLab has looked at that. */
  readonly sha: string;
  /** The commit that it put on the target branch. After an automatic rebase it can be another. */
  readonly landedSha?: string;
  readonly mergeability: MergeRequest["mergeability"];
  readonly createdAt: number;
  /** GitLab has no time for some merges. */
  readonly mergedAt?: number;
  readonly closedAt: number;
}

export interface OpenReview extends Review {
  /** Of its branch. Absent just after someone deleted that. */
  readonly head?: Commit;
  /** No person has pushed to its branch. */
  readonly isUntouched: boolean;
}

const STATES = { opened: "open", locked: "merging", merged: "merged", closed: "closed" } as const;

export function toReview(request: MergeRequest): Review {
  const { description, sha, landedSha, mergeability, createdAt, mergedAt, closedAt = createdAt } = request;
  const isWithdrawn = request.state === "closed" && description.includes(WITHDRAWN_LINE);
  return {
    id: request.iid,
    state: isWithdrawn ? "withdrawn" : STATES[request.state],
    url: request.webUrl,
    branch: request.sourceBranch,
    description,
    sha,
    landedSha,
    mergeability,
    createdAt,
    mergedAt,
    closedAt,
  };
}
