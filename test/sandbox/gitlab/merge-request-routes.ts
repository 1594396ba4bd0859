import { PROJECT_ID, type Project, type SandboxMergeRequest } from "./project.js";
import { isoTime, json, missing, paged, passes, refuse, type Context } from "./replies.js";

interface Body {
  source_branch?: string;
  target_branch?: string;
  title?: string;
  description?: string;
  labels?: string | string[];
  assignee_ids?: number[];
  reviewer_ids?: number[];
  remove_source_branch?: boolean;
  state_event?: string;
}

const MAX_TITLE_LENGTH = 255;
const TITLE_TOO_LONG = { title: [`is too long (maximum is ${MAX_TITLE_LENGTH} characters)`] };

export function listMergeRequests(context: Context) {
  const { project, query, webUrl } = context;
  const key = query.get("order_by") === "updated_at" ? "updatedAt" : "createdAt";
  const found = project.mergeRequests
    .filter((request) => query.get("state") === "all" || passes(query, "state", request.state))
    .filter((request) => passes(query, "source_branch", request.sourceBranch))
    .filter((request) => passes(query, "target_branch", request.targetBranch))
    .sort((a, b) => b[key] - a[key] || b.iid - a.iid);
  if (query.get("sort") === "asc") found.reverse();
  return paged(context, found, (request) => present(request, webUrl));
}

export function listMergeRequestsOfCommit(context: Context) {
  const { project, id: sha, webUrl } = context;
  const found = project.mergeRequests.filter((request) =>
    [request.sha, request.mergeCommitSha, request.squashCommitSha].includes(sha),
  );
  return paged(context, found, (request) => present(request, webUrl));
}

export function getMergeRequest({ project, id, webUrl }: Context) {
  const request = project.mergeRequests[Number(id) - 1];
  if (!request) return refuse(404, "404 Not found");
  project.checkMergeability(request);
  return json(200, present(request, webUrl));
}

export function createMergeRequest({ project, body, webUrl }: Context<Body>) {
  const { source_branch: sourceBranch, target_branch: targetBranch, title } = body;
  if (!sourceBranch) return missing("source_branch");
  if (!targetBranch) return missing("target_branch");
  if (!title) return missing("title");
  if (title.length > MAX_TITLE_LENGTH) return refuse(400, TITLE_TOO_LONG);
  if (sourceBranch === targetBranch)
    return refuse(422, ["You can't use same project/branch for source and target"]);
  for (const [field, name] of Object.entries({ source_branch: sourceBranch, target_branch: targetBranch })) {
    if (!project.repository.branches.has(name)) return refuse(400, { [field]: ["does not exist"] });
  }
  const twin = project.mergeRequests.find(
    (other) =>
      other.state === "opened" &&
      other.sourceProjectId === PROJECT_ID &&
      other.sourceBranch === sourceBranch &&
      other.targetBranch === targetBranch,
  );
  if (twin)
    return refuse(409, [`Another open merge request already exists for this source branch: !${twin.iid}`]);
  return json(
    201,
    present(project.open({ ...readFields(project, body), sourceBranch, targetBranch }), webUrl),
  );
}

export function updateMergeRequest({ project, id, body, webUrl }: Context<Body>) {
  const request = project.mergeRequests[Number(id) - 1];
  if (!request) return refuse(404, "404 Not found");
  if (Object.keys(body).length === 0) return json(400, { error: "at least one parameter must be provided" });
  if ((body.title ?? "").length > MAX_TITLE_LENGTH) return refuse(400, TITLE_TOO_LONG);
  project.update(request, readFields(project, body));
  if (body.state_event === "close") project.close(request);
  return json(200, present(request, webUrl));
}

export function createNote({ project, id, body: { body } }: Context<{ body?: string }>) {
  const request = project.mergeRequests[Number(id) - 1];
  if (!request) return refuse(404, "404 Not found");
  if (!body) return missing("body");
  const text = project.acceptMarkdown(body);
  request.notes.push(text);
  project.update(request, {});
  return json(201, { id: request.notes.length, body: text, noteable_iid: request.iid });
}

/** Ids that are no member's are dropped without a word. */
function readFields(project: Project, body: Body): Partial<SandboxMergeRequest> {
  const membersOf = (ids: number[]) => ids.filter((id) => project.members.some((member) => member.id === id));
  return {
    ...(body.title !== undefined && { title: project.acceptTitle(body.title) }),
    ...(body.description !== undefined && { description: project.acceptMarkdown(body.description) }),
    ...(body.labels !== undefined && { labels: String(body.labels).split(",").filter(Boolean) }),
    ...(body.assignee_ids && { assigneeIds: membersOf(body.assignee_ids) }),
    ...(body.reviewer_ids && { reviewerIds: membersOf(body.reviewer_ids) }),
    ...(body.remove_source_branch !== undefined && { removeSourceBranch: body.remove_source_branch }),
  };
}

function present(request: SandboxMergeRequest, webUrl: string) {
  return {
    iid: request.iid,
    state: request.state,
    title: request.title,
    description: request.description || null,
    source_branch: request.sourceBranch,
    target_branch: request.targetBranch,
    source_project_id: request.sourceProjectId,
    target_project_id: PROJECT_ID,
    sha: request.sha,
    merge_commit_sha: request.mergeCommitSha ?? null,
    squash_commit_sha: request.squashCommitSha ?? null,
    merge_status:
      { unchecked: "unchecked", conflict: "cannot_be_merged" }[request.mergeStatus] ?? "can_be_merged",
    detailed_merge_status: request.mergeStatus,
    has_conflicts: request.mergeStatus === "conflict",
    labels: request.labels,
    force_remove_source_branch: request.removeSourceBranch,
    created_at: isoTime(request.createdAt),
    updated_at: isoTime(request.updatedAt),
    merged_at: isoTime(request.mergedAt),
    closed_at: isoTime(request.closedAt),
    web_url: `${webUrl}/-/merge_requests/${request.iid}`,
  };
}
