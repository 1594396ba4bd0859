// Writes the branch of a merge request, without ever losing what a person has pushed to it.
import type { GitLabClient } from "../client/client.js";
import { GitLabError } from "../client/errors.js";
import type { Commit, FileUpdate } from "../client/model.js";

/** Throws when this replica must no longer write. It is called before every write. */
export type BeforeWrite = () => void;

// GitLab records a push in the background.
const LOOKS_AT_ACTIVITY = 5;
const PAUSE_BETWEEN_LOOKS_MS = 1000;

export class SourceBranch {
  /** The branch that now holds a push which came in the instant before a rebuild. */
  keptAs?: string;

  /** `head` is the branch as it was last read, and absent if there is none. */
  constructor(
    private readonly gitlab: GitLabClient,
    readonly name: string,
    readonly head: Commit | undefined,
    private readonly beforeWrite: BeforeWrite,
  ) {}

  /** It is no forced push, so a person's push that comes first stays under it. */
  append(message: string, files: readonly FileUpdate[]): Promise<Commit> {
    this.beforeWrite();
    return this.gitlab.commit({ branch: this.name, message, files });
  }

  /** Makes the branch the target branch plus one commit. */
  async rebuild(message: string, files: readonly FileUpdate[], targetBranch: string): Promise<Commit> {
    const commit = { branch: this.name, message, files };
    if (!this.head) {
      this.beforeWrite();
      return this.gitlab.commit({ ...commit, startFrom: targetBranch });
    }
    if (!(await this.isUnmoved())) throw new GitLabError("conflict", `Someone has pushed to ${this.name}.`);
    this.beforeWrite();
    try {
      const written = await this.gitlab.commit({ ...commit, resetTo: targetBranch });
      await this.restoreOverwritten(written.sha);
      return written;
    } catch (error) {
      if (error instanceof GitLabError && error.mayHaveLanded) {
        const head = (await this.gitlab.findBranch(this.name))?.head;
        if (head && head.sha !== this.head.sha) await this.restoreOverwritten(head.sha);
      }
      throw error;
    }
  }

  /** One that a person has pushed to since it was read is kept. */
  async delete(): Promise<void> {
    if (!(await this.isUnmoved())) return;
    this.beforeWrite();
    await this.gitlab.deleteBranch(this.name);
    await this.restoreOverwritten(undefined);
  }

  private async isUnmoved(): Promise<boolean> {
    return (await this.gitlab.findBranch(this.name))?.head.sha === this.head?.sha;
  }

  /** GitLab cannot make a forced push or a deletion conditional, but its activity shows what either replaced. */
  private async restoreOverwritten(writtenSha: string | undefined): Promise<void> {
    for (let look = 1; look <= LOOKS_AT_ACTIVITY; look++) {
      const pushes = (await this.gitlab.listPushes())?.filter(({ branch }) => branch === this.name);
      if (!pushes) return;
      const ours = writtenSha === undefined ? pushes[0] : pushes.find(({ toSha }) => toSha === writtenSha);
      if (ours && ours.toSha === writtenSha) {
        if (ours.fromSha !== undefined && ours.fromSha !== this.head?.sha)
          await this.restore(ours.fromSha, writtenSha);
        return;
      }
      await new Promise((resolve) => setTimeout(resolve, PAUSE_BETWEEN_LOOKS_MS));
    }
  }

  private async restore(sha: string, writtenSha: string | undefined): Promise<void> {
    if (writtenSha === undefined) return this.gitlab.createBranch(this.name, sha);
    const name = `${this.name}-kept-${sha.slice(0, 7)}`;
    await this.gitlab.createBranch(name, sha);
    this.keptAs = name;
  }
}
