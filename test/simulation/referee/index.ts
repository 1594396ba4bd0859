import { SECOND } from "../../planner/builders.js";
import { configOf, countIn, FILE, includes } from "../pools.js";
import { Hindrances } from "./hindrances.js";
import { DECISION_MS, Kills } from "./kills.js";
import { Orders } from "./orders.js";
import { Stalls } from "./stalls.js";

export { NEEDLESS_STALL } from "./stalls.js";

const LOOK_EVERY_MS = 10 * SECOND;

/** Judges a history by what happens in Git, the pipelines and the cluster. It reads nothing that the operator says. */
export class Referee {
  /** The promises that were broken. */
  readonly faults = new Set<string>();
  /** The harm that no operator could have prevented, by its cause. */
  readonly unpreventable = new Set<string>();
  readonly tally = { raises: 0, lowerings: 0, batches: 0, raisesAhead: 0, deletions: 0 };
  /** Lines that people have added to the file, and files that they have pushed to a request's branch. */
  notes = [];
  branchWork = [];
  private lastLook = { at: -Infinity };

  constructor(private readonly world) {
    this.hindrances = new Hindrances(world);
    this.kills = new Kills(world, this);
    this.orders = new Orders(world, this);
    this.stalls = new Stalls(world, this);
  }

  observe() {
    const { cluster, lines, time } = this.world;
    const version = cluster.version + lines.length;
    if (version === this.lastLook.version && time.now < this.lastLook.at + LOOK_EVERY_MS) return;
    this.lastLook = { version, at: time.now };
    this.hindrances.observe();
    this.orders.observe();
    this.stalls.observe();
  }

  /** The world as it is when the operator sends a commit. */
  circumstances() {
    const { time, pipelines } = this.world;
    return {
      ...this.orders.circumstances(),
      sentAt: time.now,
      toCome: pipelines.toCome.map(({ config }) => config),
      isOverFailedChange: this.hasFailedChange(time.now - DECISION_MS),
    };
  }

  operatorCommitted(commit, circumstances) {
    const { branch } = this.world;
    if (commit !== branch.head.commit)
      this.world.tell("git", `${commit.sha.slice(0, 7)} is proposed`, configOf(commit));
    const pools = this.orders.judge(commit, circumstances);
    const isTakenOver = () => this.branchWork.some(({ request }) => request.versions.includes(commit.sha));
    branch.writes.set(commit, { ...circumstances, commit, pools, isTakenOver });
  }

  /** A machine can stand although an apply that lacked its place seemed to pass. */
  operatorDeletes(name) {
    const { machines, pipelines, workflow } = this.world;
    const machine = machines.named(name);
    this.tally.deletions++;
    if (this.orders.isInOutage()) this.fault("a node was deleted in an outage");
    if (machine?.joinedAt === undefined) return;
    const seemedToDestroy = ({ status, config, endedAt }) =>
      (status === "success" || workflow.hasNoCi) &&
      endedAt > machine.joinedAt &&
      !includes(config, machine.place);
    if (pipelines.ended.some(seemedToDestroy))
      this.couldNotPrevent(
        "the Node of a silent machine was deleted, as a green apply left the machine standing",
      );
    else this.fault("the Node of a machine that stays was deleted", name);
  }

  /** After each of the operator's writes. */
  inspectAppliedRequest() {
    const {
      pipelines: { lock },
      pools,
      branch,
    } = this.world;
    if (!lock) return;
    const proposed = configOf(branch.commit(lock.request.sha));
    const isLower = pools.some((pool) => countIn(proposed, pool) < countIn(lock.config, pool));
    if (isLower || lock.request.state === "closed") this.fault("an applied request was undone");
  }

  /** GitLab shows that a person's change has not been applied, and that no apply is to come. */
  hasFailedChange(by = this.world.time.now) {
    const { pipelines, branch } = this.world;
    const shown = pipelines.ended.filter(({ isShown }) => isShown);
    const failed = shown.slice(shown.findLastIndex(({ status }) => status === "success") + 1);
    const isOfPerson = ({ push, endedAt }) => !branch.writes.has(push.commit) && endedAt <= by;
    return failed.some(isOfPerson) && !pipelines.toCome.some(({ isShown }) => isShown);
  }

  /** What a person's own forced push drops is not the operator's doing. */
  forgetDroppedWork() {
    const { gitlab, branch } = this.world;
    this.notes = this.notes.filter((line) => gitlab.file(FILE).includes(line));
    for (const work of this.branchWork)
      work.isDropped ||= work.request.state === "merged" && !branch.head.commit.files.has(work.path);
  }

  finalWhistle() {
    const { gitlab, branch } = this.world;
    if (!this.stalls.areAllServed) this.fault("a pool never got its room");
    const isKept = (work) =>
      work.isDropped ||
      gitlab.branches.some(
        (ref) =>
          (ref === gitlab.branch || ref.startsWith(work.branch)) && branch.commit(ref).files.has(work.path),
      );
    if (!this.notes.every((line) => gitlab.file(FILE).includes(line)) || !this.branchWork.every(isKept))
      this.fault("a person's commit was lost");
  }

  fault(promise, detail = undefined) {
    if (!this.faults.has(promise))
      this.world.tell(
        "REFEREE",
        `BROKEN PROMISE: ${promise}${detail ? `: ${detail}` : ""}`,
        this.world.describe(),
      );
    this.faults.add(promise);
  }

  couldNotPrevent(harm) {
    if (!this.unpreventable.has(harm)) this.world.tell("referee", `not preventable: ${harm}`);
    this.unpreventable.add(harm);
  }
}
