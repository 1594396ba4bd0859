import { MINUTE } from "../planner/builders.js";
import { PODS_PER_NODE } from "./cluster.js";
import { COUNT, countIn, FILE } from "./terraform.js";

export const MIN_SIZE = 1;
export const MAX_SIZE = 9;
// A write can land this long after the decision that it came from.
const DECISION_AGE_MS = 2 * MINUTE;

/** Watches a history from outside, with no help from the operator, and notes each broken promise. */
export class Referee {
  readonly faults = new Set<string>();
  readonly tally = { raises: 0, lowerings: 0, batches: 0 };
  private readonly needs = [];
  private readonly notes = [];
  private readonly branchWork = [];
  /** Nodes at or above this index were once taken out of the count by a person. */
  private loweredByHandTo = Infinity;

  constructor(private readonly world) {}

  /** The most nodes that the count can rightly be: one for every two pods, and one for each that is lost. */
  noteNeed() {
    const { cluster, pipelines } = this.world;
    const nodes = Math.ceil(cluster.replicas / PODS_PER_NODE) + pipelines.lost;
    const last = this.needs.at(-1);
    if (last?.nodes === nodes) return;
    if (last) last.until = Date.now();
    this.needs.push({ nodes, until: Infinity });
  }

  operatorCommitted(commit) {
    const parent = this.world.baseOf(commit.parentShas[0]);
    const applied = this.world.pipelines.lock?.count ?? 0;
    const [from, to] = [countIn(parent), countIn(commit)];
    const expected = Buffer.from(parent.files.get(FILE).toString().replace(COUNT, String(to)));
    const need = Math.max(
      ...this.needs.filter(({ until }) => until > Date.now() - DECISION_AGE_MS).map(({ nodes }) => nodes),
    );
    const { enabled, maxNodesPerStep } = this.world.settings.scaling.current.policy.scaleDown;
    this.tally[to > from ? "raises" : "lowerings"]++;
    if (!expected.equals(commit.files.get(FILE)) || to === from) this.faults.add("another byte changed");
    if (to < MIN_SIZE || (to > from && to > MAX_SIZE)) this.faults.add("the count left its bounds");
    if (from - to > 1) this.tally.batches++;
    if (to < from && !(enabled && from - to <= maxNodesPerStep)) this.faults.add("the count fell");
    if (to > from && to > Math.max(need, MIN_SIZE, applied)) this.faults.add("pods were ordered for twice");
  }

  /** After each of the operator's writes. */
  inspectAppliedRequest() {
    const { request, count } = this.world.pipelines.lock ?? {};
    if (request && (request.state === "closed" || countIn(this.world.commit(request.sha)) < count))
      this.faults.add("an applied request was undone");
  }

  personNoted(line) {
    this.notes.push(line);
  }

  personPushedToBranch(branch, commit) {
    this.branchWork.push({ branch, commit });
  }

  personLowered(count) {
    this.loweredByHandTo = Math.min(this.loweredByHandTo, count);
  }

  destroying(name, commit) {
    const isPersonsDoing =
      Number(name.slice(2)) >= this.loweredByHandTo && countIn(commit) >= this.loweredByHandTo;
    if (this.world.cluster.podsOn(name).length > 0 && !isPersonsDoing)
      this.faults.add("a node with a workload was destroyed");
    if (this.world.cluster.volumes.has(name) && !isPersonsDoing)
      this.faults.add("a bound local volume was destroyed");
  }

  get isServed() {
    const { cluster, gitlab } = this.world;
    const isFull = countIn(gitlab.commits()[0]) >= MAX_SIZE && cluster.pods.size > MAX_SIZE * PODS_PER_NODE;
    return cluster.podsOn(undefined).length <= (isFull ? cluster.pods.size - MAX_SIZE * PODS_PER_NODE : 0);
  }

  finalWhistle() {
    const { gitlab } = this.world;
    if (!this.isServed) this.faults.add("a pod that can run has no room");
    if (this.notes.some((line) => !gitlab.file(FILE).includes(line)))
      this.faults.add("a person's commit was lost");
    for (const { branch, commit } of this.branchWork) {
      const [path] = [...commit.files.keys()].slice(-1);
      const refs = gitlab.branches.filter((ref) => ref === gitlab.branch || ref.startsWith(branch));
      if (!refs.some((ref) => gitlab.commits(ref)[0].files.has(path)))
        this.faults.add("a person's commit was lost");
    }
  }
}
