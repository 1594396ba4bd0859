import { SECOND } from "../planner/builders.js";
import { commitStatus } from "./workflows.js";

export const FILE = "main.tf";
export const OTHER_STACK = "Change a DNS record";
export const COUNT = /(?<=worker_count = )\d+/;

export function countIn(commit) {
  return Number(COUNT.exec(commit.files.get(FILE).toString())[0]);
}

/** The repository's CI: applies run one at a time, oldest first, and node `w-<i>` is instance `i`. */
export class Pipelines {
  /** Nodes lost since the cluster last had its whole count. Until then, nobody can know that they will be back. */
  lost = 0;
  /** The request that was applied before its merge, with its count then. */
  lock;
  private readonly queue = [];
  private readonly starting = new Map();
  private isBusy = false;
  private hollowCount;

  constructor(private readonly world) {
    const jobs = [{ name: "apply:dns", status: "success" }];
    world.gitlab.onCommit((commit) => {
      // A fast-forward can bring several commits, and GitLab runs a pipeline only for the last of a push.
      if (commit.sha !== world.gitlab.commits()[0].sha) return;
      setTimeout(() => {
        if (commit.message === OTHER_STACK)
          world.gitlab.addPipeline({ sha: commit.sha, status: "success", jobs });
        else this.start(commit);
      }, SECOND);
    });
  }

  get isIdle() {
    return !this.isBusy && this.starting.size === 0;
  }

  start(commit) {
    const { random, workflow } = this.world;
    const hasLanded = this.lock && countIn(commit) === countIn(this.world.commit(this.lock.request.sha));
    if (hasLanded && this.lock.request.state !== "opened") this.unlock();
    if (this.world.hasFaults && random.chance(0.5)) this.cancelWaiting();
    const report = workflow.show(this.world, commit.sha);
    report("waiting_for_resource");
    this.queue.push({ report, commit });
    this.next();
  }

  /** As Atlantis does, it locks the stack until the request is merged. */
  applyRequest(request) {
    const commit = this.world.commit(request.sha);
    this.lock = { request, count: countIn(commit) };
    this.run({ commit, report: commitStatus(this.world, commit.sha, request.sourceBranch) });
  }

  /** Green pipelines that apply nothing of ours: drift checks. */
  runSchedules(count) {
    const { gitlab, workflow } = this.world;
    if (!workflow.hasOtherStacks) return;
    const jobs = [{ name: "drift", status: "success" }];
    for (let run = 0; run < count; run++)
      gitlab.addPipeline({ sha: gitlab.commits()[0].sha, status: "success", source: "schedule", jobs });
  }

  lose(name) {
    this.lost++;
    this.world.cluster.removeNode(name);
  }

  private cancelWaiting() {
    for (const { report } of this.queue.splice(0)) report("canceled");
  }

  /** What waited for the lock has the count from before the request. */
  private unlock() {
    if (this.lock) this.cancelWaiting();
    this.lock = undefined;
  }

  private next() {
    if (!this.isBusy && !this.lock && this.queue.length > 0) this.run(this.queue.shift());
  }

  private run({ report, commit }) {
    const { random, workflow } = this.world;
    const fate = this.world.hasFaults
      ? random.pick(["good", "good", "good", "slow", "failed", "partial", "hollow"])
      : "good";
    this.isBusy = true;
    report("running");
    // Where nothing shows an apply, the provision time has to cover it and the queue before it.
    const longest = workflow.hasNoCi ? 15 : fate === "slow" ? 400 : 60;
    setTimeout(
      () => {
        if (fate !== "failed" && fate !== "hollow") this.apply(commit, fate === "partial" ? 1 : Infinity);
        if (fate === "hollow") this.writeOffRest(commit);
        if (fate === "hollow") this.hollowCount = countIn(commit);
        // A failure looks the same without CI/CD, and after a green apply of the same count.
        if (
          (workflow.hasNoCi || this.hollowCount === countIn(commit)) &&
          ["failed", "partial"].includes(fate)
        )
          this.writeOffRest(commit, this.starting.size > 0);
        report(fate === "failed" || fate === "partial" ? "failed" : "success");
        this.isBusy = false;
        this.next();
      },
      random.integer(10, longest) * SECOND,
    );
  }

  /** A green pipeline after a partial delivery does not stall the pool, so what never came is as good as lost. */
  private writeOffRest(commit, hasStartedSome = false) {
    const { cluster, gitlab } = this.world;
    const [count, ...earlier] = gitlab.commits(commit.sha).map(countIn);
    const isPartial = cluster.nodes.size > (earlier.find((other) => other !== count) ?? count);
    if (isPartial || hasStartedSome) this.lost = Math.max(this.lost, count - cluster.nodes.size);
  }

  private apply(commit, mostNew) {
    const { cluster, random, referee } = this.world;
    const count = countIn(commit);
    this.world.trace("apply", { count, nodes: [...cluster.nodes.keys()] });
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
