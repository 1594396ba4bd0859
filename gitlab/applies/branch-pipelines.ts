import type { Pipeline } from "../client/model.js";
import type { GitLabProject } from "../client/project.js";

const MOST_PAGES = 5;
const MOST_KEPT = 1000;
const MOST_COMMIT_PAGES = 10;
// A commit's date is by its author's clock, and a pipeline's update is stored a moment after its time.
const SLACK_MS = 10 * 60_000;

/** The pipelines of the target branch. After the first reading it asks only for what has changed. */
export class BranchPipelines {
  private known = new Map<number, Pipeline>();
  /** All pipelines that were created since then are known, or have been searched as far as we go. */
  private completeSince = Infinity;
  private searchedShas = new Set<string>();
  private lineage: readonly string[] = [];
  private lineageSearches = new Set<string>();

  constructor(
    private readonly gitlab: GitLabProject,
    private readonly branch: string,
  ) {}

  /** False where CI/CD is switched off. */
  async refresh(): Promise<boolean> {
    const newest = await this.gitlab.ci.listPipelines({ ref: this.branch });
    if (!newest) return false;
    const last = newest.isCutShort ? newest.items.at(-1) : undefined;
    const before = this.all();
    const older = before.filter(({ id }) => last && id < last.id).slice(-MOST_KEPT);
    const updatedAfter = Math.max(...before.map(({ updatedAt }) => updatedAt)) - SLACK_MS;
    const changed =
      older.length > 0
        ? await this.gitlab.ci.listPipelines({ ref: this.branch, updatedAfter }, { mostPages: MOST_PAGES })
        : undefined;
    if (older.length === 0 || older.length === MOST_KEPT) this.searchedShas = new Set();
    if (older.length === 0) this.completeSince = last?.createdAt ?? -Infinity;
    this.known = new Map();
    this.add([...older, ...(changed?.items ?? []), ...newest.items]);
    return true;
  }

  /** Oldest first. */
  all(): Pipeline[] {
    return [...this.known.values()].sort((a, b) => a.id - b.id);
  }

  /** Oldest first. `at` is when the commit reached the branch. */
  async ofCommit(sha: string, at: number): Promise<Pipeline[]> {
    const listed = (): Pipeline[] => this.all().filter((pipeline) => pipeline.sha === sha);
    const hasFirst = (): boolean => listed().some(({ source }) => source === "push");
    if (hasFirst() || this.completeSince < at - SLACK_MS || this.searchedShas.has(sha)) return listed();
    const found = await this.gitlab.ci.listPipelines({ ref: this.branch, sha });
    this.add(found?.items);
    if (found?.isCutShort)
      this.add((await this.gitlab.ci.listPipelines({ ref: this.branch, sha, source: "push" }))?.items);
    this.searchedShas.add(sha);
    return listed();
  }

  /** Of this commit and of those that follow it on the branch as it is now. Oldest first. */
  async since(sha: string, at: number, headSha: string): Promise<Pipeline[]> {
    await this.reachBack(at - SLACK_MS);
    const isPlain = (pipeline: Pipeline): boolean => pipeline.sha === sha || pipeline.sha === headSha;
    if (sha === headSha || this.all().every(isPlain)) return this.all().filter(isPlain);
    // An id or a date would not do: an old commit can be built again, and a forced push drops new ones.
    const later = await this.commitsAfter(sha, headSha);
    return this.all().filter((pipeline) => isPlain(pipeline) || later.has(pipeline.sha));
  }

  private async reachBack(time: number): Promise<void> {
    if (this.completeSince <= time) return;
    const isEnough = (page: readonly Pipeline[]): boolean => page.some(({ createdAt }) => createdAt < time);
    const limit = { mostPages: MOST_PAGES, isEnough };
    const found = await this.gitlab.ci.listPipelines({ ref: this.branch }, limit);
    this.add(found?.items);
    // Schedules can bury the pipeline of any commit.
    if (found?.isCutShort)
      this.add((await this.gitlab.ci.listPipelines({ ref: this.branch, source: "push" }, limit))?.items);
    this.completeSince = time;
  }

  private async commitsAfter(sha: string, headSha: string): Promise<Set<string>> {
    const [knownHead = ""] = this.lineage;
    const isListed = this.lineage.includes(sha) || this.lineageSearches.has(sha);
    if (knownHead !== headSha || !isListed) {
      const isEnough = (page: readonly string[]): boolean =>
        page.includes(sha) || (isListed && page.includes(knownHead));
      const fresh = await this.gitlab.listShas(headSha, { mostPages: MOST_COMMIT_PAGES, isEnough });
      const joint = fresh.indexOf(knownHead);
      const isExtension = joint >= 0 && fresh.length - joint < this.lineage.length;
      this.lineage = isExtension ? [...fresh.slice(0, joint), ...this.lineage] : fresh;
      if (!isExtension) this.lineageSearches = new Set();
      this.lineageSearches.add(sha);
    }
    const end = this.lineage.indexOf(sha);
    return new Set(end < 0 ? this.lineage : this.lineage.slice(0, end));
  }

  /** GitLab may also list the pipelines of merge requests that come from the branch. */
  private add(pipelines: readonly Pipeline[] = []): void {
    for (const pipeline of pipelines)
      if ([this.branch, ""].includes(pipeline.ref)) this.known.set(pipeline.id, pipeline);
  }
}
