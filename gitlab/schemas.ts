import { createHash } from "node:crypto";
import { z } from "zod";
import {
  PIPELINE_STATUSES,
  type Branch,
  type Commit,
  type Job,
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
    author_email: optionalText,
    committer_email: optionalText,
    web_url: optionalText,
  })
  .transform((raw): Commit => ({
    sha: raw.id,
    parentShas: raw.parent_ids,
    message: raw.message,
    committedAt: raw.committed_date,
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
  created_at: time,
  merged_at: optionalTime,
  closed_at: optionalTime,
  web_url: optionalText,
});

export const mergeRequest = rawMergeRequest.transform(toMergeRequest);

/** A fork's branch can have the same name as one of ours. */
export const mergeRequestsWithoutForks = z
  .array(rawMergeRequest)
  .transform((all) =>
    all.filter((raw) => raw.source_project_id === raw.target_project_id).map(toMergeRequest),
  );

export const note = z.object({ id: z.number() });

const DEVELOPER_LEVEL = 30;
export const members = z.array(z.object({ id: z.number(), username: z.string() }));
export const optionalMember = z
  .object({ access_level: z.number() })
  .transform((raw): Member => ({ mayPushBranches: raw.access_level >= DEVELOPER_LEVEL }))
  .optional();

export const pipelines = z.array(
  z
    .object({ id: z.number(), sha, status, created_at: time, updated_at: time, web_url: optionalText })
    .transform((raw): Pipeline => ({
      id: raw.id,
      sha: raw.sha,
      status: raw.status,
      createdAt: raw.created_at,
      updatedAt: raw.updated_at,
      webUrl: raw.web_url,
    })),
);

export const jobs = z.array(
  z
    .object({ name: z.string(), status, web_url: optionalText })
    .transform((raw): Job => ({ name: raw.name, status: raw.status, webUrl: raw.web_url })),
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
    createdAt: raw.created_at,
    mergedAt: raw.merged_at,
    closedAt: raw.closed_at,
    webUrl: raw.web_url,
  };
}

function sha256(bytes: Buffer): string {
  return createHash("sha256").update(bytes).digest("hex");
}
