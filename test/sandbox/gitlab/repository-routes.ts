import { createHash } from "node:crypto";
import { basename } from "node:path/posix";
import { TOKEN_USER_EMAIL, type Project } from "./project.js";
import { breachOf } from "./push-rules.js";
import { isoTime, json, missing, paged, refuse, type Context } from "./replies.js";
import type { Repository, SandboxCommit } from "./repository.js";

interface Action {
  action: string;
  file_path: string;
  content?: string;
  encoding?: string;
  last_commit_id?: string;
}

interface CommitBody {
  branch?: string;
  commit_message?: string;
  actions?: Action[];
  start_branch?: string;
  force?: boolean;
}

export function getFile({ project: { repository }, id: path, query }: Context) {
  const ref = query.get("ref");
  if (!ref) return missing("ref");
  const head = repository.find(ref);
  if (!head) return refuse(404, "404 Commit Not Found");
  const bytes = head.files.get(path);
  if (!bytes) return refuse(404, "404 File Not Found");
  return json(200, {
    file_name: basename(path),
    file_path: path,
    size: bytes.length,
    encoding: "base64",
    content: bytes.toString("base64"),
    content_sha256: createHash("sha256").update(bytes).digest("hex"),
    ref,
    commit_id: head.sha,
    last_commit_id: repository.lastCommitFor(head, path)?.sha,
  });
}

/** Directories are entries too, and come first. */
export function listTree(context: Context) {
  const { project, query } = context;
  const head = project.repository.find(query.get("ref") ?? project.mainBranch);
  const prefix = (query.get("path") ?? "").replace(/(?<=[^/])$/, "/");
  const files = [...(head?.files.keys() ?? [])].filter((path) => path.startsWith(prefix)).sort();
  if (files.length === 0) return refuse(404, "404 invalid revision or path Not Found");
  const directories = files.flatMap((path) =>
    [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index)),
  );
  const entries = [
    ...[...new Set(directories)].map((path) => ({ path, type: "tree", mode: "040000" })),
    ...files.map((path) => ({ path, type: "blob", mode: "100644" })),
  ].filter(
    ({ path }) =>
      path.startsWith(prefix) && (query.get("recursive") === "true" || !path.includes("/", prefix.length)),
  );
  return paged(context, entries, (entry) => ({ name: basename(entry.path), ...entry }));
}

export function listCommits(context: Context) {
  const { project, query, webUrl } = context;
  const { repository } = project;
  const head = repository.find(query.get("ref_name") ?? project.mainBranch);
  const path = query.get("path") ?? undefined;
  const isFirstParent = query.get("first_parent") === "true";
  const log = head && (isFirstParent ? repository.firstParentLog(head, path) : repository.log(head, path));
  return paged(context, log ?? [], (commit) => present(commit, webUrl), { counted: false });
}

export function createCommit({ project, body, webUrl }: Context<CommitBody>) {
  const { repository, rules } = project;
  const { branch, commit_message: message, actions, force } = body;
  if (!branch) return missing("branch");
  if (!message) return missing("commit_message");
  if (!canPush(project, branch))
    return refuse(403, "403 Forbidden - You are not allowed to push into this branch");
  if (!actions?.length) return refuse(400, "400 Bad request - actions is required");

  const start = repository.branches.get(body.start_branch ?? branch);
  const current = repository.branches.get(branch);
  if (!start) return refuse(400, "You can only create or edit files when you are on a branch");
  if (current && (body.start_branch ?? branch) !== branch && !force) {
    return refuse(
      400,
      `A branch called '${branch}' already exists. Switch to that branch in order to make changes`,
    );
  }
  const clash = [...repository.branches.keys()].some(
    (name) => name.startsWith(`${branch}/`) || branch.startsWith(`${name}/`),
  );
  if (clash) return refuse(400, "Branch name conflicts with existing branch hierarchy.");

  const files = new Map(start.files);
  for (const action of actions) {
    const problem = isStale(repository, start, action)
      ? `The file has changed since you started editing it: ${action.file_path}`
      : apply(action, files);
    if (problem) return refuse(400, problem);
  }
  if (
    branch === project.mainBranch &&
    current &&
    current !== start &&
    !repository.ancestry(start).has(current)
  ) {
    return refuse(400, "You are not allowed to force push code to a protected branch on this project.");
  }
  const authorEmail = TOKEN_USER_EMAIL;
  const named = branch === project.mainBranch ? undefined : branch;
  const breach = breachOf(rules.pushRules ?? {}, { branch: named, message, authorEmail });
  if (breach) return refuse(400, breach);
  const committerEmail = rules.signsCommits ? rules.signerEmail : authorEmail;
  const commit = repository.add({ parents: [start], message, files, authorEmail, committerEmail });
  project.moveBranch(branch, commit);
  return json(201, present(commit, webUrl));
}

