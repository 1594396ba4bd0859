import { createHash } from "node:crypto";
import { z } from "zod";
import {
  PIPELINE_STATUSES,
  type Branch,
  type Commit,
  type CommitStatus,
  type Job,
  type Push,
  type PushRules,
  type TriggerJob,
  type Member,
  type MergeRequest,
  type Pipeline,
  type PipelineStatus,
  type RepositoryFile,
  type TokenDescription,
} from "./model.js";

const sha = z.string().min(1);
const time = z.string().transform(Date.parse).pipe(z.number());
const optionalTime = time.nullish().transform((value) => value ?? undefined);
const optionalText = z
  .string()
  .nullish()
  .transform((value) => value ?? "");
const status = z
  .string()
  .transform((value): PipelineStatus => PIPELINE_STATUSES.find((known) => known === value) ?? "unknown");

export const file = z
  .object({
    encoding: z.literal("base64"),
    content: z.string().transform((content) => Buffer.from(content, "base64")),
    content_sha256: z.string().optional(),
    commit_id: sha,
    last_commit_id: sha,
  })
  // These bytes are written back, so damage on the way here would be committed.
  .refine((raw) => !raw.content_sha256 || raw.content_sha256 === sha256(raw.content), {
    path: ["content_sha256"],
  })
  .transform((raw): RepositoryFile => ({
    bytes: raw.content,
    lastCommitId: raw.last_commit_id,
    headCommitId: raw.commit_id,
  }));

const SYMBOLIC_LINK_MODE = "120000";
export const filePaths = z
  .array(z.object({ path: z.string(), type: z.string(), mode: optionalText }))
  .default([])
  .transform((entries) =>
    entries
      .filter(({ type, mode }) => type === "blob" && mode !== SYMBOLIC_LINK_MODE)
      .map(({ path }) => path),
  );

export const commit = z
  .object({
    id: sha,
    parent_ids: z.array(sha),
    message: optionalText,
    committed_date: time,
    authored_date: optionalTime,
    author_email: optionalText,
    committer_email: optionalText,
    web_url: optionalText,
  })
  .transform((raw): Commit => ({
    sha: raw.id,
    parentShas: raw.parent_ids,
    message: raw.message,
    committedAt: raw.committed_date,
    authoredAt: raw.authored_date,
    authorEmail: raw.author_email,
    committerEmail: raw.committer_email,
    webUrl: raw.web_url,
  }));

export const commits = z.array(commit);

export const createdCommit = z.object({ status: z.literal(201), data: commit }).transform(({ data }) => data);

export const optionalBranch = z
  .object({ commit, can_push: z.boolean() })
  .transform((raw): Branch => ({ head: raw.commit, canPush: raw.can_push }))
  .optional();

export const createdBranch = z.object({ name: z.string() });

const rawMergeRequest = z.object({
  iid: z.number(),
  state: z.enum(["opened", "closed", "locked", "merged"]),
  title: z.string(),
  description: optionalText,
  source_branch: z.string(),
  // Null once the fork that it came from is deleted.
  source_project_id: z.number().nullable(),
  target_project_id: z.number(),
  sha: optionalText,
  merge_commit_sha: optionalText,
  squash_commit_sha: optionalText,
  has_conflicts: z.boolean().nullish(),
  merge_status: optionalText,
  detailed_merge_status: optionalText,
  created_at: time,
  merged_at: optionalTime,
  closed_at: optionalTime,
  web_url: optionalText,
});

export const mergeRequest = rawMergeRequest.transform(toMergeRequest);

/** A fork's branch can have the same name as one of ours, so its request is left as a gap in the list. */
export const mergeRequests = z.array(
  rawMergeRequest.transform((raw) =>
    raw.source_project_id === raw.target_project_id ? toMergeRequest(raw) : undefined,
  ),
);

export const pushes = z
  .array(
    z.object({
      push_data: z
        .object({ ref: optionalText, commit_from: optionalText, commit_to: optionalText })
        .nullish(),
    }),
  )
  .transform((events) =>
    events.flatMap(({ push_data: data }): Push[] =>
      data
        ? [{ branch: data.ref, fromSha: data.commit_from || undefined, toSha: data.commit_to || undefined }]
        : [],
    ),
  );

export const optionalPushRules = z
  .object({
    commit_message_regex: optionalText,
    commit_message_negative_regex: optionalText,
    branch_name_regex: optionalText,
    author_email_regex: optionalText,
    reject_non_dco_commits: z.boolean().nullish(),
  })
  .nullish()
  // What GitLab documents for a project that never had any.
  .or(z.literal("null"))
  .transform((raw): PushRules | undefined =>
    raw && raw !== "null"
      ? {
          message: raw.commit_message_regex,
          forbiddenMessage: raw.commit_message_negative_regex,
          branchName: raw.branch_name_regex,
          authorEmail: raw.author_email_regex,
          needsSignOff: raw.reject_non_dco_commits ?? false,
        }
      : undefined,
  );

