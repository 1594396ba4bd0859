import { followedShaIn, type Commit, type Files } from "../../../gitlab/index.js";
import { parseRecords } from "../../trailers/order.js";

const PAGE_SIZE = 100;

/** The commits that changed a file up to one version of it, listed only as far back as they are asked for. */
export class FileCommits {
  private readonly listed: Commit[] = [];
  private commits: readonly Commit[] = [];
  private isComplete = false;

  constructor(
    private readonly files: Files,
    private readonly path: string,
    readonly lastCommitId: string,
  ) {}

  /** The newest is at 0. `ref` is any commit of the branch that holds this version. */
  async at(index: number, ref: string): Promise<Commit | undefined> {
    while (index >= this.commits.length && !this.isComplete) {
      const page = this.listed.length / PAGE_SIZE + 1;
      const older = await this.files.listCommits({ ref, path: this.path, limit: PAGE_SIZE, page });
      // A proxy that drops the query string would give the first page for ever.
      this.isComplete = older.length !== PAGE_SIZE || older[0]?.sha === this.listed[0]?.sha;
      this.listed.push(...older);
      this.commits = withoutSuperseded(this.listed);
    }
    return this.commits[index];
  }
}

/** A fast-forward brings every commit of a request, and only its last count was ever ordered. Newest first. */
function withoutSuperseded(commits: readonly Commit[]): Commit[] {
  return commits.filter((commit, index) => {
    const { message = "" } = commits[index - 1] ?? {};
    const followed = followedShaIn(message);
    if (followed === undefined) return true;
    // A rebase changes the shas, but all the commits of a request start from one count.
    const startsAlike = parseRecords(commit.message).some(({ target, from }) =>
      parseRecords(message).some((newer) => newer.target === target && newer.from === from),
    );
    return followed !== commit.sha && !startsAlike;
  });
}