export function getBranch({ project, id: name, webUrl }: Context) {
  const head = project.repository.branches.get(name);
  if (!head) return refuse(404, "404 Branch Not Found");
  return json(200, {
    name,
    commit: present(head, webUrl),
    protected: isProtected(project, name),
    default: name === project.mainBranch,
    can_push: canPush(project, name),
  });
}

export function createBranch({ project, body, query, webUrl }: Context<{ branch?: string; ref?: string }>) {
  const [name, ref] = [body.branch ?? query.get("branch"), body.ref ?? query.get("ref")];
  if (!name) return missing("branch");
  const head = project.repository.find(ref ?? "");
  if (!head) return refuse(400, `Failed to create branch '${name}': invalid reference name '${ref}'`);
  if (project.repository.branches.has(name)) return refuse(400, "Branch already exists");
  project.moveBranch(name, head);
  return json(201, { name, commit: present(head, webUrl) });
}

export function deleteBranch({ project, id: name }: Context) {
  if (!project.repository.branches.has(name)) return refuse(404, "404 Branch Not Found");
  if (isProtected(project, name)) return refuse(403, "403 Forbidden");
  project.deleteBranch(name);
  return { status: 204, headers: {}, body: "" };
}

/** Fails open, as GitLab's does: any commit with the same version of the file passes, and so does an unknown id. */
function isStale(
  repository: Repository,
  start: SandboxCommit,
  { file_path: path, last_commit_id: id }: Action,
) {
  const sent = id ? repository.find(id) : undefined;
  const seen = sent && repository.lastCommitFor(sent, path);
  const actual = repository.lastCommitFor(start, path);
  return seen !== undefined && actual !== undefined && seen !== actual;
}

/** Gives the reason if the action cannot be done. */
function apply({ action, file_path: path, content = "", encoding }: Action, files: Map<string, Buffer>) {
  if (action !== "create" && action !== "update") return `The stand-in does not model the action ${action}`;
  if (action === "create" && files.has(path)) return "A file with this name already exists";
  if (action === "update" && !files.has(path)) return "A file with this name doesn't exist";
  files.set(path, Buffer.from(content, encoding === "base64" ? "base64" : "utf8"));
  return undefined;
}

function canPush({ rules }: Project, branch: string) {
  return !rules.protectedBranches.has(branch);
}

function isProtected(project: Project, branch: string) {
  return branch === project.mainBranch || !canPush(project, branch);
}

function present(commit: SandboxCommit, webUrl: string) {
  const date = isoTime(commit.committedAt)?.replace("Z", "+00:00");
  return {
    id: commit.sha,
    short_id: commit.sha.slice(0, 8),
    parent_ids: commit.parentShas,
    title: commit.message.split("\n", 1)[0],
    message: commit.message,
    author_email: commit.authorEmail,
    authored_date: isoTime(commit.authoredAt),
    committer_email: commit.committerEmail,
    committed_date: date,
    web_url: `${webUrl}/-/commit/${commit.sha}`,
  };
}
