import { PIPELINE_STATUSES, type Commit, type Pipeline } from "../client/model.js";
import type { GitLabClient } from "../client/client.js";
import { stateOf } from "./run.js";

const MOST_PAGES = 5;
// Of each of two kinds, so that schedules cannot crowd out the rest.
const MOST_KEPT = 1000;
const OLDER_PUSH_PAGES = 2;
const READINGS_BETWEEN_RELISTINGS = 20;
const COMMITS_WITHOUT_CI = 10;
const MOST_COMMIT_PAGES = 10;
// A commit's date is by its author's clock.
const SLACK_MS = 10 * 60_000;
const RUNNING_STATUSES = PIPELINE_STATUSES.filter((status) => stateOf(status) === "running");

/** The pipelines of the target branch. After the first reading it asks only for what has changed. */
export class BranchPipelines {
  /** As of the last reading. */
  hasCi = true;
  private known = new Map<number, Pipeline>();
  /** All pipelines that were created since then are known, or have been searched as far as we go. */
  private completeSince = Infinity;
  private searchedShas = new Set<string>();
  private hasOlderPushes = false;
  private readings = 0;
  /** Those that changed last. Absent while no apply runs in one. */
  private children?: readonly Pipeline[];
  private lineage: readonly string[] = [];
  private lineageSearches = new Set<string>();

  constructor(
    private readonly gitlab: GitLabClient,
    private readonly branch: string,
  ) {}

  async refresh(latestCommits: () => Promise<readonly Commit[]>): Promise<void> {
    const newest = await this.gitlab.ci.listPipelines({ ref: this.branch });
    if (!newest) {
      this.standInFor(await latestCommits());
      return;
    }
    if (!this.hasCi) this.known = new Map();
    this.hasCi = true;
    const last = newest.isCutShort ? newest.items.at(-1) : undefined;
    const kept = last ? keptOf(this.all().filter(({ id }) => id < last.id)) : [];
    const older = last ? await this.readOlder(kept) : [];
    if (kept.length === 0) {
      this.completeSince = last?.createdAt ?? -Infinity;
      this.hasOlderPushes = !last;
    }
    if (kept.length === 0 || kept.length >= MOST_KEPT) this.searchedShas = new Set();
    if (this.children) this.children = await this.listChildren();
    this.known = new Map();
    this.add([...older, ...newest.items]);
  }

  /** Oldest first. */
  all(): Pipeline[] {
    return [...this.known.values()].sort((a, b) => a.id - b.id);
  }

  /** It has a job that is queued or running, or a child pipeline of its commit has. */
  isRunning(pipeline: Pipeline): boolean {
    return [pipeline, ...this.childrenOf(pipeline)].some(({ status }) => stateOf(status) === "running");
  }

  /** A child pipeline moves on without its parent. From now on, its changes count as the parent's. */
  async followChildren(): Promise<void> {
    if (this.children) return;
    this.children = await this.listChildren();
    this.add(this.all());
  }

  /** Adds pipelines from before the first page. False when there is nothing more to add. */
  async listOlderPushes(): Promise<boolean> {
    if (this.hasOlderPushes) return false;
    const filter = { ref: this.branch, source: "push" } as const;
    this.add((await this.gitlab.ci.listPipelines(filter, { mostPages: OLDER_PUSH_PAGES }))?.items);
    this.hasOlderPushes = true;
    return true;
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

  /** With CI/CD off, other systems still report on commits, but the pipelines that hold their statuses are hidden. */
  private standInFor(commits: readonly Commit[]): void {
    this.hasCi = false;
    this.completeSince = -Infinity;
    this.hasOlderPushes = true;
    this.known = new Map();
    this.add(
      commits.slice(0, COMMITS_WITHOUT_CI).map(({ sha, committedAt: createdAt, webUrl }, depth) => ({
        id: -depth,
        ref: this.branch,
        sha,
        source: "external",
        status: "success",
        createdAt,
        webUrl,
        // Nothing tells of a new status, so the newest commit is always taken to have one.
        updatedAt: createdAt + (depth === 0 ? ++this.readings : 0),
      })),
    );
  }

  /** What lies behind the first page, where a pipeline of any age can be waiting or be run again. */
  private async readOlder(kept: readonly Pipeline[]): Promise<Pipeline[]> {
    const { ci } = this.gitlab;
    const ref = this.branch;
    const isFirst = this.known.size === 0;
    const isEnough = (page: readonly Pipeline[]): boolean =>
      isFirst ||
      page.slice(-1).some(({ id, updatedAt }) => (this.known.get(id)?.updatedAt ?? 0) >= updatedAt);
    const changed = await ci.listPipelines(
      { ref, orderBy: "updated_at" },
      { mostPages: MOST_PAGES, isEnough },
    );
    // One that was deleted shows in no list of changes, and would be running for ever.
    const isDue = ++this.readings % READINGS_BETWEEN_RELISTINGS === 0;
    const statuses = RUNNING_STATUSES.filter(
      (status) => isFirst || (isDue && kept.some((each) => each.status === status)),
    );
    const older = kept.filter(({ status }) => !statuses.some((each) => each === status));
    older.push(...(changed?.items ?? []));
    for (const status of statuses) older.push(...((await ci.listPipelines({ ref, status }))?.items ?? []));
    return older;
  }

  private async listChildren(): Promise<Pipeline[]> {
    const filter = { ref: this.branch, source: "parent_pipeline", orderBy: "updated_at" } as const;
    return (await this.gitlab.ci.listPipelines(filter))?.items ?? [];
  }

  /** The list names no parent, so the commit has to do. */
  private childrenOf({ sha, source }: Pipeline): Pipeline[] {
    return source === "schedule" ? [] : (this.children ?? []).filter((child) => child.sha === sha);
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
    for (const pipeline of pipelines.filter(({ ref }) => [this.branch, ""].includes(ref))) {
      const times = [pipeline, ...this.childrenOf(pipeline)].map(({ updatedAt }) => updatedAt);
      this.known.set(pipeline.id, { ...pipeline, updatedAt: Math.max(...times) });
    }
  }
}

function keptOf(pipelines: readonly Pipeline[]): Pipeline[] {
  return [true, false].flatMap((isScheduled) =>
    pipelines.filter(({ source }) => (source === "schedule") === isScheduled).slice(-MOST_KEPT),
  );
}
