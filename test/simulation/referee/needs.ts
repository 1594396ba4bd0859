// The highest count that the world justifies: what the pods need, and one for each place that nothing will fill.
import { SECOND } from "../../planner/builders.js";
import { configOf, countIn, countWith, includes, isAlike, MIN_SIZE, NODE_CPU, placesIn } from "../pools.js";

export const EXTRA_LOOKS_OWN =
  "without an index, an extra node looks like one that was applied from a laptop";

/**
 * The first count is what is needed. Each later one has a `cause`: it would be needed in another world, which
 * looks the same in GitLab and in the cluster.
 */
export function justifiedCounts(world, pool) {
  const { machines, features } = world;
  const places = placesIn(wantedConfig(world, pool), pool);
  const unusable = places.filter((place) => isUnusable(world, place));
  const lost = places.filter((place) => unusable.includes(place) || machines.lostPlaces.has(place));
  const extra = machines.all
    .filter(({ place, awaySince }) => place.isExtra && place.pool === pool && awaySince === undefined)
    .map(({ place }) => place);
  const countFor = (without, beside) => {
    const needs = pool.zones.map((zone) => {
      const inZone = (some) => some.filter((place) => place.zone === zone).length;
      return (
        nodesForPods(world, pool, zone) + world.specOf(pool).spareNodes + inZone(without) - inZone(beside)
      );
    });
    return Math.max(MIN_SIZE, countOfStanding(world, pool), ...needs);
  };
  return [
    { count: countFor(unusable, extra) },
    { count: countFor(lost, extra), cause: "nothing shows whether an apply will make a lost machine again" },
    {
      count: features.hasNoIndex ? countFor(lost, []) : 0,
      cause: EXTRA_LOOKS_OWN,
    },
    {
      count: countOfRequest(world, pool),
      cause: "an apply from a laptop looked like that of a merge request",
    },
  ];
}

/** A count that takes in the machines that stand already, or that were applied before a merge, buys nothing. */
function countOfStanding({ cluster, branch, pipelines: { lock } }, pool) {
  const standing = [...cluster.nodes].filter(
    ([name, { place, cordon }]) =>
      place.pool === pool &&
      !place.isExtra &&
      !includes(branch.config, place) &&
      (!cordon?.isByOperator || cluster.podsOn(name).length > 0),
  );
  const places = [...standing.map(([, { place }]) => place), ...(lock ? placesIn(lock.config, pool) : [])];
  return Math.max(
    lock ? countIn(lock.config, pool) : 0,
    standing.length > 0 ? countWith(places, branch.config, pool) : 0,
  );
}

/** That of the last request, once an apply that GitLab does not show has made a machine that the branch lacks. */
function countOfRequest({ gitlab, machines, branch }, pool) {
  const request = gitlab.mergeRequests.at(-1);
  const isUnexplained = ({ place, apply }) =>
    place.pool === pool && apply?.isShown === false && !includes(branch.config, place);
  if (!request || request.state === "merged" || !machines.all.some(isUnexplained)) return 0;
  return Math.max(...request.versions.map((sha) => countIn(configOf(branch.commit(sha)), pool)));
}

/** The branch's, or that of a larger request that was applied before its merge. */
export function wantedConfig({ branch, pipelines: { lock } }, pool) {
  return lock && countIn(lock.config, pool) > countIn(branch.config, pool) ? lock.config : branch.config;
}

/** How far a time that GitLab or the cluster states can be from the operator's. */
export function clockErrorMs({ features: { gitlabSkewMs = 0, clusterSkewMs = 0 } }) {
  return Math.abs(gitlabSkewMs) + Math.abs(clusterSkewMs) + SECOND;
}

/** Pods that run may stay where they are, so the nodes in use and those for the pending pods are enough too. */
function nodesForPods({ cluster }, pool, zone) {
  const pods = [...cluster.pods.values()].filter(
    ({ workload, slim }) => workload.pool === pool && workload.zone === zone && !slim.deletesAt,
  );
  const sizesOf = (some) => some.map(({ workload }) => workload.cpu);
  const inUse = new Set(pods.map(({ slim }) => slim.nodeName).filter(Boolean)).size;
  return Math.min(
    nodesFor(sizesOf(pods)),
    inUse + nodesFor(sizesOf(pods.filter(({ slim }) => !slim.nodeName))),
  );
}

/**
 * The fewest nodes on which every scheduler places these pods. A node of 4 CPU turns a 3-CPU pod away once 2 are
 * taken, so beside 7 CPU of other pods it takes 7 / 2 + 1 = 4 nodes to be sure.
 */
function nodesFor(sizes) {
  if (sizes.length === 0) return 0;
  const largest = Math.max(...sizes);
  const leastThatBlocks = Math.min(...sizes.map((size) => size * Math.ceil((NODE_CPU - largest + 1) / size)));
  const others = sizes.reduce((sum, size) => sum + size) - largest;
  return Math.min(sizes.length, Math.floor(others / leastThatBlocks) + 1);
}

function isUnusable(world, place) {
  const { machines, pipelines, policy, time } = world;
  const own = machines.all.filter((machine) => machine.place === place);
  const joined = own.filter(({ joinedAt }) => joinedAt !== undefined);
  const givenUpAt = (machine) => machine.awaySince + policy.nodeReturnTimeMs - clockErrorMs(world);
  if (joined.length > 0) return joined.every((machine) => time.now >= givenUpAt(machine));
  const willFill = ({ isShown, status, config, plan }) =>
    isShown &&
    (status === "running"
      ? plan.create.includes(place) || plan.replace.some((machine) => machine.place === place)
      : includes(config, place));
  if (pipelines.toCome.some(willFill) || own.some(({ apply }) => apply.isShown)) return false;
  return machines.lostPlaces.has(place) || (own.length === 0 && cameInPart(world, place.pool));
}

/** The pool has grown, and no apply says that it failed. */
function cameInPart(world, pool) {
  const { branch, pipelines, machines, workflow } = world;
  const order =
    branch.pushes[branch.pushes.findLastIndex(({ config }) => !isAlike(config, branch.config, pool)) + 1];
  const last = pipelines.ended.findLast(({ isShown }) => isShown);
  if (!workflow.hasNoCi && last?.status !== "success") return false;
  return machines.lastJoins.get(pool) >= Math.min(order.at, last?.startedAt ?? Infinity);
}
