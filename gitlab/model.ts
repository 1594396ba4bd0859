// Every time is in epoch milliseconds.

export interface RepositoryFile {
  readonly bytes: Buffer;
  /** The newest commit that touched the file. A write is conditional on it. */
  readonly lastCommitId: string;
  /** The commit that the ref pointed at. */
  readonly headCommitId: string;
}

export interface Commit {
  readonly sha: string;
  readonly parentShas: readonly string[];
  readonly message: string;
  /** Git keeps whole seconds. */
  readonly committedAt: number;
  readonly authorEmail: string;
  readonly committerEmail: string;
  readonly webUrl: string;
}

export interface FileUpdate {
  readonly path: string;
  readonly bytes: Buffer;
  readonly lastCommitId: string;
}

export interface NewCommit {
  readonly branch: string;
  readonly message: string;
  readonly files: readonly FileUpdate[];
  /**
   * Makes `branch` this other branch plus the one commit, creating it or dropping what it held.
   * `lastCommitId` is then checked against this other branch.
   */
  readonly resetTo?: string;
}

export interface Branch {
  readonly head: Commit;
  readonly canPush: boolean;
}

export interface MergeRequest {
  readonly iid: number;
  readonly state: "opened" | "closed" | "locked" | "merged";
  readonly title: string;
  readonly description: string;
  readonly sourceBranch: string;
  /** Can lag the source branch, and is empty until GitLab has looked at it. */
  readonly sha: string;
  /** The commit that it put on the target branch. After an automatic rebase it can be another. */
  readonly landedSha?: string;
  readonly createdAt: number;
  readonly mergedAt?: number;
  readonly closedAt?: number;
  readonly webUrl: string;
}

export interface NewMergeRequest {
  readonly sourceBranch: string;
  readonly targetBranch: string;
  readonly title: string;
  readonly description: string;
  readonly labels: readonly string[];
  readonly assigneeIds: readonly number[];
  readonly reviewerIds: readonly number[];
  readonly removeSourceBranch: boolean;
}

export interface MergeRequestChange {
  readonly title?: string;
  readonly description?: string;
  readonly close?: boolean;
}

export const PIPELINE_STATUSES = [
  "created",
  "waiting_for_resource",
  "preparing",
  "waiting_for_callback",
  "pending",
  "running",
  "canceling",
  "manual",
  "scheduled",
  "success",
  "failed",
  "canceled",
  "skipped",
] as const;

/** `unknown` stands for any status that a later GitLab adds. */
export type PipelineStatus = (typeof PIPELINE_STATUSES)[number] | "unknown";

export interface Pipeline {
  readonly id: number;
  readonly sha: string;
  readonly status: PipelineStatus;
  readonly createdAt: number;
  readonly updatedAt: number;
  readonly webUrl: string;
}

export interface Job {
  readonly name: string;
  readonly status: PipelineStatus;
  readonly webUrl: string;
}

export interface Member {
  /** Has the Developer role or a higher one. */
  readonly mayPushBranches: boolean;
}

export interface TokenDescription {
  readonly userId?: number;
  readonly scopes: readonly string[];
  readonly expiresAt?: number;
}
