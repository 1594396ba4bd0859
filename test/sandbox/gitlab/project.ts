import { Ci } from "./ci.js";
import { findMentions, interpret } from "./markdown.js";
import { mergeTrees } from "./merge-trees.js";
import type { PushRules } from "./push-rules.js";
import { Repository, type SandboxCommit } from "./repository.js";

export const PROJECT_ID = 42;
export const TOKEN_USER_EMAIL = "terrascaler@example.com";
export const PERSON_EMAIL = "person@example.com";

export const TOKEN_USER_ID = 9000;
export const DEVELOPER_LEVEL = 30;

export interface SandboxMember {
  id: number;
  username: string;
  name?: string;
  /** A member of the group, not of the project itself. */
  inherited?: boolean;
}

export interface SandboxMergeRequest {
  readonly iid: number;
  state: "opened" | "closed" | "locked" | "merged";
  title: string;
  description: string;
  readonly sourceBranch: string;
  readonly targetBranch: string;
  /** Anything but `PROJECT_ID` is a fork. */
  readonly sourceProjectId: number;
  sha: string;
  /** Every commit that it has had. */
  readonly versions: string[];
  /** Set back to `unchecked` by a push to either branch, until someone asks for this one request. */
  mergeStatus: "unchecked" | "mergeable" | "conflict" | "need_rebase";
  /** A push to its branch takes them away. */
  approvals: number;
  labels: string[];
  assigneeIds: number[];
  reviewerIds: number[];
  removeSourceBranch: boolean;
  readonly notes: string[];
  readonly createdAt: number;
  updatedAt: number;
  mergedAt?: number;
  mergeCommitSha?: string;
  squashCommitSha?: string;
  closedAt?: number;
}

export type MergeRequestDraft = Pick<SandboxMergeRequest, "sourceBranch"> &
  Partial<Omit<SandboxMergeRequest, "iid" | "state" | "sha" | "notes" | "versions">>;

export type MergeMethod = "merge" | "squash" | "fast-forward";

/** What an administrator decides. Tests change it at any time. */
export interface Rules {
  tokenScopes: string[];
  /** Of a fine-grained token, each with the routes that need it. */
  lackedPermissions: Record<string, RegExp>;
  /** GitLab keeps only the day, and refuses the token from that day's start in UTC. */
  tokenExpiresAt?: number;
  tokenRevoked: boolean;
  /** False for the kinds of token that `/personal_access_tokens/self` turns down. */
  describesToken: boolean;
  /** What the list of members says of the token's user. It has no bearing on what the token may do. */
  tokenAccessLevel: number;
  /** Branches that the token may not push to. The main branch refuses a force push regardless. */
  readonly protectedBranches: Set<string>;
  /** Absent in GitLab Free, and null where none were ever set. */
  pushRules?: PushRules | null;
  /** False for a role below Maintainer. */
  showsPushRules: boolean;
  /** GitLab signs the commits that it makes, and is then their committer. */
  signsCommits: boolean;
  signerEmail: string;
  /** Those that this release does not have yet, or no longer has. */
  missingRoutes: string[];
  /** A request must be on top of its target branch to be merged. */
  needsFastForward: boolean;
  hasCi: boolean;
  cancelsRedundantPipelines: boolean;
  /** The process mode of each resource group that a job has used. */
  readonly resourceGroups: Map<string, string>;
  /** As the API gives them. */
  freezePeriods: object[];
  hasMergeRequests: boolean;
  eventDelayMs: number;
  /** The project was renamed, so its path is now an old one. */
  moved: boolean;
}

/** The project's state, and what GitLab does by itself when that changes. */
export class Project {
  readonly repository = new Repository();
  readonly mergeRequests: SandboxMergeRequest[] = [];
  readonly ci = new Ci();
  readonly pushes: { branch: string; from?: string; to?: string; at: number }[] = [];
  readonly quickActions: string[] = [];
  readonly mentions: string[] = [];
  readonly commitListeners: ((commit: SandboxCommit) => void)[] = [];
  readonly rules: Rules = {
    tokenScopes: ["api"],
    lackedPermissions: {},
    tokenRevoked: false,
    describesToken: true,
    tokenAccessLevel: DEVELOPER_LEVEL,
    protectedBranches: new Set(),
    showsPushRules: true,
    signsCommits: false,
    signerEmail: "noreply@gitlab.com",
    missingRoutes: ["trigger_jobs"],
    needsFastForward: false,
    hasCi: true,
    cancelsRedundantPipelines: true,
    resourceGroups: new Map(),
    freezePeriods: [],
    hasMergeRequests: true,
    eventDelayMs: 0,
    moved: false,
  };

  constructor(
    readonly path: string,
    readonly mainBranch: string,
    readonly members: SandboxMember[],
  ) {}

