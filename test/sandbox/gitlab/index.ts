import type { PipelineStatus } from "../../../gitlab/client/model.js";
import type { TransportResponse } from "../../../gitlab/index.js";
import type { PipelineDraft, ReportedStatus, SandboxJob, SandboxPipeline } from "./ci.js";
import { skipsCi } from "./markdown.js";
import {
  MergeMethod,
  PERSON_EMAIL,
  Project,
  SandboxMergeRequest,
  type MergeRequestDraft,
  type Rules,
  type SandboxMember,
} from "./project.js";
import { SandboxCommit, withChanges, type FileChanges } from "./repository.js";
import { route, SandboxRequest } from "./router.js";
import { serve, type Certificate, type Handler, type Listening } from "./server.js";

export { PERSON_EMAIL, PROJECT_ID, TOKEN_USER_EMAIL } from "./project.js";
export { json } from "./replies.js";
export type { MergeMethod, SandboxCommit, SandboxMergeRequest, SandboxPipeline, SandboxRequest };

const THIRTY_DAYS_MS = 30 * 86_400_000;

export interface GitLabSandboxOptions {
  files: Record<string, string | Buffer>;
  project?: string;
  branch?: string;
  token?: string;
  /** The date of the first commit. */
  createdAt?: number;
  members?: SandboxMember[];
  /** Such as `/gitlab`. */
  subPath?: string;
}

interface Push {
  branch?: string;
  /** Starts the branch afresh from this branch or commit. A new branch starts from the main one. */
  from?: string;
  files: FileChanges;
  message: string;
  at?: number;
  /** Replaces the head, which keeps its author and gets the person as its committer. */
  amend?: boolean;
}

/** `proceed` lets the request take effect. Throw to cut the connection; never settle to hang. */
export type Intercept = (
  request: SandboxRequest,
  proceed: () => TransportResponse,
) => TransportResponse | Promise<TransportResponse>;

/** One GitLab project in memory: its API for the operator, and methods for tests that act as people and CI. */
export class GitLabSandbox {
  readonly project: string;
  readonly branch: string;
  token: string;
  /** A placeholder that suits `handle`, until `listen` gives a real one. */
  baseUrl: string;
  intercept?: Intercept;
  readonly rules: Rules;
  /** Oldest first, as are the next two. `status` is absent where no answer was given. */
  readonly requests: (SandboxRequest & { status?: number })[] = [];
  readonly mergeRequests: readonly SandboxMergeRequest[];
  readonly pipelines: readonly SandboxPipeline[];
  /** The quick actions run, and the users mentioned, by all text sent through the API. */
  readonly quickActions: readonly string[];
  readonly mentions: readonly string[];
  readonly #state: Project;
  readonly #subPath: string;
  #server?: Listening;

