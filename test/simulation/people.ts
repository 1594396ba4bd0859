import { MINUTE } from "../planner/builders.js";
import { OTHER_STACK } from "./pipelines.js";
import { configOf, countIn, FILE, MAX_SIZE, MIN_SIZE, valuesFor, withValue } from "./pools.js";

/** What a platform team does to its repository and its pipelines. */
export class People {
  private edits = 0;

  constructor(private readonly world) {}

  get openRequest() {
    return this.world.gitlab.mergeRequests.find(({ state }) => state === "opened");
  }

  addNote() {
    const line = `# café note ${++this.edits}\r\n`;
    this.world.referee.notes.push(line);
    this.push({ files: { [FILE]: this.world.gitlab.file(FILE) + line }, message: "Add a note" });
  }

  resize(pool, by) {
    this.edit(this.resized(pool, by), "Resize");
  }

  changeImage() {
    this.edit({ image: ++this.edits + 1 }, "Change the image");
  }

  revert() {
    const [head, parent] = this.world.gitlab.commits();
    if (parent) this.edit(configOf(parent), `Revert "${head.message.split("\n")[0]}"`);
  }

  /** Replaces the branch's last commits with one of their own. */
  forcePush(dropped) {
    const { gitlab, referee, pipelines } = this.world;
    const base = gitlab.commits()[dropped];
    if (!base || pipelines.lock) return;
    const text = `${gitlab.file(FILE, base.sha)}# rewritten ${++this.edits}\r\n`;
    this.push({ from: base.sha, files: { [FILE]: text }, message: "Rewrite history" });
    referee.forgetDroppedWork();
  }

  /** With a count that they have not committed, or with the branch's. */
  applyFromLaptop(pool, by) {
    const { pipelines, branch } = this.world;
    if (!pipelines.running && !pipelines.lock)
      pipelines.applyFromLaptop({ ...branch.config, ...this.resized(pool, by) });
  }

  rerunOldApply() {
    const { pipelines, random } = this.world;
    const old = pipelines.all.filter((apply) => apply.push && !pipelines.toCome.includes(apply)).slice(-4);
    if (old.length > 0) pipelines.enqueue(random.pick(old));
  }

  /** Oldest first, or only the newest. */
  playManualJobs() {
    const { pipelines, random } = this.world;
    const waiting = pipelines.toCome.filter(({ status }) => status === "manual");
    for (const apply of waiting.slice(random.pick([0, -1]))) pipelines.enqueue(apply);
  }

  /** The documented cure for a stall. The guard passes only a person's commit where it has refused ours. */
  applyAgain() {
    const { pipelines, branch, random, workflow } = this.world;
    const newest = pipelines.all.findLast(({ push }) => push);
    if (["refused", "outdated"].includes(newest?.status)) this.addNote();
    else if (newest?.push === branch.head && workflow.isGitLabCi && random.chance(0.5))
      pipelines.enqueue(newest);
    else pipelines.start(branch.head);
  }

  pushToRequest() {
    const request = this.openRequest;
    if (!request) return;
    const [branch, path] = [request.sourceBranch, `fix-${++this.edits}.tf`];
    this.world.tell("person", `pushes to !${request.iid}`);
    this.push({ branch, files: { [path]: "" }, message: "Fix" });
    this.world.referee.branchWork.push({ branch, path, request });
  }

  closeRequest() {
    const { gitlab, pipelines, time } = this.world;
    if (!this.openRequest || pipelines.lock) return;
    this.world.tell("person", `closes !${this.openRequest.iid}`);
    this.closedRequestAt = time.now;
    gitlab.closeMergeRequest(this.openRequest.iid);
  }

  changeOtherStack() {
    if (this.world.workflow.showsJobs)
      this.push({ files: { "dns/main.tf": `# ${++this.edits}` }, message: OTHER_STACK });
  }

  /** They apply only a request that has the target branch's count under it, while nothing else is under way. */
  applyRequest() {
    const { branch, pipelines, workflow, replicas } = this.world;
    const request = this.openRequest;
    if (!request || !workflow.appliesRequests || pipelines.lock || replicas.lateWrites > 0) return;
    const base = configOf(branch.baseOf(request.sha));
    const isCurrent = this.world.haveSameCounts(base, branch.config) && base.image === branch.config.image;
    if (isCurrent && pipelines.isIdle && pipelines.toCome.length === 0) pipelines.applyRequest(request);
  }

  /** One that cannot be merged is left for the operator to rebuild. If it stays so, they close it. */
  mergeRequest() {
    const { gitlab, random, branch, time } = this.world;
    const request = this.openRequest;
    if (!request) return;
    const write = branch.writeOn(request);
    let merged;
    try {
      merged = gitlab.merge(request.iid, random.pick(["merge", "squash", "fast-forward"]));
    } catch (error) {
      if (this.conflict?.sha !== request.sha) this.conflict = { sha: request.sha, since: time.now };
      if (/fast-forward/.test(error.message)) return;
      if (!this.world.hasFaults && time.now > this.conflict.since + 5 * MINUTE) this.closeRequest();
      return;
    }
    if (write) branch.writes.set(merged, write);
    if (request.mergeCommitSha && random.chance(0.2)) request.mergedAt = undefined;
  }

  /** The documented cure for an outage whose machines are gone for good. */
  deleteNodesWithoutMachine() {
    const { cluster, machines } = this.world;
    for (const name of [...cluster.nodes.keys()].filter((each) => !machines.named(each))) {
      this.world.tell("person", `deletes the Node ${name}`);
      cluster.removeNode(name);
    }
  }

  private resized(pool, by) {
    const { branch, random } = this.world;
    const count = Math.max(MIN_SIZE, Math.min(MAX_SIZE, countIn(branch.config, pool) + by));
    return valuesFor(count, branch.config, pool, random);
  }

  private edit(values, message) {
    const { gitlab, pipelines } = this.world;
    const text = Object.entries(values).reduce(
      (edited, pair) => withValue(edited, ...pair),
      gitlab.file(FILE),
    );
    if (text !== gitlab.file(FILE) && !pipelines.lock) this.push({ files: { [FILE]: text }, message });
  }

  /** A commit's date is that of its author's machine, and of the moment when they made it. */
  private push(commit) {
    const { gitlab, features, random, time } = this.world;
    const offMs = features.gitlabSkewMs ? random.pick([0, -30 * MINUTE, 2 * MINUTE]) : 0;
    gitlab.push({ ...commit, at: time.now + offMs });
  }
}
