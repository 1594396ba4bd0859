// The promises about the counts that the operator writes.
import { DAY_MS } from "../../../planner/index.js";
import { MINUTE } from "../../planner/builders.js";
import {
  configOf,
  countIn,
  countWith,
  FILE,
  includes,
  isAlike,
  keysOf,
  MAX_SIZE,
  MIN_SIZE,
  placesIn,
  withValue,
} from "../pools.js";
import { DECISION_MS } from "./kills.js";
import { EXTRA_LOOKS_OWN, justifiedCounts } from "./needs.js";

const DEFAULT_LEAD_TIME_MS = 15 * MINUTE;

/** Whether the daily window is open at any time of the period. */
export function isOpenDuring(window, from, until) {
  if (!window) return false;
  const shift = Math.floor((until - window.opensAt) / DAY_MS) * DAY_MS;
  return shift >= 0 && from < window.closesAt + shift;
}

export class Orders {
  /** By pool, each list of justified counts with the time at which it ended. */
  private readonly ceilings = new Map();

  constructor(
    private readonly world,
    private readonly referee,
  ) {
    for (const pool of world.pools) this.ceilings.set(pool, []);
  }

  observe() {
    for (const [pool, ceilings] of this.ceilings) {
      const counts = justifiedCounts(this.world, pool);
      const last = ceilings.at(-1);
      if (last?.counts.every(({ count }, position) => count === counts[position].count)) continue;
      if (last) last.until = this.world.time.now;
      ceilings.push({ counts, until: Infinity });
    }
  }

  /** What a commit that is sent now is judged by, however late it lands. */
  circumstances() {
    const { pools, time, cluster, machines } = this.world;
    this.observe();
    const since = time.now - DECISION_MS;
    const ceilingOf = (pool) =>
      this.ceilings
        .get(pool)
        .filter(({ until }) => until > since)
        .flatMap(({ counts }) => counts);
    return {
      ceilings: new Map(pools.map((pool) => [pool, ceilingOf(pool)])),
      undelivered: new Map(pools.map((pool) => [pool, this.undeliveredPlaces(pool, since)])),
      isInOutage: this.isInOutage(),
      nodePlaces: Array.from(cluster.nodes.values(), ({ place }) => place),
      extraNodes: machines.all.filter(({ place, joinedAt }) => place.isExtra && joinedAt < since).length,
    };
  }

  /** Gives the pools whose count it changes. */
  judge(commit, circumstances) {
    const { pools, branch, policy } = this.world;
    const base = branch.baseOf(commit.parentShas[0]);
    const [before, after] = [configOf(base), configOf(commit)];
    const changed = pools.filter((pool) => !isAlike(before, after, pool));
    const expected = changed
      .flatMap(keysOf)
      .reduce((text, key) => withValue(text, key, after[key]), base.files.get(FILE).toString());
    if (!Buffer.from(expected).equals(commit.files.get(FILE)) || changed.length === 0)
      this.referee.fault("another byte changed");
    if (circumstances.isInOutage && !this.world.pipelines.lock)
      this.referee.fault("a count changed in an outage");
    for (const pool of changed)
      if (countIn(after, pool) > countIn(before, pool)) this.judgeRaise(pool, before, after, circumstances);
      else this.judgeLowering(pool, countIn(after, pool), circumstances);
    const removed = circumstances.nodePlaces.filter(
      (place) => includes(before, place) && !includes(after, place),
    );
    if (removed.length > 1) this.referee.tally.batches++;
    if (new Set(removed).size > policy.scaleDown.maxNodesPerStep)
      this.referee.fault("too many nodes went at once");
    return changed;
  }

  /** Every node has been silent for a while, and enough of them are to stay. */
  isInOutage() {
    const { machines, cluster, policy, pipelines, time } = this.world;
    const nodes = [...cluster.nodes.values()];
    const stays = ({ slim, place }) =>
      machines.named(slim.name) && !slim.removal && !place.isExtra && !pipelines.dooms(place);
    return (
      nodes.every(({ slim, silentSince }) => slim.isSilent && silentSince < time.now - DECISION_MS) &&
      nodes.filter(stays).length > policy.okUnreadyCount
    );
  }

  private judgeRaise(pool, before, config, { ceilings, undelivered, sentAt, extraNodes, nodePlaces }) {
    const { features, pools, pipelines } = this.world;
    const { referee } = this;
    const to = countIn(config, pool);
    const ordersUntil = sentAt + (features.leadTimeMs ?? DEFAULT_LEAD_TIME_MS);
    const isAhead = [features.schedule, features.prediction].some(
      (window) =>
        pool === pools[0] && isOpenDuring(window, sentAt - DECISION_MS, ordersUntil) && to <= window.minSize,
    );
    referee.tally.raises++;
    if (to > MAX_SIZE) referee.fault("the count left its bounds");
    const needed = Math.max(...ceilings.get(pool).map(({ count, cause }) => (cause ? 0 : count)));
    if (to > needed) {
      const cause = ceilings.get(pool).find(({ count }) => count >= to)?.cause;
      if (isAhead) referee.tally.raisesAhead++;
      else if (cause) referee.couldNotPrevent(`a node too many was ordered, as ${cause}`);
      else referee.fault("pods were ordered for twice", `${pool.name} goes to ${to}, and ${needed} would do`);
    }
    const buysNothing =
      to <=
        countWith(
          nodePlaces.filter((place) => place.pool === pool && !place.isExtra),
          before,
          pool,
        ) ||
      (pipelines.lock && to <= countIn(pipelines.lock.config, pool));
    if (buysNothing) return;
    const failedPlaces = undelivered.get(pool);
    if (failedPlaces > (features.hasNoIndex && pool === pools[0] ? extraNodes : 0))
      referee.fault("a pool was raised after its order had failed");
    else if (failedPlaces > 0)
      referee.couldNotPrevent(`a pool was raised after a failed order, as ${EXTRA_LOOKS_OWN}`);
    const nodes = pools.flatMap((each) => placesIn(config, each)).length + extraNodes;
    if (nodes > features.maxNodesTotal) referee.fault("the cluster's limit was exceeded", `${nodes} nodes`);
  }

  private judgeLowering(pool, to, { sentAt }) {
    const { pools, features, policy } = this.world;
    const isOpenAt = (time) => pool === pools[0] && isOpenDuring(features.schedule, time, time);
    this.referee.tally.lowerings++;
    if (!policy.scaleDown.enabled) this.referee.fault("the count fell");
    if (to < MIN_SIZE) this.referee.fault("the count left its bounds");
    if (isOpenAt(sentAt - DECISION_MS) && isOpenAt(sentAt) && to < features.schedule.minSize)
      this.referee.fault("an open window lost its nodes");
  }

  /** How many places have had no machine since they were ordered, if the last apply has failed and none is to come. */
  private undeliveredPlaces(pool, since) {
    const { pipelines, machines, branch, cluster } = this.world;
    const last = pipelines.ended.findLast(({ isShown }) => isShown);
    if (!last || last.status === "success" || last.endedAt > since || pipelines.toCome.length > 0) return 0;
    const hasNode = (place) =>
      [...machines.all, ...cluster.nodes.values()].some((each) => each.place === place);
    return placesIn(branch.config, pool).filter((place) => !hasNode(place) && !machines.lostPlaces.has(place))
      .length;
  }
}
