import { SECOND } from "../planner/builders.js";
import { countIn, includes, nodeNames, poolOf } from "./pools.js";
import { commitStatus } from "./workflows.js";

export const OTHER_STACK = "Change a DNS record";

/** The repository's CI: applies run one at a time, oldest first, and each covers all pools. */
export class Pipelines {
  /** By pool, the nodes lost since it last had its whole count. Until then, nobody can know that they will be back. */
  readonly lost = new Map();
  /** The request that was applied before its merge, with its commit then. */
  lock;
  private readonly queue = [];
  private running;
  /** By pool, the count of the last green apply that did nothing. */
  private readonly hollowCounts = new Map();

  constructor(private readonly world) {
    const jobs = [{ name: "apply:dns", status: "success" }];
    for (const pool of world.pools) this.lost.set(pool, 0);
    world.gitlab.onCommit((commit) => {
      // A fast-forward can bring several commits, and GitLab runs a pipeline only for the last of a push.
      if (commit.sha !== world.head.sha) return;
      setTimeout(() => {
        if (commit.message === OTHER_STACK)
          world.gitlab.addPipeline({ sha: commit.sha, status: "success", jobs });
        else this.start(commit);
      }, SECOND);
    });
  }

  get isIdle() {
    return !this.running && !this.world.machines.isAnyStarting;
  }

  /** A count that leaves the node out has landed, or is yet to be applied. */
  mayDestroy(name) {
    const applies = [...this.queue, ...(this.running ? [this.running] : [])];
    return [this.world.head, ...applies.map(({ commit }) => commit)].some(
      (commit) => !includes(commit, name),
    );
  }

  start(commit) {
    const { world, lock } = this;
    const hasLanded = lock && world.haveSameCounts(commit, world.commit(lock.request.sha));
    if (hasLanded && lock.request.state !== "opened") this.unlock();
    if (world.hasFaults && world.random.chance(0.5)) this.cancelWaiting();
    const report = world.workflow.show(world, commit.sha);
    report("waiting_for_resource");
    this.queue.push({ report, commit });
    this.next();
  }

  /** As Atlantis does, it locks the stack until the request is merged. */
  applyRequest(request) {
    const commit = this.world.commit(request.sha);
    this.lock = { request, commit };
    this.run({ commit, report: commitStatus(this.world, commit.sha, request.sourceBranch) });
  }

  /** Green pipelines that apply nothing of ours: drift checks. */
  runSchedules(count) {
    const { gitlab, workflow, head } = this.world;
    if (!workflow.hasOtherStacks) return;
    const jobs = [{ name: "drift", status: "success" }];
    for (let run = 0; run < count; run++)
      gitlab.addPipeline({ sha: head.sha, status: "success", source: "schedule", jobs });
  }

  lose(name) {
    const pool = poolOf(name);
    this.lost.set(pool, this.lost.get(pool) + 1);
    this.world.machines.destroy(name);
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
    if (!this.running && !this.lock && this.queue.length > 0) this.run(this.queue.shift());
  }

  private run({ report, commit }) {
    const { random, workflow, pools } = this.world;
    const fate = this.world.hasFaults
      ? random.pick(["good", "good", "good", "slow", "failed", "partial", "hollow"])
      : "good";
    this.running = { commit };
    report("running");
    // Where nothing shows an apply, the provision time has to cover it and the queue before it.
    const longest = workflow.hasNoCi ? 15 : fate === "slow" ? 400 : 60;
    setTimeout(
      () => {
        for (const pool of pools) this.end(commit, pool, fate);
        report(fate === "failed" || fate === "partial" ? "failed" : "success");
        this.running = undefined;
        this.next();
      },
      random.integer(10, longest) * SECOND,
    );
  }

  private end(commit, pool, fate) {
    const { workflow, machines } = this.world;
    const count = countIn(commit, pool);
    if (fate !== "failed" && fate !== "hollow") this.apply(commit, pool, fate === "partial" ? 1 : Infinity);
    if (fate === "hollow") this.writeOffRest(commit, pool);
    if (fate === "hollow") this.hollowCounts.set(pool, count);
    // A failure looks the same without CI/CD, and after a green apply of the same count.
    if ((workflow.hasNoCi || this.hollowCounts.get(pool) === count) && ["failed", "partial"].includes(fate))
      this.writeOffRest(commit, pool, machines.isAnyStarting);
  }

  /** A green pipeline after a partial delivery does not stall the pool, so what never came is as good as lost. */
  private writeOffRest(commit, pool, hasStartedSome = false) {
    const { machines, gitlab } = this.world;
    const count = countIn(commit, pool);
    const commits = gitlab.commits(commit.sha);
    const older = commits.findIndex((each) => countIn(each, pool) !== count);
    const present = machines.registered(pool).length;
    const isPartial =
      older > 0 &&
      (present > countIn(commits[older], pool) ||
        machines.lastStarts.get(pool) >= commits[older - 1].committedAt);
    if (isPartial || hasStartedSome) this.lost.set(pool, Math.max(this.lost.get(pool), count - present));
  }

  private apply(commit, pool, mostNew) {
    const { machines, referee } = this.world;
    const count = countIn(commit, pool);
    const present = machines.names.filter((name) => poolOf(name) === pool);
    this.world.trace("apply", { count, machines: present });
    for (const name of present.filter((each) => !includes(commit, each))) {
      referee.destroying(name, commit);
      machines.destroy(name);
    }
    const missing = nodeNames(pool, count).filter((name) => !present.includes(name));
    for (const name of missing.slice(0, mostNew)) {
      if (this.mayDestroy(name)) referee.madeAheadOfLowerCount(name);
      machines.start(name, () => {
        const whole = Math.max(
          countIn(this.world.head, pool),
          this.lock ? countIn(this.lock.commit, pool) : 0,
        );
        if (machines.registered(pool).length >= whole) this.lost.set(pool, 0);
      });
    }
  }
}
