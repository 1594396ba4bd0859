import { createHash } from "node:crypto";
import type { Commit } from "../../../gitlab/index.js";

export type Tree = ReadonlyMap<string, Buffer>;

export interface SandboxCommit extends Omit<Commit, "webUrl"> {
  readonly files: Tree;
}

interface Draft {
  parents: readonly SandboxCommit[];
  message: string;
  files: Tree;
  authorEmail: string;
  committerEmail?: string;
  at?: number;
  authoredAt?: number;
}

/** A commit graph and its branches. */
export class Repository {
  readonly branches = new Map<string, SandboxCommit>();
  readonly #commits = new Map<string, SandboxCommit>();

  /** Stores a commit that no branch points at yet. */
  add({
    parents,
    message,
    files,
    authorEmail,
    committerEmail = authorEmail,
    at = Date.now(),
    authoredAt,
  }: Draft) {
    const sha = createHash("sha1").update(`${this.#commits.size} ${message}`).digest("hex");
    const parentShas = parents.map((parent) => parent.sha);
    const committedAt = Math.floor(at / 1000) * 1000;
    const commit: SandboxCommit = {
      sha,
      parentShas,
      message,
      committedAt,
      authoredAt: authoredAt ?? committedAt,
      authorEmail,
      committerEmail,
      files,
    };
    this.#commits.set(sha, commit);
    return commit;
  }

  find(ref: string): SandboxCommit | undefined {
    return this.branches.get(ref) ?? this.#commits.get(ref);
  }

  get(ref: string): SandboxCommit {
    const commit = this.find(ref);
    if (!commit) throw new Error(`The repository has no branch or commit ${ref}`);
    return commit;
  }

  parents(commit: SandboxCommit): SandboxCommit[] {
    return commit.parentShas.map((sha) => this.get(sha));
  }

  /** `git log --first-parent -- path`: a merge counts if it changed the file on this line. */
  firstParentLog(head: SandboxCommit, path?: string): SandboxCommit[] {
    const log: SandboxCommit[] = [];
    for (let commit: SandboxCommit | undefined = head; commit;) {
      const parent: SandboxCommit | undefined = this.parents(commit)[0];
      if (path === undefined || !isSame(commit.files.get(path), parent?.files.get(path))) log.push(commit);
      commit = parent;
    }
    return log;
  }

  /** `git log -- path`: a merge that took the file from one parent is skipped, and only that parent followed. */
  log(head: SandboxCommit, path?: string): SandboxCommit[] {
    const log: SandboxCommit[] = [];
    const reached = new Set([head]);
    for (const commit of reached) {
      const source = path === undefined ? undefined : this.#parentWithSame(commit, path);
      const parents = source ? [source] : this.parents(commit);
      if (!source && (path === undefined || parents.length > 0 || commit.files.has(path))) log.push(commit);
      for (const parent of parents) reached.add(parent);
    }
    return log.sort((a, b) => b.committedAt - a.committedAt);
  }

  /** `git log -1 -- path`. After a merge this is the commit on the merged branch, not the merge. */
  lastCommitFor(head: SandboxCommit, path: string): SandboxCommit | undefined {
    let commit = head;
    for (let source; (source = this.#parentWithSame(commit, path));) commit = source;
    return commit.parentShas.length > 0 || commit.files.has(path) ? commit : undefined;
  }

  /** The commit and all that it descends from, nearest first. */
  ancestry(head: SandboxCommit): Set<SandboxCommit> {
    const reached = new Set([head]);
    for (const commit of reached) for (const parent of this.parents(commit)) reached.add(parent);
    return reached;
  }

  mergeBase(a: SandboxCommit, b: SandboxCommit): SandboxCommit | undefined {
    const ofA = this.ancestry(a);
    const ofB = this.ancestry(b);
    // Commits are stored after their parents, so the last common one has no common descendant.
    return [...this.#commits.values()].findLast((commit) => ofA.has(commit) && ofB.has(commit));
  }

  #parentWithSame(commit: SandboxCommit, path: string): SandboxCommit | undefined {
    return this.parents(commit).find((parent) => isSame(parent.files.get(path), commit.files.get(path)));
  }
}

export function isSame(a: Buffer | undefined, b: Buffer | undefined): boolean {
  return a === b || (a !== undefined && b !== undefined && a.equals(b));
}

/** `null` deletes a file. */
export type FileChanges = Record<string, string | Buffer | null>;

export function withChanges(tree: Tree, changes: FileChanges): Tree {
  const changed = new Map(tree);
  for (const [path, content] of Object.entries(changes)) {
    if (content === null) changed.delete(path);
    else changed.set(path, Buffer.from(content));
  }
  return changed;
}
