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
  /** It stays when the commit is amended or rebased. */
  readonly authoredAt?: number;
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
  /** Creates `branch` from this other branch, against which `lastCommitId` is then checked. */
  readonly startFrom?: string;
  /** The same, but it drops whatever `branch` holds. GitLab has no way to make that conditional. */
  readonly resetTo?: string;
}

/** A move of a branch, as the project's activity records it. */
export interface Push {
  readonly branch: string;
  /** Absent when the branch was created. */
  readonly fromSha?: string;
  /** Absent when it was deleted. */
  readonly toSha?: string;
}

/** The expressions are RE2's, and empty where there is no such rule. */
export interface PushRules {
  readonly message: string;
  readonly forbiddenMessage: string;
  readonly branchName: string;
  readonly authorEmail: string;
  readonly needsSignOff: boolean;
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
  /** `outdated` for a conflict or a required rebase. GitLab works it out in the background, so it can lag. */
  readonly mergeability: "outdated" | "unchecked" | "current";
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
  /** Only on a downstream pipeline, which may be another project's. */
  readonly projectId?: number;
  readonly ref: string;
  readonly sha: string;
  /** Such as `push`, `schedule` or `external`. */
  readonly source: string;
  readonly status: PipelineStatus;
  readonly createdAt: number;
  readonly updatedAt: number;
  readonly webUrl: string;
}

export interface Job {
  readonly id: number;
  readonly name: string;
  readonly status: PipelineStatus;
  /** It ran for a tag, which can have the name of a branch. */
  readonly isForTag: boolean;
  /** Such as `script_failure`. */
  readonly failureReason?: string;
  readonly startedAt?: number;
  readonly finishedAt?: number;
}

/** A job that starts a child pipeline, or one in another project. The API calls it a bridge. */
export interface TriggerJob extends Job {
  readonly downstream?: Pipeline;
}

export interface CommitStatus extends Job {
  readonly ref: string;
  readonly createdAt?: number;
  readonly description: string;
  /** In the system that reported it. */
  readonly targetUrl: string;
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

/** A deploy freeze. `start` and `end` are cron expressions. */
export interface FreezePeriod {
  readonly start: string;
  readonly end: string;
  readonly timeZone: string;
}
