// The promise that pods do not wait needlessly. While a pool lacks room, the world must give a reason for it.
import { HOUR, MINUTE } from "../../planner/builders.js";
import { countIn, includes, isAlike, MAX_SIZE, placesIn } from "../pools.js";
import { REACTION_MS } from "./kills.js";
import { clockErrorMs, wantedConfig } from "./needs.js";
import { isOpenDuring } from "./orders.js";

export const NEEDLESS_STALL = "a pool stalled needlessly";

// A pod's least age, the cooldown and a poll of GitLab fit in this. The provision time does not.
const PATIENCE_MS = 2.5 * MINUTE;

export class Stalls {
  /** By pool: `reason` for the wait, `since` when there has been none, and `wholeSince` and `wholeUntil` for the last time that all its places were filled. */
  private readonly states = new Map();

  constructor(
    private readonly world,
    private readonly referee,
  ) {
    for (const pool of world.pools) this.states.set(pool, {});
  }

  get areAllServed() {
    return [...this.states].every(([pool, { reason }]) => !this.lacksRoom(pool) || reason?.isFinal);
  }

  observe() {
    const { time } = this.world;
    for (const [pool, state] of this.states) {
      const isWhole = this.emptyPlaces(pool).length === 0;
      if (isWhole && !state.isWhole) state.wholeSince = time.now;
      if (isWhole || state.isWhole) state.wholeUntil = time.now;
      state.isWhole = isWhole;

      const lacksRoom = this.lacksRoom(pool);
      state.reason = lacksRoom
        ? (this.whyWait(pool) ?? this.whyStall(pool, state) ?? this.whyFull(pool))
        : undefined;
      state.since = lacksRoom && !state.reason ? (state.since ?? time.now) : undefined;
      const patienceMs = PATIENCE_MS + clockErrorMs(this.world);
      if (state.since === undefined || !this.referee.hindrances.leave(patienceMs, { from: state.since }))
        continue;
      this.referee.fault(
        NEEDLESS_STALL,
        `${pool.name} has lacked room for ${Math.round((time.now - state.since) / 1000)} s`,
      );
      state.reason = { cure: "apply again" };
    }
  }

  /** What people must do for a pool that cannot go on by itself. */
  takeCure() {
    const { cure, cause } = [...this.states.values()].find(({ reason }) => reason?.cure)?.reason ?? {};
    if (cure === "apply again" && this.world.pipelines.toCome.length > 0) return undefined;
    if (cause) this.referee.couldNotPrevent(`pods waited for a person, as ${cause}`);
    return cure;
  }

  private lacksRoom(pool) {
    const { cluster, features, pools, branch, time } = this.world;
    for (const { workload, slim } of cluster.pods.values())
      if (workload.pool === pool && !slim.nodeName) return true;
    const isOpen = pool === pools[0] && isOpenDuring(features.schedule, time.now, time.now);
    return isOpen && countIn(branch.config, pool) < features.schedule.minSize;
  }

  private emptyPlaces(pool) {
    const ready = this.world.machines.all.filter(({ readyAt }) => readyAt !== undefined);
    return placesIn(wantedConfig(this.world, pool), pool).filter(
      (place) => !ready.some((machine) => machine.place === place),
    );
  }

  /** Something is under way. */
  private whyWait(pool) {
    const { pipelines, machines, cluster, people, policy, time, branch, workflow } = this.world;
    if (pipelines.toCome.length > 0 || machines.isAnyStarting || people.openRequest) return {};
    const nodes = [...cluster.nodes.values()];
    const isRecent = (at) => time.now < at + policy.nodeReturnTimeMs;
    const isExpectedBack = ({ slim, silentSince, cordon, place }) =>
      place.pool === pool &&
      ((slim.isSilent && isRecent(silentSince)) || (cordon && !cordon.isByOperator && isRecent(cordon.at)));
    if (nodes.some(isExpectedBack)) return {};
    const silent = nodes.filter(({ slim }) => slim.isSilent);
    if (silent.length > policy.okUnreadyCount)
      return silent.every(({ slim }) => machines.named(slim.name))
        ? {}
        : { cure: "delete Nodes", cause: "the Nodes of many lost machines stayed" };
    if (time.now < people.closedRequestAt + HOUR) return { cure: "wait an hour" };

    // Until a count has changed, only `--apply-job` tells the stack's apply from another stack's.
    const isJobKnown =
      workflow.applyJob || branch.pushes.some(({ config }) => countIn(config, pool) !== pool.firstCount);
    if (!isJobKnown && time.now < pipelines.otherStackAppliedAt + policy.maxProvisionTimeMs) return {};

    // An apply has the provision time to bring or take its machines, and that starts again with each that joins.
    const last = pipelines.ended.findLast(({ push }) => push);
    const state = this.states.get(pool);
    const isOpen =
      !(state.wholeUntil >= last?.endedAt) ||
      this.isSilentSince(pool, last) ||
      nodes.some(
        ({ place, cordon }) =>
          place.pool === pool &&
          cordon &&
          (!includes(branch.config, place) || last?.fate === "hollow" || workflow.hasNoCi),
      );
    const startedAt = Math.max(last?.endedAt, machines.lastJoins.get(pool) ?? 0);
    return isOpen && time.now < startedAt + policy.maxProvisionTimeMs ? {} : undefined;
  }