  constructor(options: GitLabSandboxOptions) {
    this.project = options.project ?? "platform/infrastructure";
    this.branch = options.branch ?? "main";
    this.token = options.token ?? "sandbox-access-token";
    this.#subPath = (options.subPath ?? "").replace(/^\/?(?=.)/, "/").replace(/\/$/, "");
    this.baseUrl = `http://gitlab.invalid${this.#subPath}`;
    const state = (this.#state = new Project(this.project, this.branch, options.members ?? []));
    this.rules = state.rules;
    this.mergeRequests = state.mergeRequests;
    this.pipelines = state.ci.pipelines;
    this.quickActions = state.quickActions;
    this.mentions = state.mentions;

    const files = withChanges(new Map(), options.files);
    const at = options.createdAt ?? Date.now() - THIRTY_DAYS_MS;
    const first = state.repository.add({
      parents: [],
      message: "Initial commit",
      files,
      authorEmail: PERSON_EMAIL,
      at,
    });
    state.moveBranch(this.branch, first);
  }

  /** A transport that needs no sockets. */
  readonly handle: Handler = async ({ method, url, headers, body }) => {
    const path = /^\w+:\/\/[^/]+([^?]*)/.exec(url)?.[1] ?? "";
    const request: (typeof this.requests)[number] = { method, url, path, headers, body };
    this.requests.push(request);
    const proceed = () =>
      route(request, {
        project: this.#state,
        token: this.token,
        baseUrl: this.baseUrl,
        subPath: this.#subPath,
      });
    const response = this.intercept ? await this.intercept(request, proceed) : proceed();
    request.status = response.status;
    return response;
  };

  /** Serves on loopback, over TLS if given a certificate, and gives the base URL. */
  async listen(certificate?: Certificate): Promise<string> {
    this.#server = await serve(this.handle, certificate);
    this.baseUrl = this.#server.origin + this.#subPath;
    return this.baseUrl;
  }

  async close(): Promise<void> {
    await this.#server?.close();
    this.#server = undefined;
  }

  get branches(): string[] {
    return [...this.#state.repository.branches.keys()];
  }

  fileBytes(path: string, ref = this.branch): Buffer {
    const bytes = this.#state.repository.get(ref).files.get(path);
    if (!bytes) throw new Error(`${ref} has no file ${path}`);
    return bytes;
  }

  file(path: string, ref = this.branch): string {
    return this.fileBytes(path, ref).toString();
  }

  /** Along first parents, newest first. */
  commits(branch = this.branch): SandboxCommit[] {
    return this.#state.repository.firstParentLog(this.#state.repository.get(branch));
  }

  /** Hears of each new commit on the main branch's first-parent line, at once and oldest first. */
  onCommit(listener: (commit: SandboxCommit) => void): void {
    this.#state.commitListeners.push(listener);
  }

  /** Commits as a person, whom no rule stops. */
  push({ branch = this.branch, from, files, message, at, amend }: Push): SandboxCommit {
    const { repository } = this.#state;
    const start = repository.get(from ?? (repository.branches.has(branch) ? branch : this.branch));
    const commit = repository.add({
      parents: amend ? repository.parents(start) : [start],
      message,
      files: withChanges(start.files, files),
      authorEmail: amend ? start.authorEmail : PERSON_EMAIL,
      authoredAt: amend ? start.authoredAt : undefined,
      committerEmail: PERSON_EMAIL,
      // Nobody fetches and amends a commit within the second in which it was made.
      at: at ?? (amend ? Math.max(Date.now(), start.committedAt + 1000) : undefined),
    });
    this.#state.moveBranch(branch, commit);
    return commit;
  }

  deleteBranch(branch: string): void {
    this.#state.deleteBranch(branch);
  }

  /** Opens one as a person, or with another `sourceProjectId` as a fork. */
  openMergeRequest(draft: MergeRequestDraft): SandboxMergeRequest {
    return this.#state.open(draft);
  }

  /** Gives the target's new head. Throws on a conflict, and on a fast-forward that needs a rebase. */
  merge(iid: number, method: MergeMethod = "merge"): SandboxCommit {
    return this.#state.merge(this.#mergeRequest(iid), method);
  }

  closeMergeRequest(iid: number): void {
    this.#state.close(this.#mergeRequest(iid));
  }

  notes(iid: number): readonly string[] {
    return this.#mergeRequest(iid).notes;
  }

  /** For a commit that says `[skip ci]` the pipeline is `skipped`, whatever was asked for. */
  addPipeline(draft: PipelineDraft): SandboxPipeline {
    const isSkipped =
      (draft.source ?? "push") === "push" && skipsCi(this.#state.repository.get(draft.sha).message);
    return this.#state.ci.add({
      ...draft,
      ref: draft.ref ?? this.branch,
      ...(isSkipped && { status: "skipped", jobs: [] }),
    });
  }

  setPipelineStatus(id: number, status: PipelineStatus, jobs?: SandboxJob[]): void {
    this.#state.ci.setStatus(this.#pipeline(id), status, jobs);
  }

  /** Adds a job, moves it on, or retries it. The pipeline itself shows no change. */
  setJob(pipelineId: number, job: SandboxJob): void {
    this.#state.ci.setJob(this.#pipeline(pipelineId), job);
  }

  /** Reports a commit status as Atlantis or another CI system does. */
  reportStatus(status: ReportedStatus): void {
    this.#state.ci.report({ ...status, ref: status.ref ?? this.branch });
  }

  #pipeline(id: number): SandboxPipeline {
    const pipeline = this.pipelines[id - 1];
    if (!pipeline) throw new Error(`There is no pipeline ${id}`);
    return pipeline;
  }

  #mergeRequest(iid: number): SandboxMergeRequest {
    const request = this.mergeRequests[iid - 1];
    if (!request) throw new Error(`There is no merge request !${iid}`);
    return request;
  }
}
