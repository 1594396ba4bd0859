import {
  Branches,
  Commits,
  Events,
  MergeRequestNotes,
  MergeRequests,
  PersonalAccessTokens,
  ProjectMembers,
  ProjectPushRules,
  Repositories,
  RepositoryFiles,
  Users,
} from "@gitbeaker/rest";
import { parseAddress } from "./address.js";
import { Api, MAX_PER_PAGE, type ApiOptions, type Listing, type PageLimit } from "./api.js";
import { CiSettings } from "./ci-settings.js";
import { ProjectCi } from "./ci.js";
import { hasKind, isUnknownCommit } from "./errors.js";
import type * as model from "./model.js";
import { openNetwork, type Network } from "./network.js";
import type { Environment } from "./proxy.js";
import {
  isHidden,
  isIndescribableToken,
  isMissingBranch,
  isMissingMember,
  isMissingTree,
} from "./refusal.js";
import * as schemas from "./schemas.js";
import type { Transport } from "./transport.js";

const RECENT_MERGE_REQUESTS = 50;
const MOST_TREE_PAGES = 100;
// Node fires a longer timer at once.
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface GitLabClientOptions extends Pick<ApiOptions, "token" | "timeoutMs" | "onRequest"> {
  readonly baseUrl: string;
  readonly project: string;
  /** PEM text of a private certificate authority, trusted beside the public ones. */
  readonly ca?: string;
  /** Where the proxy variables and `NODE_EXTRA_CA_CERTS` are read. The default is the process's own. */
  readonly env?: Environment;
  /** Replaces the network, and with it `ca` and `env`. */
  readonly transport?: Transport;
}

interface CommitFilter {
  readonly ref: string;
  readonly path?: string;
  readonly limit: number;
  readonly page?: number;
}

/** The API of one project on one GitLab. A failed call throws a `GitLabError`. */
export class GitLabClient {
  readonly ci: ProjectCi;
  readonly ciSettings: CiSettings;
  readonly #id: string;
  readonly #api: Api;
  readonly #network?: Network;

  constructor({ baseUrl, project, ca, env = process.env, transport, ...options }: GitLabClientOptions) {
    const address = parseAddress(baseUrl, project);
    const timeoutMs = Math.min(Math.ceil(options.timeoutMs), LONGEST_TIMER_MS);
    if (!transport) {
      this.#network = openNetwork({ baseUrl: address.baseUrl, ca, env, timeoutMs });
      transport = this.#network.transport;
    }
    this.#id = address.project;
    this.#api = new Api({ ...options, address, transport, timeoutMs });
    this.ci = new ProjectCi(this.#api, this.#id, options.token);
    this.ciSettings = new CiSettings(this.#api, this.#id, options.token);
  }

  readFile(path: string, ref: string): Promise<model.RepositoryFile> {
    return this.#api.read({
      operation: "read-file",
      purpose: `read ${path} on ${ref}`,
      send: (options) => new RepositoryFiles(options).show(this.#id, path, ref),
      schema: schemas.file,
    });
  }

  findFile(path: string, ref: string): Promise<model.RepositoryFile | undefined> {
    return this.readFile(path, ref).catch((error: unknown) => {
      if (hasKind(error, "file-not-found")) return undefined;
      throw error;
    });
  }

  /** The paths of the files, symbolic links left out. A tree of more than 10,000 entries is cut short. */
  async listFiles(
    ref: string,
    { directory, recursive = true }: { directory?: string; recursive?: boolean } = {},
  ): Promise<string[]> {
    const query = { ref, recursive, path: directory === "." || directory === "" ? undefined : directory };
    const { items } = await this.#api.readPages(
      {
        operation: "list-files",
        purpose: `list the files on ${ref}`,
        send: (options, page) =>
          new Repositories(options).allRepositoryTrees(this.#id, { ...query, ...page }),
        schema: schemas.filePaths,
        isAbsence: isMissingTree,
      },
      { mostPages: MOST_TREE_PAGES },
    );
    return items;
  }

  /** The commits that changed `path` along first parents, newest first, and 100 at most to a page. */
  listCommits({ ref, path, limit, page = 1 }: CommitFilter): Promise<model.Commit[]> {
    const query = { refName: ref, path, firstParent: true, page, perPage: Math.min(limit, MAX_PER_PAGE) };
    return this.#api.read({
      operation: "list-commits",
      purpose: `read the history of ${ref}`,
      send: (options) => new Commits(options).all(this.#id, query),
      schema: schemas.commits,
    });
  }

  /** Undefined for one that GitLab has pruned. */
  async findCommit(sha: string): Promise<model.Commit | undefined> {
    const [commit] = await this.listCommits({ ref: sha, limit: 1 }).catch((error: unknown) => {
      if (isUnknownCommit(error)) return [];
      throw error;
    });
    return commit;
  }

