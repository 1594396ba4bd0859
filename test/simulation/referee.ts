import { MINUTE, SECOND } from "../planner/builders.js";
import { countIn, FILE, indexOf, MAX_SIZE, MIN_SIZE, PODS_PER_NODE, poolOf, withCount } from "./pools.js";

// A write can land this long after the decision that it came from.
const DECISION_AGE_MS = 2 * MINUTE;
const DEFAULT_LEAD_TIME_MS = 15 * MINUTE;

/** Watches a history from outside, with no help from the operator, and notes each broken promise. */
export class Referee {
  readonly faults = new Set<string>();
  readonly tally = { raises: 0, lowerings: 0, batches: 0, raisesAhead: 0, deletions: 0 };
  /** By pool, each need with the time at which it ended. */
  private readonly needs = new Map();
  private readonly notes = [];
  private readonly branchWork = [];
  /** By pool. Nodes at or above this index were once taken out of the count by a person. */
  private readonly loweredByHandTo = new Map();
  /** Nodes that are out of the count, and that lost their cordon in a way that the operator cannot prevent. */
  private readonly uncordoned = new Set();
  /** When an older apply made each node that a queued lower count is to destroy. It has neither mark nor cordon. */
  private readonly remadeAt = new Map();
  /** The pools whose count a person has raised since the operator last lowered it. */
  private readonly raisedByHand = new Set();

  constructor(private readonly world) {
    for (const pool of world.pools) this.needs.set(pool, []);
  }

  /** The most nodes that a count can rightly be: one for every two pods, and one for each that is lost or spare. */
  noteNeed() {
    const { cluster, pipelines, machines } = this.world;
    for (const [pool, needs] of this.needs) {
      const nodes =
        Math.ceil(cluster.replicas.get(pool) / PODS_PER_NODE) +
        this.world.specOf(pool).spareNodes +
        pipelines.lost.get(pool) +
        machines.registered(pool).filter((name) => this.isGivenUp(name)).length;
      const last = needs.at(-1);
      if (last?.nodes === nodes) continue;
      if (last) last.until = Date.now();
      needs.push({ nodes, until: Infinity });
    }
  }

  operatorCommitted(commit) {
    const { pools, policy } = this.world;
    const parent = this.world.baseOf(commit.parentShas[0]);
    const expected = pools.reduce(
      (text, pool) => withCount(text, pool, countIn(commit, pool)),
      parent.files.get(FILE).toString(),
    );
    if (!Buffer.from(expected).equals(commit.files.get(FILE)) || this.world.haveSameCounts(parent, commit))
      this.fault("another byte changed");
    let removed = 0;
    for (const pool of pools) {
      const [from, to] = [countIn(parent, pool), countIn(commit, pool)];
      if (to > from) this.raised(pool, to);
      if (to < from) this.lowered(pool, to);
      removed += Math.max(0, from - to);
    }
    if (removed > 1) this.tally.batches++;
    if (removed > 0 && !(policy.scaleDown.enabled && removed <= policy.scaleDown.maxNodesPerStep))
      this.fault("the count fell");
  }

  operatorDeleted(name) {
    this.tally.deletions++;
    const { machines, pipelines, policy } = this.world;
    // A green apply has left the machine standing, and it will register again.
    if (machines.names.includes(name)) this.uncordoned.add(name);
    const isDead = machines.awaySince(name) <= Date.now() - policy.scaleDown.unreadyTimeMs + SECOND;
    if (machines.registered(poolOf(name)).includes(name) && !pipelines.mayDestroy(name) && !isDead)
      this.fault("the node of a machine that stays was deleted");
    if (this.isInOutageSince(Date.now() - DECISION_AGE_MS)) this.fault("a node was deleted in an outage");
  }

  /** After each of the operator's writes. */
  inspectAppliedRequest() {
    const { lock } = this.world.pipelines;
    if (!lock) return;
    const [applied, head] = [lock.commit, this.world.commit(lock.request.sha)];
    const isLower = this.world.pools.some((pool) => countIn(head, pool) < countIn(applied, pool));
    if (isLower || lock.request.state === "closed") this.fault("an applied request was undone");
  }

  personNoted(line) {
    this.notes.push(line);
  }

  personPushedToBranch(branch, commit) {
    this.branchWork.push({ branch, commit });
  }

  personLowered(pool, count) {
    this.loweredByHandTo.set(pool, Math.min(this.loweredByHandTo.get(pool) ?? Infinity, count));
  }

  personRaised(pool) {
    this.raisedByHand.add(pool);
  }

  madeAheadOfLowerCount(name) {
    this.remadeAt.set(name, Date.now());
  }

  /** Once the lower count may have been sent, nothing can save the pods that land on the node then. */
  personUncordoned(name) {
    const { cluster, pipelines } = this.world;
    if (cluster.node(name).removal?.phase === "writing" || pipelines.mayDestroy(name))
      this.uncordoned.add(name);
  }

