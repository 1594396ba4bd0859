import type { Commit, Pipeline } from "../client/model.js";
import type { GitLabClient } from "../client/client.js";

const COMMITS_LISTED = 100;
const MOST_REMEMBERED = 1000;

/** The target branch's latest commits, and any other that a pipeline ran for. */
export class BranchCommits {
  private headSha?: string;
  /** Newest first. */
  private latest: readonly Commit[] = [];
  private readonly others = new Map<string, Commit | undefined>();

  constructor(private readonly gitlab: GitLabClient) {}

  /** Gives the latest, newest first. */
  async moveTo(headSha: string): Promise<readonly Commit[]> {
    if (headSha !== this.headSha)
      this.latest = await this.gitlab.listCommits({ ref: headSha, limit: COMMITS_LISTED });
    this.headSha = headSha;
    return this.latest;
  }

  /** Undefined for one that a forced push dropped, and that GitLab has pruned since. */
  async find(sha: string): Promise<Commit | undefined> {
    const listed = this.latest.find((commit) => commit.sha === sha);
    if (listed || this.others.has(sha)) return listed ?? this.others.get(sha);
    const commit = await this.gitlab.findCommit(sha);
    if (this.others.size >= MOST_REMEMBERED) this.others.clear();
    this.others.set(sha, commit);
    return commit;
  }

  /**
   * By ancestry, since an old commit can be built again. Pipelines of commits that are not listed, such as
   * those that a forced push dropped, stay where their ids put them.
   */
  newestFirst(pipelines: readonly Pipeline[]): Pipeline[] {
    const depths = new Map(this.latest.map(({ sha }, depth) => [sha, depth]));
    const depthOf = ({ sha }: Pipeline): number => depths.get(sha) ?? 0;
    const byId = pipelines.toSorted((a, b) => b.id - a.id);
    const listed = byId.filter(({ sha }) => depths.has(sha)).sort((a, b) => depthOf(a) - depthOf(b));
    return byId.map((pipeline) => (depths.has(pipeline.sha) && listed.shift()) || pipeline);
  }
}