  /** The shas along first parents from `ref`, newest first. */
  async listShas(ref: string, limit: PageLimit<string>): Promise<string[]> {
    const { items } = await this.#api.readPages(
      {
        operation: "list-commits",
        purpose: `read the history of ${ref}`,
        send: (options, page) =>
          new Commits(options).all(this.#id, { refName: ref, firstParent: true, ...page }),
        schema: schemas.commits.transform((commits) => commits.map(({ sha }) => sha)),
      },
      limit,
    );
    return items;
  }

  commit(commit: model.NewCommit): Promise<model.Commit> {
    const { branch, message, files, startFrom, resetTo } = commit;
    const actions = files.map(({ path, bytes, lastCommitId }) => ({
      action: "update" as const,
      filePath: path,
      encoding: "base64",
      content: bytes.toString("base64"),
      lastCommitId,
    }));
    const start = resetTo === undefined ? { startBranch: startFrom } : { startBranch: resetTo, force: true };
    return this.#api.write({
      operation: "commit",
      purpose: `commit to ${branch}`,
      send: (options) =>
        new Commits(options).create(this.#id, branch, message, actions, { ...start, showExpanded: true }),
      schema: schemas.createdCommit.refine((answer) => isResultOf(commit, answer)),
    });
  }

  findBranch(name: string): Promise<model.Branch | undefined> {
    return this.#api.read({
      operation: "find-branch",
      purpose: `look up the branch ${name}`,
      send: (options) => new Branches(options).show(this.#id, name),
      schema: schemas.optionalBranch,
      isAbsence: isMissingBranch,
    });
  }

  async createBranch(name: string, sha: string): Promise<void> {
    await this.#api.write({
      operation: "create-branch",
      purpose: `create the branch ${name}`,
      send: (options) => new Branches(options).create(this.#id, name, sha),
      schema: schemas.createdBranch,
    });
  }

  /** The last 100, newest first. GitLab records them in the background. Undefined where it does not show them. */
  listPushes(): Promise<model.Push[] | undefined> {
    const query = { projectId: this.#id, action: "pushed", page: 1, perPage: MAX_PER_PAGE } as const;
    return this.#api.read({
      operation: "list-pushes",
      purpose: "list the project's recent pushes",
      send: (options) => new Events(options).all(query),
      schema: schemas.pushes.optional(),
      isAbsence: isHidden,
    });
  }

  /** Undefined where there are none, as in GitLab Free. It throws `forbidden` for a role that may not read them. */
  readPushRules(): Promise<model.PushRules | undefined> {
    return this.#api.read({
      operation: "read-push-rules",
      purpose: "read the push rules",
      send: (options) => new ProjectPushRules(options).show(this.#id),
      schema: schemas.optionalPushRules,
      isAbsence: ({ status }) => status === 404,
    });
  }

  /** A branch that is already gone is fine. */
  async deleteBranch(name: string): Promise<void> {
    await this.#api.write({
      operation: "delete-branch",
      purpose: `delete the branch ${name}`,
      send: (options) => new Branches(options).remove(this.#id, name),
      schema: schemas.noContent,
      isAbsence: isMissingBranch,
    });
  }

  /** The 50 most recently updated, in any state. Those from forks are left out. */
  async listRecentMergeRequests(targetBranch: string): Promise<Listing<model.MergeRequest>> {
    const recent = { orderBy: "updated_at", sort: "desc", page: 1, perPage: RECENT_MERGE_REQUESTS } as const;
    const listed = await this.#api.read({
      operation: "list-merge-requests",
      purpose: `list the merge requests into ${targetBranch}`,
      send: (options) => new MergeRequests(options).all({ projectId: this.#id, targetBranch, ...recent }),
      schema: schemas.mergeRequests,
    });
    return { items: withoutRepeats(listed), isCutShort: listed.length >= RECENT_MERGE_REQUESTS };
  }

  /** Those from forks are left out. */
  async listOpenMergeRequests(targetBranch: string): Promise<model.MergeRequest[]> {
    const query = { projectId: this.#id, targetBranch, state: "opened" } as const;
    const { items: listed } = await this.#api.readAll({
      operation: "list-merge-requests",
      purpose: `list the merge requests into ${targetBranch}`,
      send: (options, page) => new MergeRequests(options).all({ ...query, ...page }),
      schema: schemas.mergeRequests,
    });
    return withoutRepeats(listed);
  }

  /** Unlike a listing, this makes GitLab look again whether the request can be merged. */
  findMergeRequest(iid: number): Promise<model.MergeRequest | undefined> {
    return this.#api.read({
      operation: "find-merge-request",
      purpose: `look up merge request !${iid}`,
      send: (options) => new MergeRequests(options).show(this.#id, iid),
      schema: schemas.mergeRequest.optional(),
      isAbsence: isHidden,
    });
  }

  /** The one that put this commit on the branch. */
  async findMergeRequestOf(sha: string): Promise<model.MergeRequest | undefined> {
    const listed = await this.#api.read({
      operation: "list-merge-requests",
      purpose: `look up the merge request of commit ${sha}`,
      send: (options) => new Commits(options).allMergeRequests(this.#id, sha),
      schema: schemas.mergeRequests.default([]),
      isAbsence: isHidden,
    });
    return listed.find((request) => request?.landedSha === sha);
  }

  createMergeRequest(request: model.NewMergeRequest): Promise<model.MergeRequest> {
    const { sourceBranch, targetBranch, title } = request;
    const details = {
      description: request.description,
      labels: request.labels.join(","),
      assigneeIds: [...request.assigneeIds],
      reviewerIds: [...request.reviewerIds],
      removeSourceBranch: request.removeSourceBranch,
    };
    return this.#api.write({
      operation: "create-merge-request",
      purpose: `open a merge request from ${sourceBranch}`,
      send: (options) =>
        new MergeRequests(options).create(this.#id, sourceBranch, targetBranch, title, details),
      schema: schemas.mergeRequest,
    });
  }

  updateMergeRequest(
    iid: number,
    { title, description, close }: model.MergeRequestChange,
  ): Promise<model.MergeRequest> {
    const change = { title, description, stateEvent: close ? "close" : undefined };
    return this.#api.write({
      operation: "update-merge-request",
      purpose: `${close ? "close" : "update"} merge request !${iid}`,
      send: (options) => new MergeRequests(options).edit(this.#id, iid, change),
      schema: schemas.mergeRequest,
    });
  }

  async addNote(iid: number, body: string): Promise<void> {
    await this.#api.write({
      operation: "add-note",
      purpose: `comment on merge request !${iid}`,
      send: (options) => new MergeRequestNotes(options).create(this.#id, iid, body),
      schema: schemas.note,
    });
  }

  /** Searches inherited members too, and ignores case. */
  async findMemberId(username: string): Promise<number | undefined> {
    const { items: candidates } = await this.#api.readAll({
      operation: "find-member",
      purpose: `look up the member ${username}`,
      send: (options, page) =>
        new ProjectMembers(options).all(this.#id, { includeInherited: true, query: username, ...page }),
      schema: schemas.members,
    });
    // GitLab's search also matches parts of names.
    return candidates.find((member) => member.username.toLowerCase() === username.toLowerCase())?.id;
  }

  findMember(id: number): Promise<model.Member | undefined> {
    return this.#api.read({
      operation: "find-member",
      purpose: `look up the member with id ${id}`,
      send: (options) => new ProjectMembers(options).show(this.#id, id, { includeInherited: true }),
      schema: schemas.optionalMember,
      isAbsence: isMissingMember,
    });
  }

  /** The address that the token's commits are written under, where GitLab shows it. */
  findCommitEmail(): Promise<string | undefined> {
    return this.#api.read({
      operation: "describe-user",
      purpose: "look up the token's user",
      send: (options) => new Users(options).showCurrentUser(),
      schema: schemas.commitEmail.optional(),
      isAbsence: isHidden,
    });
  }

  /** Undefined where GitLab will not describe this kind of token. */
  describeToken(): Promise<model.TokenDescription | undefined> {
    return this.#api.read({
      operation: "describe-token",
      purpose: "look up the token's scopes and expiry",
      send: (options) => new PersonalAccessTokens(options).show(),
      schema: schemas.optionalToken,
      isAbsence: isIndescribableToken,
    });
  }

  /** What calls so far have done without, because a fine-grained token lacks the permission. */
  get lackedPermissions(): string[] {
    return [...this.#api.lackedPermissions.values()];
  }

  /** Drops the sockets. Calls under way fail, and so do later ones. */
  async close(): Promise<void> {
    this.#api.close();
    await this.#network?.close();
  }
}

/** Only the subject is compared, since a server may tidy or extend the rest of the message. */
function isResultOf({ message, files }: model.NewCommit, answer: model.Commit): boolean {
  const subject = (text: string): string | undefined => text.trim().split("\n", 1)[0]?.trim();
  return (
    subject(answer.message) === subject(message) && files.every((file) => file.lastCommitId !== answer.sha)
  );
}

/** A request opened between two pages pushes another onto both. */
function withoutRepeats(listed: readonly (model.MergeRequest | undefined)[]): model.MergeRequest[] {
  const requests = listed.filter((request) => request !== undefined);
  return [...new Map(requests.map((request) => [request.iid, request])).values()];
}
