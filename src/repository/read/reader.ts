import { GitLabError, type Commit, type GitLabProject } from "../../../gitlab/index.js";
import { readCount, TargetError } from "../../../hcl/index.js";
import { groupBy } from "../../../planner/index.js";
import type { GitLabSettings, PoolSettings } from "../../settings/settings.js";
import { readCounts } from "./counts.js";
import { readChanges } from "./history.js";
import { PipelineFollower } from "./pipelines.js";
import { findProposals, NO_PROPOSALS, type Proposals } from "./proposals.js";
import { targetOf } from "./record.js";
import type { FileVersion, RepositoryPool, RepositoryState } from "./state.js";

const COMMITS_LISTED = 100;

/** What cannot change about a file: its history up to a commit, and the counts at each of those commits. */
interface FileMemory {
  readonly lastCommitId: string;
  readonly commits: readonly Commit[];
  readonly counts: Map<string, ReadonlyMap<PoolSettings, number | undefined>>;
}

/** Reads the state of a fixed list of pools from GitLab. */
export class RepositoryReader {
  private readonly memories = new Map<string, FileMemory>();
  private readonly pipelines: PipelineFollower;

  constructor(
    private readonly gitlab: GitLabProject,
    private readonly settings: GitLabSettings,
    readonly pools: readonly PoolSettings[],
  ) {
    this.pipelines = new PipelineFollower(gitlab, settings.branch);
  }

  async read(): Promise<RepositoryState> {
    // Before the files, so that a request that is no longer open has always left its mark on them.
    const proposals = await this.readProposals();
    const found: RepositoryPool[] = [];
    let ref = this.settings.branch;
    for (const [path, pools] of groupBy(this.pools, ({ file }) => file)) {
      const { headCommitId, ...version } = await this.gitlab.readFile(path, ref);
      ref = headCommitId;
      found.push(...(await this.readPools({ path, ...version }, ref, pools, proposals)));
    }
    const outcomes = await this.pipelines.follow(found.flatMap(({ changes }) => changes.slice(-1)));
    const pools = found
      .map((pool) => ({ ...pool, pipeline: outcomes.get(pool.changes.at(-1)?.sha ?? "") }))
      .sort((a, b) => this.pools.indexOf(a.spec) - this.pools.indexOf(b.spec));
    return { headSha: ref, pools, proposals };
  }

  private async readProposals(): Promise<Proposals> {
    const { branch, mergeRequest } = this.settings;
    if (!mergeRequest) return NO_PROPOSALS;
    const search = { prefix: mergeRequest.branchPrefix, targetBranch: branch, pools: this.pools };
    return findProposals(this.gitlab, search);
  }

  private async readPools(
    file: FileVersion,
    ref: string,
    pools: readonly PoolSettings[],
    { merged }: Proposals,
  ): Promise<RepositoryPool[]> {
    const current = readCounts(file, pools);
    const { commits, counts } = await this.historyOf(file, ref);
    if (commits[0]) counts.set(commits[0].sha, current);
    const found: RepositoryPool[] = [];
    for (const [spec, count] of current) {
      const countAt = async (sha: string): Promise<number | undefined> => {
        const atCommit = counts.get(sha) ?? (await this.readOldCounts(file.path, sha, pools));
        counts.set(sha, atCommit);
        return atCommit.get(spec);
      };
      const changes = await readChanges(
        { target: targetOf(spec), count, commits, countAt, merged },
        Date.now(),
      );
      found.push({ spec, file, count, changes });
    }
    return found;
  }

  private async historyOf({ path, lastCommitId }: FileVersion, ref: string): Promise<FileMemory> {
    const known = this.memories.get(path);
    if (known?.lastCommitId === lastCommitId) return known;
    const commits = await this.gitlab.listCommits({ ref, path, limit: COMMITS_LISTED });
    const stillListed = [...(known?.counts ?? [])].filter(([sha]) =>
      commits.some((commit) => commit.sha === sha),
    );
    const memory = { lastCommitId, commits, counts: new Map(stillListed) };
    this.memories.set(path, memory);
    return memory;
  }

  private async readOldCounts(
    path: string,
    sha: string,
    pools: readonly PoolSettings[],
  ): Promise<Map<PoolSettings, number>> {
    const counts = new Map<PoolSettings, number>();
    const version = await this.gitlab.readFile(path, sha).catch((error: unknown) => {
      if (error instanceof GitLabError && error.kind === "file-not-found") return undefined;
      throw error;
    });
    if (!version) return counts;
    for (const pool of pools) {
      try {
        counts.set(pool, readCount({ path, bytes: version.bytes }, pool.target).value);
      } catch (error) {
        if (!(error instanceof TargetError)) throw error;
      }
    }
    return counts;
  }
}
