// Which collections of a plan follow a pool's count. They are its machines, or what each machine has.
import type { Key } from "./address.js";
import { isResized, type Collection } from "./collections.js";
import type { Pool } from "./history.js";
import { isMadeFrom, showsInConfiguration, type Sources } from "./sources.js";

export interface Machines {
  readonly pool: Pool;
  readonly collection: Collection;
  /** More than one for a pair of disks, or for a machine in each zone. */
  readonly perPlace: number;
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
  const candidates = survey.collections.filter(
    (collection) => isCounted(collection) || !isForeign(collection, pool, isTraced, survey),
  );
  // Anything can be emptied, so that is no sign of a pool that went to 0 some time ago.
  const exact = candidates.filter(
    (collection) =>
      sizeOf(collection) === pool.count && (pool.isOrdered || pool.count > 0 || isCounted(collection)),
  );
  const leavingKeys = new Set(
    exact.flatMap(({ removed }) => removed.filter((key) => typeof key === "string")),
  );
  const isLeaving = (key: Key): boolean =>
    (typeof key === "string" && leavingKeys.has(key)) || pool.drained.some(({ node }) => isNameOf(node, key));

  const resized = candidates.filter(isResized);
  // With `countOffset`, nothing has the count's size. Then all that the plan resizes must be of one size.
  const isOffset =
    pool.isOrdered && !isTraced && exact.length === 0 && new Set(resized.map(sizeOf)).size === 1;

  function perPlaceIn(collection: Collection): number | undefined {
    const { added, removed } = collection;
    const multiple = sizeOf(collection) / pool.count;
    if (exact.includes(collection)) return 1;
    if (Number.isInteger(multiple) && (added.length + removed.length) % multiple === 0) return multiple;
    // One that is emptied beside the machines may be a `count = var.workers > 2 ? 1 : 0`.
    if (isCounted(collection) && (exact.length === 0 || sizeOf(collection) > 0)) return 1;
    return isOffset || removed.some(isLeaving) ? 1 : undefined;
  }

  const following = resized.flatMap((collection) => {
    const perPlace = perPlaceIn(collection);
    return perPlace ? { pool, collection, perPlace } : [];
  });
  if (following.length > 0) return following;
  // The machines are there already, so only their number shows which they are.
  const standing = exact.length > 0 ? exact : candidates.filter(isCounted);
  return standing.map((collection) => ({ pool, collection, perPlace: 1 }));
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

/** A key is often the node's name, or a whole part of it, as "w2" is of "k8s-w2.example.com". */
export function isNameOf(node: string | undefined, key: Key): boolean {
  if (node === undefined || typeof key === "number") return false;
  const [host = ""] = node.split(".");
  return key === node || key === host || host.endsWith(`-${key}`) || key.startsWith(`${host}.`);
}