export const commitEmail = z
  .object({ commit_email: optionalText, email: optionalText })
  .transform((raw) => raw.commit_email || raw.email || undefined);

export const note = z.object({ id: z.number() });

const DEVELOPER_LEVEL = 30;
export const members = z.array(z.object({ id: z.number(), username: z.string() }));
export const optionalMember = z
  .object({ access_level: z.number() })
  .transform((raw): Member => ({ mayPushBranches: raw.access_level >= DEVELOPER_LEVEL }))
  .optional();

export const hasCi = z
  .object({ builds_access_level: optionalText, jobs_enabled: z.boolean().nullish() })
  .transform((raw) =>
    raw.builds_access_level ? raw.builds_access_level !== "disabled" : raw.jobs_enabled === true,
  );

const rawPipeline = z.object({
  id: z.number(),
  project_id: z.number().nullish(),
  ref: optionalText,
  sha: optionalText,
  source: optionalText,
  status,
  created_at: optionalTime,
  updated_at: optionalTime,
  web_url: optionalText,
});

export const pipeline = rawPipeline.transform(toPipeline);

export const pipelines = z.array(rawPipeline.transform(toPipeline));

export const yamlErrors = z.object({ yaml_errors: optionalText }).transform((raw) => raw.yaml_errors);

const rawJob = z.object({
  id: z.number().default(0),
  name: z.string(),
  status,
  tag: z.boolean().nullish(),
  failure_reason: z
    .string()
    .regex(/^\w{1,64}$/)
    .optional()
    .catch(undefined),
  started_at: optionalTime,
  finished_at: optionalTime,
});

export const jobs = z.array(rawJob.transform(toJob));

export const jobLog = optionalText;

export const triggerJobs = z.array(
  rawJob
    .extend({ downstream_pipeline: rawPipeline.nullish() })
    .transform(({ downstream_pipeline: downstream, ...raw }): TriggerJob => ({
      ...toJob(raw),
      downstream: downstream
        ? { ...toPipeline(downstream), projectId: downstream.project_id ?? undefined }
        : undefined,
    })),
);

export const commitStatuses = z.array(
  rawJob
    .extend({
      ref: optionalText,
      description: optionalText,
      created_at: optionalTime,
      target_url: optionalText,
    })
    .transform((raw): CommitStatus => ({
      ...toJob(raw),
      ref: raw.ref,
      createdAt: raw.created_at,
      description: raw.description,
      targetUrl: raw.target_url,
    })),
);

/** `expires_at` is a date, and the token stops working at that day's start in UTC. */
export const optionalToken = z
  .object({ user_id: z.number().optional(), scopes: z.array(z.string()), expires_at: optionalTime })
  .transform((raw): TokenDescription => ({
    userId: raw.user_id,
    scopes: raw.scopes,
    expiresAt: raw.expires_at,
  }))
  .optional();

export const noContent = z.null().optional();

function toMergeRequest(raw: z.output<typeof rawMergeRequest>): MergeRequest {
  return {
    iid: raw.iid,
    state: raw.state,
    title: raw.title,
    description: raw.description,
    sourceBranch: raw.source_branch,
    sha: raw.sha,
    landedSha: raw.state === "merged" ? raw.merge_commit_sha || raw.squash_commit_sha || raw.sha : undefined,
    mergeability: mergeabilityOf(raw),
    createdAt: raw.created_at,
    mergedAt: raw.merged_at,
    closedAt: raw.closed_at,
    webUrl: raw.web_url,
  };
}

function mergeabilityOf(raw: z.output<typeof rawMergeRequest>): MergeRequest["mergeability"] {
  const statuses = [raw.merge_status, raw.detailed_merge_status];
  if (
    raw.has_conflicts ||
    statuses.some((each) => ["cannot_be_merged", "conflict", "need_rebase"].includes(each))
  )
    return "outdated";
  return statuses.some((each) => /^unchecked$|_recheck$/.test(each)) ? "unchecked" : "current";
}

function toPipeline(raw: z.output<typeof rawPipeline>): Pipeline {
  const { id, ref, sha, source, status, created_at: createdAt = 0, updated_at: updatedAt = createdAt } = raw;
  return { id, ref, sha, source, status, createdAt, updatedAt, webUrl: raw.web_url };
}

function toJob({
  id,
  name,
  status,
  tag,
  failure_reason,
  started_at,
  finished_at,
}: z.output<typeof rawJob>): Job {
  return {
    id,
    name,
    status,
    isForTag: tag ?? false,
    failureReason: failure_reason,
    startedAt: started_at,
    finishedAt: finished_at,
  };
}

function sha256(bytes: Buffer): string {
  return createHash("sha256").update(bytes).digest("hex");
}
