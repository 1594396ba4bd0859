import type { Commit, GitLabProject } from "../../../gitlab/index.js";
import { groupBy, isSameSize, type Size } from "../../../planner/index.js";
import type { GitLabSettings, PoolSettings } from "../../settings/settings.js";
import { hasOurSubject } from "../../trailers/order.js";
import { readPoolApplies } from "./applies.js";
import { readCounts } from "./counts.js";
import { readEarlyApplies } from "./early-applies.js";
import { FileCommits } from "./file-commits.js";
import { readChanges } from "./history.js";
import { PastCounts } from "./past-counts.js";
import { ReviewFinder } from "./review-finder.js";
import type { OrderReview } from "./reviews.js";
import { targetOf } from "./target.js";
import type { FileVersion, RepositoryPool, RepositoryState } from "./state.js";

/** Reads the state of a fixed list of pools from GitLab. */
export class RepositoryReader {
  /** By path. A file's history up to a commit cannot change. */
  private readonly histories = new Map<string, FileCommits>();
  private readonly counts: PastCounts;
  private readonly finder: ReviewFinder;

  constructor(
    private readonly gitlab: GitLabProject,
    private readonly settings: GitLabSettings,
    readonly pools: readonly PoolSettings[],
  ) {
    this.counts = new PastCounts(gitlab.files);
    this.finder = new ReviewFinder(gitlab.reviews, settings, pools);
  }

  read(): Promise<RepositoryState> {
    return this.gitlab.applies.reading(() => this.readState()).finally(() => this.counts.dropFiles());
  }

  private async readState(): Promise<RepositoryState> {
    const { counts, finder } = this;
    const { files, applies } = this.gitlab;
    // Before the files, so that a request that is no longer open has always left its mark on them.
    const candidates = await finder.list();
    const found: RepositoryPool[] = [];
    let headSha = this.settings.branch;
    for (const [path, pools] of groupBy(this.pools, ({ file }) => file)) {
      const { headCommitId, ...version } = await files.readFile(path, headSha);
      headSha = headCommitId;
      found.push(...(await this.readPools({ path, ...version }, headSha, pools, candidates.merged)));
    }
    found.sort((a, b) => this.pools.indexOf(a.spec) - this.pools.indexOf(b.spec));

    // A merge commit has a subject of GitLab's making.
    const isOurs = async (sha: string): Promise<boolean> =>
      candidates.all.some(({ landedSha }) => landedSha === sha) ||
      found.some(({ changes }) => changes.some((change) => change.sha === sha && change.isOurs)) ||
      hasOurSubject((await applies.findCommit(sha))?.message ?? "");
    const pools: RepositoryPool[] = [];
    for (const pool of found) {
      const { changes, spec } = pool;
      const hasCount = async (sha: string): Promise<boolean> =>
        isSameSize((await counts.atPrunable(sha, spec)) ?? pool, pool);
      const { ofChange, ...stack } = await applies.follow({
        changes,
        applyJob: spec.applyJob,
        headSha,
        hasCount,
      });
      pools.push({
        ...pool,
        pipeline: ofChange,
        ...(await readPoolApplies(pool, stack, { counts, isOurs })),
      });
    }
    const reviews = await finder.choose(candidates, { pools: this.pools, counts, headSha });
    // Last, to leave the least time between this and a write to the request.
    const early = await readEarlyApplies(reviews, pools, { applies, counts });
    return { headSha, pools, reviews: { ...reviews, applies: early } };
  }

  private async readPools(
    file: FileVersion,
    headSha: string,
    pools: readonly PoolSettings[],
    merged: readonly OrderReview[],
  ): Promise<RepositoryPool[]> {
    const current = await readCounts(file, pools);
    const history = this.historyOf(file);
    const found: RepositoryPool[] = [];
    for (const [spec, size] of current) {
      for (const sha of [headSha, file.lastCommitId]) this.counts.remember(sha, spec, size);
      const countAt = (sha: string): Promise<Size | undefined> => this.counts.at(sha, spec);
      const commitAt = (index: number): Promise<Commit | undefined> => history.at(index, headSha);
      const changes = await readChanges(
        { target: targetOf(spec), size, commitAt, countAt, merged },
        Date.now(),
      );
      found.push({ spec, file, ...size, changes });
    }
    return found;
  }

  private historyOf({ path, lastCommitId }: FileVersion): FileCommits {
    const known = this.histories.get(path);
    if (known?.lastCommitId === lastCommitId) return known;
    const history = new FileCommits(this.gitlab.files, path, lastCommitId);
    this.histories.set(path, history);
    return history;
  }
}
