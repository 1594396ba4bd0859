import type { GitLabProject } from "../../../gitlab/index.js";
import { RepositoryReader } from "./reader.js";
import type { RepositoryState } from "./state.js";
import type { GitLabSettings, PoolSettings } from "../../settings/settings.js";

/** Keeps the last view of the repository, so that cluster events do not each cost requests to GitLab. */
export class RepositoryCache {
  private reader?: RepositoryReader;
  private last?: RepositoryState;
  private lastReadAt = -Infinity;

  constructor(
    private readonly gitlab: GitLabProject,
    private readonly settings: GitLabSettings,
  ) {}

  get readAt(): number {
    return this.lastReadAt;
  }

  /** The last view, if it is of these pools and has not been written over. */
  cached(pools: readonly PoolSettings[]): RepositoryState | undefined {
    return this.reader?.pools === pools ? this.last : undefined;
  }

  /** Gives the same object as before when nothing has changed. */
  async read(pools: readonly PoolSettings[]): Promise<RepositoryState> {
    const before = this.cached(pools);
    this.forget();
    if (this.reader?.pools !== pools) this.reader = new RepositoryReader(this.gitlab, this.settings, pools);
    const repository = await this.reader.read();
    this.last = before && fingerprint(before) === fingerprint(repository) ? before : repository;
    this.lastReadAt = Date.now();
    return this.last;
  }

  forget(): void {
    this.last = undefined;
  }
}

function fingerprint({ headSha, pools, reviews }: RepositoryState): string {
  // The commit stands for the files, and the settings are the same.
  const facts = pools.map((pool) => ({ ...pool, spec: undefined, file: undefined }));
  return JSON.stringify([headSha, reviews, facts]);
}
