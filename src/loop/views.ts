import type { GitLabProject } from "../../gitlab/index.js";
import { RepositoryReader } from "../repository/reader.js";
import type { RepositoryView } from "../repository/view.js";
import type { GitLabSettings, PoolSettings } from "../settings/settings.js";

/** Keeps the last view of the repository, so that cluster events do not each cost requests to GitLab. */
export class Views {
  private reader?: RepositoryReader;
  private last?: RepositoryView;
  private lastReadAt = -Infinity;

  constructor(
    private readonly gitlab: GitLabProject,
    private readonly settings: GitLabSettings,
  ) {}

  get readAt(): number {
    return this.lastReadAt;
  }

  /** The last view, if it is of these pools and has not been written over. */
  cached(pools: readonly PoolSettings[]): RepositoryView | undefined {
    return this.reader?.pools === pools ? this.last : undefined;
  }

  /** Gives the same object as before when nothing has changed. */
  async read(pools: readonly PoolSettings[]): Promise<RepositoryView> {
    const before = this.cached(pools);
    this.forget();
    if (this.reader?.pools !== pools) this.reader = new RepositoryReader(this.gitlab, this.settings, pools);
    const view = await this.reader.read();
    this.last = before && fingerprint(before) === fingerprint(view) ? before : view;
    this.lastReadAt = Date.now();
    return this.last;
  }

  forget(): void {
    this.last = undefined;
  }
}

function fingerprint({ headSha, pools, proposals }: RepositoryView): string {
  return JSON.stringify([headSha, proposals, pools.map(({ changes, pipeline }) => [changes, pipeline])]);
}
