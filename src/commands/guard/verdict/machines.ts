// Which collections of a plan follow a pool's count. They are its machines, or what each machine has.
import type { Switching } from "../../../../planner/index.js";
import { keysOf, type Key } from "./address.js";
import { isResized, seriesIn, type Collection } from "./collections.js";
import type { Pool } from "./history.js";
import { isMadeFrom, namesInTarget, showsInConfiguration, type Sources } from "./sources.js";
import { membersOf } from "./switches.js";

export interface Machines {
  readonly pool: Pool;
  readonly collection: Collection;
  /** More than one for a pair of disks, or for a machine in each zone. */
  readonly perPlace: number;
  /** In a switched pool, the drained place of each member that has one. */
  readonly drainedKeys?: ReadonlyMap<Key, number>;
}

export interface Survey {
  readonly collections: readonly Collection[];
  readonly sources: Sources;
  readonly pools: readonly Pool[];
}

export function machinesOf(pool: Pool, survey: Survey): Machines[] {
  const isCounted = ({ block }: Collection): boolean =>
    isMadeFrom(pool.target, survey.sources.get(block)) === true;
  const isTraced = showsInConfiguration(pool.target, survey.sources);
  const candidates = withoutOtherInstances(survey.collections, pool).filter(
    (collection) => isCounted(collection) || !isForeign(collection, pool, isTraced, survey),
  );
  if (pool.switching) return switchedMachines(pool, pool.switching, candidates);
  const counted = candidates.filter(isCounted);
  // Anything can be emptied, so that is no sign of a pool that went to 0 some time ago.
  const exact = candidates.filter(
    (collection) =>
      sizeOf(collection) === pool.count && (pool.isOrdered || pool.count > 0 || isCounted(collection)),
  );
  const leavingKeys = new Set<Key>(
    exact.flatMap(({ removed }) => removed.filter((key) => typeof key === "string")),
  );
  const isLeaving = (key: Key): boolean => leavingKeys.has(key) || isDrainedName(key, pool);

  const resized = candidates.filter(isResized);
  // With `countOffset`, nothing has the count's size. Then all that the plan resizes must be of one size.
  const isOffset =
    pool.isOrdered && !isTraced && exact.length === 0 && new Set(resized.map(sizeOf)).size === 1;

  function perPlaceIn(collection: Collection): number | undefined {
    const { added, removed } = collection;
    const multiple = sizeOf(collection) / pool.count;
    const hasExactSeries = seriesIn(collection).some(({ kept }) => kept.length === pool.count);
    if (exact.includes(collection) || (hasExactSeries && pool.isOrdered && pool.count > 0)) return 1;
    if (Number.isInteger(multiple) && (added.length + removed.length) % multiple === 0) return multiple;
    // One that is emptied beside the machines may be a `count = var.workers > 2 ? 1 : 0`.
    if (isCounted(collection) && (exact.length === 0 || sizeOf(collection) > 0)) return 1;
    return isOffset || removed.some(isLeaving) ? 1 : undefined;
  }

  const following = resized.flatMap((collection) => {
    const perPlace = perPlaceIn(collection);
    return perPlace ? { pool, collection, perPlace } : [];
  });
  const related = withoutChanceMatches(following, counted);
  if (related.length > 0) return related;
  // The machines are there already, so only their number shows which they are.
  const standing = exact.filter((collection) => !isResized(collection));
  return (standing.length > 0 ? standing : counted).map((collection) => ({ pool, collection, perPlace: 1 }));
}

function switchedMachines(pool: Pool, { on }: Switching, candidates: readonly Collection[]): Machines[] {
  const arriving = on.map((entry) => membersOf({ entry }, candidates));
  const drained = pool.drained.map((place) => ({ place, members: membersOf(place, candidates) }));
  return candidates.flatMap((collection) => {
    const drainedKeys = new Map(
      drained.flatMap(({ place, members }) =>
        (members.get(collection) ?? []).map((key) => [key, place.count] as const),
      ),
    );
    const isRelated = drainedKeys.size > 0 || arriving.some((members) => members.has(collection));
    return isRelated ? { pool, collection, perPlace: 1, drainedKeys } : [];
  });
}

export function isResizedBy(pool: Pool, machines: readonly Machines[]): boolean {
  return machines.some((each) => each.pool === pool && isResized(each.collection));
}

/** Of a module that is called for each pool, `pools.gpu.count` means the instance `module.pool["gpu"]`. */
function withoutOtherInstances(collections: readonly Collection[], { target }: Pool): Collection[] {
  const names = namesInTarget(target);
  const isNamed = ({ address }: Collection): boolean =>
    keysOf(address).some(({ key }) => names.includes(String(key)));
  const namedBlocks = new Set(collections.filter(isNamed).map(({ block }) => block));
  return collections.filter((collection) => !namedBlocks.has(collection.block) || isNamed(collection));
}

/** Any map may lose a key and end at the count. Beside machines that show their places, it must name them. */
function withoutChanceMatches(following: Machines[], counted: readonly Collection[]): Machines[] {
  const showsPlace = ({ collection, pool }: Machines): boolean =>
    collection.removed.some((key) => typeof key === "number" || isDrainedName(key, pool)) ||
    seriesIn(collection).some(({ kept }) => kept.length > 0);
  const evident = [...counted, ...following.filter(showsPlace).map(({ collection }) => collection)];
  if (evident.length === 0) return following;
  const leaving = evident.flatMap(({ removed, members }) =>
    removed.flatMap((key) => [
      ...(typeof key === "string" ? [key] : []),
      ...(members.get(key) ?? []).flatMap(({ names }) => names),
    ]),
  );
  return following.filter(
    ({ collection }) =>
      evident.includes(collection) ||
      collection.removed.every((key) =>
        leaving.some((name) => String(key).includes(name) || isNameOf(name, key)),
      ),
  );
}

/** A name may change on its way into Terraform, so a block counts as apart only if the integer shows elsewhere. */
function isForeign(
  { block }: Collection,
  pool: Pool,
  isTraced: boolean,
  { sources, pools }: Survey,
): boolean {
  const own = sources.get(block);
  if (isTraced && isMadeFrom(pool.target, own) === false) return true;
  return pools.some(({ target }) => target !== pool.target && isMadeFrom(target, own));
}

/** Under `count`, the indexes tell the size even where `-target` has left instances out of the plan. */
export function sizeOf({ kept, removed: [firstRemoved] }: Collection): number {
  if (kept.length === 0 && typeof firstRemoved === "number") return firstRemoved;
  return kept.reduce<number>(
    (size, key) => (typeof key === "number" ? Math.max(size, key + 1) : size + 1),
    0,
  );
}

function isDrainedName(key: Key, { drained }: Pool): boolean {
  return drained.some(({ node }) => isNameOf(node, key));
}

/** A key is often the node's name, or a whole part of it, as "w2" is of "k8s-w2.example.com". */
export function isNameOf(node: string | undefined, key: Key): boolean {
  // A bare number is a position, which may count from 0 where the names count from 1.
  if (node === undefined || typeof key === "number" || /^\d+$/.test(key)) return false;
  const [host = ""] = node.split(".");
  return key === node || key === host || host.endsWith(`-${key}`) || key.startsWith(`${host}.`);
}