  destroying(name, commit) {
    const { cluster } = this.world;
    const isExcused = this.uncordoned.has(name) || this.couldNotBeCordoned(name);
    this.remadeAt.delete(name);
    const loweredTo = this.loweredByHandTo.get(poolOf(name)) ?? Infinity;
    if (indexOf(name) >= loweredTo && countIn(commit, poolOf(name)) >= loweredTo) return;
    if (cluster.podsOn(name).length > 0 && !isExcused) this.fault("a node with a workload was destroyed");
    if (cluster.volumes.has(name)) this.fault("a bound local volume was destroyed");
  }

  get isServed() {
    const { cluster, pools, head } = this.world;
    return pools.every((pool) => {
      const beyondMaximum = Math.max(0, cluster.replicas.get(pool) - MAX_SIZE * PODS_PER_NODE);
      const pending = cluster.podsOn(undefined).filter((pod) => pod.pool === pool);
      return pending.length <= (countIn(head, pool) >= MAX_SIZE ? beyondMaximum : 0);
    });
  }

  get keepsSchedule() {
    const { features, pools, head } = this.world;
    const { opensAt, closesAt, minSize } = features.schedule ?? {};
    return !(opensAt <= Date.now() && Date.now() < closesAt && countIn(head, pools[0]) < minSize);
  }

  finalWhistle() {
    const { gitlab } = this.world;
    if (!this.isServed) this.fault("a pod that can run has no room");
    if (!this.keepsSchedule) this.fault("an open window lacks its nodes");
    if (this.notes.some((line) => !gitlab.file(FILE).includes(line)))
      this.fault("a person's commit was lost");
    for (const { branch, commit } of this.branchWork) {
      const [path] = [...commit.files.keys()].slice(-1);
      const refs = gitlab.branches.filter((ref) => ref === gitlab.branch || ref.startsWith(branch));
      if (!refs.some((ref) => gitlab.commits(ref)[0].files.has(path)))
        this.fault("a person's commit was lost");
    }
  }

  private raised(pool, to) {
    const { features, pipelines, pools } = this.world;
    const since = Date.now() - DECISION_AGE_MS;
    const needs = this.needs.get(pool).filter(({ until }) => until > since);
    const applied = pipelines.lock ? countIn(pipelines.lock.commit, pool) : 0;
    const need = Math.max(MIN_SIZE, applied, ...needs.map(({ nodes }) => nodes));
    const ordersUntil = Date.now() + (features.leadTimeMs ?? DEFAULT_LEAD_TIME_MS);
    const isAhead = [features.schedule, features.prediction].some(
      (window) =>
        pool === pools[0] &&
        window?.opensAt <= ordersUntil &&
        since < window.closesAt &&
        to <= window.minSize,
    );
    this.tally.raises++;
    if (to > need && isAhead) this.tally.raisesAhead++;
    if (to > MAX_SIZE) this.fault("the count left its bounds");
    if (to > need && !isAhead) this.fault("pods were ordered for twice");
    if (to > applied && this.isInOutageSince(since)) this.fault("a count changed in an outage");
  }

  private lowered(pool, to) {
    const { opensAt, closesAt, minSize } =
      (pool === this.world.pools[0] && this.world.features.schedule) || {};
    const since = Date.now() - DECISION_AGE_MS;
    this.tally.lowerings++;
    this.raisedByHand.delete(pool);
    if (to < MIN_SIZE) this.fault("the count left its bounds");
    if (opensAt < since && Date.now() < closesAt && to < minSize) this.fault("an open window lost its nodes");
    if (this.isInOutageSince(since)) this.fault("a count changed in an outage");
  }

  /** A remade node looks like the node of a person's raise, and a cordon needs a fresh read of GitLab. */
  private couldNotBeCordoned(name) {
    const since = this.remadeAt.get(name);
    const hasCheckFailed = () =>
      this.world.lines.some(([at, text]) => at >= since && text === "error Check failed");
    return since !== undefined && (this.raisedByHand.has(poolOf(name)) || hasCheckFailed());
  }

  /** It has been away for longer than a reboot, or fell silent before it had started for certain or while marked for removal. */
  private isGivenUp(name) {
    const { machines, cluster, policy } = this.world;
    const awaySince = machines.awaySince(name);
    if (awaySince === undefined || !cluster.nodes.has(name)) return false;
    const isYoung = awaySince < cluster.node(name).createdAt + policy.maxProvisionTimeMs;
    return (
      isYoung ||
      cluster.node(name).removal?.cordoned ||
      Date.now() >= cluster.node(name).readinessChangedAt + policy.nodeReturnTimeMs
    );
  }

  /** Every node is silent, and enough of them have served for long and are to stay. */
  private isInOutageSince(since) {
    const { machines, cluster, policy } = this.world;
    const nodes = cluster.snapshot().nodes;
    const wasLeftOut = (name) => indexOf(name) >= this.loweredByHandTo.get(poolOf(name));
    const settled = nodes.filter(
      ({ name, removal }) =>
        machines.awaySince(name) < since &&
        !removal &&
        !wasLeftOut(name) &&
        !this.world.pipelines.mayDestroy(name),
    );
    return (
      nodes.every(({ isSilent, readinessChangedAt }) => isSilent && readinessChangedAt < since) &&
      settled.length > policy.okUnreadyCount
    );
  }

  private fault(promise) {
    if (!this.faults.has(promise)) this.world.trace(`BROKEN PROMISE: ${promise}`);
    this.faults.add(promise);
  }
}
