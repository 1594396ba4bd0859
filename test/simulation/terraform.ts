import { SECOND } from "../planner/builders.js";

export const FILE = "main.tf";
export const COUNT = /(?<=worker_count = )\d+/;

export function countIn(commit) {
  return Number(COUNT.exec(commit.files.get(FILE).toString())[0]);
}

/** The repository's CI: applies run one at a time, oldest first, and node `w-<i>` is instance `i`. */
export class Pipelines {
  /** Nodes lost since the cluster last had its whole count. Until then, nobody can know that they will be back. */
  lost = 0;
  private readonly queue = [];
  private readonly starting = new Map();
  private isBusy = false;

  constructor(private readonly world) {
    world.gitlab.onCommit((commit) => setTimeout(() => this.start(commit), SECOND));
  }

  get isIdle() {
    return !this.isBusy && this.starting.size === 0;
  }

  start(commit) {
    const { gitlab, random } = this.world;
    if (this.world.hasFaults && random.chance(0.5))
      for (const { id } of this.queue.splice(0)) gitlab.setPipelineStatus(id, "canceled");
    this.queue.push({
      id: gitlab.addPipeline({ sha: commit.sha, status: "waiting_for_resource" }).id,
      commit,
    });
    this.next();
  }

  lose(name) {
    this.lost++;
    this.world.cluster.removeNode(name);
  }

  private next() {
    const { gitlab, random } = this.world;
    if (this.isBusy || this.queue.length === 0) return;
    const { id, commit } = this.queue.shift();
    const fate = this.world.hasFaults
      ? random.pick(["good", "good", "good", "slow", "failed", "partial", "hollow"])
      : "good";
    this.isBusy = true;
    gitlab.setPipelineStatus(id, "running");
    setTimeout(
      () => {
        if (fate !== "failed" && fate !== "hollow") this.apply(commit, fate === "partial" ? 1 : Infinity);
        if (fate === "hollow") this.writeOffRest(commit);
        gitlab.setPipelineStatus(id, fate === "failed" || fate === "partial" ? "failed" : "success");
        this.isBusy = false;
        this.next();
      },
      random.integer(10, fate === "slow" ? 400 : 60) * SECOND,
    );
  }

  /** A green pipeline after a partial delivery does not stall the pool, so what never came is as good as lost. */
  private writeOffRest(commit) {
    const { cluster, gitlab } = this.world;
    const [count, ...earlier] = gitlab.commits(commit.sha).map(countIn);
    const isPartial = cluster.nodes.size > (earlier.find((other) => other !== count) ?? count);
    if (isPartial) this.lost = Math.max(this.lost, count - cluster.nodes.size);
  }

  private apply(commit, mostNew) {
    const { cluster, random, referee } = this.world;
    const count = countIn(commit);
    for (const name of [...cluster.nodes.keys(), ...this.starting.keys()]) {
      if (Number(name.slice(2)) < count) continue;
      referee.destroying(name, commit);
      clearTimeout(this.starting.get(name));
      this.starting.delete(name);
      if (cluster.nodes.has(name)) cluster.removeNode(name);
    }
    const names = Array.from({ length: count }, (_, index) => `w-${index}`);
    for (const name of names
      .filter((each) => !cluster.nodes.has(each) && !this.starting.has(each))
      .slice(0, mostNew)) {
      const becomeReady = () => {
        this.starting.delete(name);
        cluster.addNode(name, true);
      };
      const register = () => {
        cluster.addNode(name, false);
        if (cluster.nodes.size >= countIn(this.world.gitlab.commits()[0])) this.lost = 0;
        this.starting.set(name, setTimeout(becomeReady, random.integer(5, 30) * SECOND));
      };
      this.starting.set(name, setTimeout(register, random.integer(2, 30) * SECOND));
    }
  }
}
