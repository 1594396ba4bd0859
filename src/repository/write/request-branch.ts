// Writes the branch of a merge request, without ever losing what a person has pushed to it.
import { GitLabError, type Commit, type GitLabProject } from "../../../gitlab/index.js";
import { groupBy } from "../../../planner/index.js";
import { writeCount } from "../editor/index.js";
import { countIn } from "../read/past-counts.js";
import { recordFor } from "../read/proposals.js";
import { parseRecords } from "../../trailers/order.js";
import type { FileVersion, RepositoryPool } from "../read/state.js";
import { applyEdits, type Edit } from "./edits.js";
import type { Guard } from "./publisher.js";

// GitLab records a push in the background.
const LOOKS_AT_ACTIVITY = 5;
const PAUSE_BETWEEN_LOOKS_MS = 1000;

export class RequestBranch {
  /** The branch that now holds a push which came in the instant before a rebuild. */
  keptAs?: string;

  /** `head` is the branch as it was last read, and absent if there is none. */
  constructor(
    private readonly gitlab: GitLabProject,
    readonly name: string,
    readonly head: Commit | undefined,
  ) {}

  /**
   * The files that make these edits on top of the branch. Undefined where a count has changed
   * on the target branch since, so that only a rebuild avoids a conflict.
   */
  async filesOnTop(
    edits: readonly Edit[],
    pools: readonly RepositoryPool[],
  ): Promise<FileVersion[] | undefined> {
    if (!this.head) return undefined;
    const records = parseRecords(this.head.message);
    const touched = pools.flatMap((pool) => {
      const [record, edit] = [
        recordFor({ records }, pool.spec),
        edits.find((each) => each.pool.spec === pool.spec),
      ];
      return record || edit ? { ...pool, record, to: edit?.to ?? pool.count } : [];
    });
    if (touched.filter(({ record }) => record).length < records.length) return undefined;
    const files: FileVersion[] = [];
    for (const [path, ofFile] of groupBy(touched, ({ spec }) => spec.file)) {
      const version = await this.gitlab.readFile(path, this.head.sha).catch(unlessMissing);
      if (!version) return undefined;
      let file = { path, bytes: version.bytes, lastCommitId: version.lastCommitId };
      for (const { spec, count, record, to } of ofFile) {
        if ((record?.from ?? (await countIn(file, spec))) !== count) return undefined;
        file = { ...file, bytes: await writeCount(file, spec.target, to) };
      }
      files.push(file);
    }
    return files;
  }

  /** It is no forced push, so a person's push that comes first stays under it. */
  append(message: string, files: readonly FileVersion[], guard: Guard): Promise<Commit> {
    guard();
    return this.gitlab.commit({ branch: this.name, message, files });
  }

  /** Makes the branch the target branch plus one commit. */
  async rebuild(
    message: string,
    edits: readonly Edit[],
    targetBranch: string,
    guard: Guard,
  ): Promise<Commit> {
    const commit = { branch: this.name, message, files: await applyEdits(edits) };
    if (!this.head) {
      guard();
      return this.gitlab.commit({ ...commit, startFrom: targetBranch });
    }
    if (!(await this.isUnmoved())) throw new GitLabError("conflict", `Someone has pushed to ${this.name}.`);
    guard();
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
  async delete(guard: Guard): Promise<void> {
    if (!(await this.isUnmoved())) return;
    guard();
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

function unlessMissing(error: unknown): undefined {
  if (error instanceof GitLabError && error.kind === "file-not-found") return undefined;
  throw error;
}
