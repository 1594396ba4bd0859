import { guardVerdict } from "./guard.js";
import { configOf, includes } from "./pools.js";
import { carryOut, planFor } from "./terraform.js";
import { commitStatus } from "./workflows.js";

export const OTHER_STACK = "Change a DNS record";

const FATES = ["good", "good", "good", "good", "slow", "failed", "partial", "hollow", "short"];

/**
 * The applies of the stack, which run one at a time and cover all pools. Each has a `config`, the `push` that it
 * is of unless it comes from a laptop, a `status`, and `isShown` if GitLab shows it.
 */
export class Pipelines {
  readonly all = [];
  /** Those that have ended, in that order, as they were then. Outdated ones do not count. */
  readonly ended = [];
  /** The request that was applied before its merge, with its config then. */
  lock;
  running;
  otherStackAppliedAt;
  private queue = [];

  constructor(private readonly world) {}

  get isIdle() {
    return !this.running && !this.world.machines.isAnyStarting;
  }

  /** Queued, running or waiting for a person. Nobody is expected to play a job that a later one has overtaken. */
  get toCome() {
    return this.all.filter(
      (apply) =>
        ["created", "queued", "running"].includes(apply.status) ||
        (apply.status === "manual" && !this.isOvertaken(apply)),
    );
  }

  /** The branch or an apply that is to come lacks the place. */
  dooms(place) {
    return [this.world.branch, ...this.toCome].some(({ config }) => !includes(config, place));
  }

  onPush(push) {
    const { gitlab, time } = this.world;
    const jobs = [{ name: "apply:dns", status: "success" }];
    if (push.commit.message !== OTHER_STACK) return this.start(push);
    time.after(1, () => {
      this.otherStackAppliedAt = time.now;
      gitlab.addPipeline({ sha: push.commit.sha, status: "success", jobs });
    });
  }

  /** A new pipeline. GitLab takes a moment to create it. */
  start(push) {
    const { world } = this;
    const apply = { push, config: push.config, status: "created", isShown: !world.workflow.hasNoCi };
    this.all.push(apply);
    world.time.after(1, () => {
      const { lock } = this;
      // What waited for the lock has the count from before the request.
      const unlocks =
        lock &&
        lock.request.state !== "opened" &&
        world.haveSameCounts(push.config, configOf(world.branch.commit(lock.request.sha)));
      if (unlocks) this.lock = undefined;
      if (unlocks || (world.hasFaults && world.random.chance(0.4))) this.cancelQueued();
      apply.report = world.workflow.show(world, push.commit.sha);
      if (world.features.hasManualJobs) this.setStatus(apply, "manual");
      else this.enqueue(apply);
    });
  }

  /** Plays a manual job, or runs one again that has ended. */
  enqueue(apply) {
    const isOld =
      apply.status === "manual"
        ? this.isOvertaken(apply)
        : apply.status !== "created" && apply.push !== this.all.findLast(({ push }) => push).push;
    apply.revivedAt = isOld ? this.world.time.now : undefined;
    this.setStatus(apply, "queued");
    this.queue.push(apply);
    this.next();
  }

  cancelQueued() {
    for (const apply of this.queue.splice(0)) this.end(apply, "canceled");
  }

  /** As Atlantis does, it locks the stack until the request is merged. */
  applyRequest(request) {
    const commit = this.world.branch.commit(request.sha);
    const push = { commit, config: configOf(commit), at: this.world.time.now, request };
    this.lock = { request, config: push.config };
    const report = commitStatus(this.world, commit.sha, request.sourceBranch);
    this.runAtOnce({ push, config: push.config, report, isShown: true });
  }

  applyFromLaptop(config) {
    this.runAtOnce({ config, report: () => {}, isShown: false });
  }

  /** Green pipelines that apply nothing of ours: drift checks. */
  runSchedules(count) {
    const { gitlab, workflow, branch } = this.world;
    if (!workflow.showsJobs) return;
    const jobs = [{ name: "drift", status: "success" }];
    for (let run = 0; run < count; run++)
      gitlab.addPipeline({ sha: branch.head.commit.sha, status: "success", source: "schedule", jobs });
  }

  private isOvertaken(apply) {
    return this.all.slice(this.all.indexOf(apply) + 1).some(({ push, hasPassed }) => push && hasPassed);
  }

  private next() {
    const { queue, world } = this;
    if (this.running || this.lock || queue.length === 0) return;
    const position = world.features.runsOutOfOrder ? world.random.integer(0, queue.length - 1) : 0;
    void this.run(queue.splice(position, 1)[0]);
  }

  private runAtOnce(apply) {
    this.all.push(apply);
    void this.run(apply);
  }

  private async run(apply) {
    const { world } = this;
    const { random, time, features } = world;
    const fate = world.hasFaults && apply.push ? random.pick(FATES) : "good";
    this.running = Object.assign(apply, { fate, plan: planFor(world, apply.config), startedAt: time.now });
    this.setStatus(apply, "running");
    const refusal = features.hasGuard && apply.push && (world.sabotage.guard ?? guardVerdict)(world, apply);
    // Where nothing shows an apply, the provision time has to cover it and the queue before it.
    const longest = refusal || !apply.isShown ? 15 : fate === "slow" ? 400 : 60;
    await time.sleep(random.integer(10, longest));
    if (!refusal) await carryOut(world, apply);
    // Some applies wait for their machines to join.
    if (!refusal && apply.isShown && random.chance(0.2)) await time.sleep(60);
    this.running = undefined;
    if (refusal) this.end(apply, refusal.kind, refusal.log);
    else this.end(apply, ["failed", "partial"].includes(apply.fate) ? "failed" : "success");
    this.next();
  }

  private end(apply, status, log = undefined) {
    apply.hasPassed ||= status === "success";
    this.setStatus(apply, status, log);
    if (status !== "outdated") this.ended.push({ ...apply, endedAt: this.world.time.now, source: apply });
  }

  private setStatus(apply, status, log = undefined) {
    const shown = { queued: "waiting_for_resource", refused: "failed", outdated: "failed" }[status] ?? status;
    apply.status = status;
    apply.report(shown, log);
    const name = apply.push ? `of ${apply.push.commit.sha.slice(0, 7)}` : "from a laptop";
    this.world.tell(
      "ci",
      `apply ${name}: ${status}${status === "running" ? ` (${apply.fate})` : ""}`,
      apply.config,
    );
  }
}
