import { configOf, includes } from "./pools.js";

/** The target branch, and every head that it has had. */
export class Branch {
  /** Oldest first. Each has the `commit`, its `config` and the true time `at` which it became the head. */
  readonly pushes = [];
  /** By commit, the operator's write that it is or that it merges. */
  readonly writes = new Map();
  private readonly landed = new Set();

  constructor(private readonly world) {
    const { gitlab } = world;
    const note = (commit) => {
      this.landed.add(commit);
      // A fast-forward can bring several commits, and GitLab runs a pipeline only for the last of a push.
      if (commit !== this.commit(gitlab.branch)) return false;
      this.pushes.push({ commit, config: configOf(commit), at: world.time.now });
      return true;
    };
    note(this.commit(gitlab.branch));
    gitlab.onCommit((commit) => {
      if (!note(commit)) return;
      const { lostPlaces } = world.machines;
      for (const place of lostPlaces) if (!includes(this.config, place)) lostPlaces.delete(place);
      world.tell("git", `${commit.sha.slice(0, 7)} ${commit.message.split("\n")[0]}`, this.config);
      world.pipelines.onPush(this.head);
    });
  }

  get head() {
    return this.pushes.at(-1);
  }

  get config() {
    return this.head.config;
  }

  commit(ref) {
    return this.world.gitlab.commits(ref)[0];
  }

  /** The newest commit under this one that has been on the branch. */
  baseOf(sha) {
    return this.world.gitlab.commits(sha).find((commit) => this.landed.has(commit));
  }

  /** The operator's newest write on a merge request's branch. */
  writeOn({ sha }) {
    const commits = this.world.gitlab.commits(sha).filter((commit) => !this.landed.has(commit));
    return commits.map((commit) => this.writes.get(commit)).find(Boolean);
  }
}