  moveBranch(branch: string, head: SandboxCommit): void {
    const before = this.repository.branches.get(branch);
    this.repository.branches.set(branch, head);
    this.pushes.push({ branch, from: before?.sha, to: head.sha, at: Date.now() });
    for (const request of this.#openRequests()) {
      if ([request.sourceBranch, request.targetBranch].includes(branch)) request.mergeStatus = "unchecked";
      if (request.sourceBranch === branch) {
        this.update(request, { sha: head.sha, approvals: 0 });
        request.versions.push(head.sha);
      }
      if (
        request.targetBranch === branch &&
        this.repository.ancestry(head).has(this.repository.get(request.sha))
      ) {
        this.update(request, { state: "merged", mergedAt: Date.now() });
      }
    }
    if (branch !== this.mainBranch || !before) return;
    const known = this.repository.ancestry(before);
    const landed = this.repository.firstParentLog(head).filter((commit) => !known.has(commit));
    for (const commit of landed.reverse()) for (const listener of this.commitListeners) listener(commit);
  }

  deleteBranch(branch: string): void {
    this.pushes.push({ branch, from: this.repository.branches.get(branch)?.sha, at: Date.now() });
    this.repository.branches.delete(branch);
    for (const request of this.#openRequests()) if (request.sourceBranch === branch) this.close(request);
  }

  open(draft: MergeRequestDraft): SandboxMergeRequest {
    const request: SandboxMergeRequest = {
      iid: this.mergeRequests.length + 1,
      state: "opened",
      title: draft.sourceBranch,
      description: "",
      targetBranch: this.mainBranch,
      sourceProjectId: PROJECT_ID,
      sha: this.repository.get(draft.sourceBranch).sha,
      versions: [this.repository.get(draft.sourceBranch).sha],
      mergeStatus: "unchecked",
      approvals: 0,
      labels: [],
      assigneeIds: [],
      reviewerIds: [],
      removeSourceBranch: false,
      notes: [],
      createdAt: Date.now(),
      updatedAt: Date.now(),
      ...draft,
    };
    this.mergeRequests.push(request);
    return request;
  }

  update(request: SandboxMergeRequest, change: Partial<SandboxMergeRequest>): void {
    Object.assign(request, change, { updatedAt: Date.now() });
  }

  close(request: SandboxMergeRequest): void {
    if (request.state === "opened") this.update(request, { state: "closed", closedAt: Date.now() });
  }

  merge(request: SandboxMergeRequest, method: MergeMethod): SandboxCommit {
    if (request.state !== "opened") throw new Error(`Merge request !${request.iid} is ${request.state}`);
    const head = this.#mergeResult(request, method);
    this.update(request, {
      state: "merged",
      mergedAt: Date.now(),
      mergeCommitSha: method === "merge" ? head.sha : undefined,
      squashCommitSha: method === "squash" ? head.sha : undefined,
    });
    if (request.removeSourceBranch) this.deleteBranch(request.sourceBranch);
    this.moveBranch(request.targetBranch, head);
    return head;
  }

  checkMergeability(request: SandboxMergeRequest): void {
    if (request.state !== "opened" || request.mergeStatus !== "unchecked") return;
    const [source, target] = [this.repository.get(request.sha), this.repository.get(request.targetBranch)];
    const base = this.repository.mergeBase(source, target);
    try {
      mergeTrees(base?.files ?? new Map(), target.files, source.files);
      request.mergeStatus = this.rules.needsFastForward && base !== target ? "need_rebase" : "mergeable";
    } catch {
      request.mergeStatus = "conflict";
    }
  }

  /** Records what a description or a note sets off, and gives the text that GitLab keeps. */
  acceptMarkdown(markdown: string): string {
    const { text, quickActions, mentions } = interpret(markdown);
    this.quickActions.push(...quickActions);
    this.mentions.push(...mentions);
    return text;
  }

  /** Backticks do not stop a mention in a title. */
  acceptTitle(title: string): string {
    this.mentions.push(...findMentions(title));
    return title.trim();
  }

  #mergeResult(request: SandboxMergeRequest, method: MergeMethod): SandboxCommit {
    const { iid, title, sourceBranch, targetBranch } = request;
    const source = this.repository.get(request.sha);
    const target = this.repository.get(targetBranch);
    const base = this.repository.mergeBase(source, target);
    if (method === "fast-forward") {
      if (base !== target) throw new Error(`Merge request !${iid} needs a rebase before a fast-forward`);
      return source;
    }
    const files = mergeTrees(base?.files ?? new Map(), target.files, source.files);
    if (method === "squash") {
      const people = { authorEmail: source.authorEmail, committerEmail: PERSON_EMAIL };
      return this.repository.add({ parents: [target], message: title, files, ...people });
    }
    const message = `Merge branch '${sourceBranch}' into '${targetBranch}'\n\n${title}\n\nSee merge request ${this.path}!${iid}`;
    return this.repository.add({ parents: [target, source], message, files, authorEmail: PERSON_EMAIL });
  }

  #openRequests(): SandboxMergeRequest[] {
    return this.mergeRequests.filter(
      ({ state, sourceProjectId }) => state === "opened" && sourceProjectId === PROJECT_ID,
    );
  }
}