  /** An order now could repeat one that did not work, or set off an apply that does harm. */
  private whyStall(pool, { isWhole, wholeSince, wholeUntil }) {
    const { pipelines, branch, cluster, machines, features, usesRequests, workflow } = this.world;
    const stall = (cause) => ({ cause, cure: "apply again" });
    const last = pipelines.ended.findLast(({ push }) => push);
    if (!last) return undefined;
    if (last.status === "refused") return stall("the guard refused the apply");
    if (!features.hasGuard && !usesRequests && this.referee.hasFailedChange())
      return stall("the apply of a person's change failed");
    // A failed apply may have destroyed a drained machine whose node still looks Ready.
    const hasDrained = [...cluster.nodes.values()].some(
      ({ place, cordon }) => place.pool === pool && cordon?.isByOperator && includes(branch.config, place),
    );
    const isInDoubt = (hasDrained && !features.hasGuard) || this.isSilentSince(pool, last);
    if (isInDoubt && last.status !== "success") return stall("an apply failed");
    if (isWhole) return undefined;
    if (
      !isAlike(last.config, branch.config, pool) ||
      last.source !== pipelines.all.findLast(({ push }) => push)
    )
      return stall("an older commit was applied last");
    if (wholeUntil >= last.endedAt) {
      const { hindrances } = this.referee;
      const from = Math.max(wholeSince, last.endedAt + this.world.settings.loop.checkIntervalMs);
      const wasSeen =
        hindrances.leave(REACTION_MS, { from, until: wholeUntil }) &&
        !hindrances.wasAnySince("status", last.endedAt);
      if (wasSeen) return undefined;
    }
    if (last.status !== "success" && !workflow.hasNoCi) return stall("an apply failed");
    const hasGrown = machines.all.some(
      ({ apply, place, madeAt }) => place.pool === pool && apply === last.source && madeAt >= last.startedAt,
    );
    if (hasGrown && !workflow.hasNoCi) return undefined;
    return stall(
      wholeUntil >= last.endedAt
        ? "a node was lost and its arrival could not be recorded"
        : "an apply brought nothing",
    );
  }

  /** A node has been silent since before the apply ended, so the apply may have destroyed its machine, or made it anew. */
  private isSilentSince(pool, apply) {
    const seenAt = apply?.endedAt + this.world.settings.loop.checkIntervalMs;
    return [...this.world.cluster.nodes.values()].some(
      ({ place, slim, silentSince }) => place.pool === pool && slim.isSilent && silentSince < seenAt,
    );
  }

  private whyFull(pool) {
    const { branch, pools, cluster, machines, features } = this.world;
    const nodes = [...cluster.nodes.values()];
    const wanted = pools.flatMap((each) => placesIn(branch.config, each));
    const total = wanted.filter((place) => !nodes.some((node) => node.place === place)).length + nodes.length;
    const isFull =
      countIn(branch.config, pool) === MAX_SIZE || total + pool.zones.length > features.maxNodesTotal;
    const holdsBack = nodes.some(
      ({ place, cordon }) => place.pool === pool && cordon?.isByOperator && includes(branch.config, place),
    );
    if (!isFull || holdsBack) return undefined;
    if (machines.running.length < machines.all.length) return {};
    if (this.emptyPlaces(pool).length > 0)
      return { cure: "apply again", cause: "a node was lost at the maximum" };
    return { isFinal: true };
  }
}
