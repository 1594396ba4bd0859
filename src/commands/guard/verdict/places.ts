// Which addresses are the drained places.
import type { DrainedPlace } from "../../../../planner/index.js";
import { keysOf, type Key } from "./address.js";
import { compareKeys, seriesIn, type Collection, type Keys } from "./collections.js";
import type { Pool } from "./history.js";
import { isNameOf, sizeOf, type Machines } from "./machines.js";
import type { ResourceChange } from "./plan.js";

/** What the plan removes at a place that the pool has drained. */
export interface Removal {
  readonly change: ResourceChange;
  readonly pool: Pool;
  /** The least count that includes the place. */
  readonly place: number;
}

// Terraform calls the reason a hint that may be absent.
const COUNT_REASONS = [
  undefined,
  "delete_because_count_index",
  "delete_because_each_key",
  "delete_because_no_module",
];

export function drainedRemovals(machines: Machines): Removal[] {
  const { pool, collection } = machines;
  const drained = new Set(
    pool.drained.filter((place) => !staysBehind(place, collection)).map(({ count }) => count),
  );
  return [...placesOfRemoved(machines)]
    .filter(([, place]) => drained.has(place))
    .flatMap(([key, place]) =>
      (collection.members.get(key) ?? []).filter(goesWithItsPlace).map((change) => ({ change, pool, place })),
    );
}

/** A removed member that is missing here is not past the pool's end, or is another than the drained one. */
function placesOfRemoved({ pool, collection, perPlace, drainedKeys }: Machines): Map<Key, number> {
  const { kept, removed } = collection;
  if (drainedKeys) return new Map([...drainedKeys].filter(([key]) => removed.includes(key)));
  const placeAt = (rank: number): number => pool.count + 1 + Math.floor(rank / perPlace);
  if (removed.every((key) => typeof key === "number")) {
    const size = sizeOf(collection);
    return new Map(removed.map((index) => [index, placeAt(index - size)]));
  }

  const named = (key: Key): DrainedPlace | undefined => pool.drained.find(({ node }) => isNameOf(node, key));
  if (removed.some(named) || kept.some(named)) {
    const empty = kept.some(named) ? [] : pool.drained.filter(({ node }) => node === undefined);
    return new Map(
      removed.flatMap((key): [Key, number][] => {
        const place = named(key) ?? empty.shift();
        return place ? [[key, place.count]] : [];
      }),
    );
  }

  const series = seriesIn(collection).filter(
    (each) => each.kept.length === pool.count || (perPlace === 1 && each.kept.length === kept.length),
  );
  if (series.length === 0) return new Map(removed.map((key, rank) => [key, placeAt(rank)]));
  return new Map(series.flatMap((each) => pastTheEnd(each).map((key, rank) => [key, pool.count + 1 + rank])));
}

function pastTheEnd({ kept, removed }: Keys): Key[] {
  const last = kept.toSorted(compareKeys).at(-1);
  return removed.filter((key) => last === undefined || compareKeys(key, last) > 0);
}

/** With a wrong `nodeIndex`, the node that was drained is one that stays. */
function staysBehind({ node }: DrainedPlace, { kept, removed, members }: Collection): boolean {
  const host = node?.replace(/\..*/, "");
  const bearsName = (key: Key): boolean =>
    (members.get(key) ?? []).some(({ names }) => names.some((name) => name === node || name === host));
  return kept.some(bearsName) && !removed.some(bearsName);
}

/** A `moved` block can bring a busy machine to a drained place. */
function goesWithItsPlace({ address, previousAddress = address, reason }: ResourceChange): boolean {
  const lastKey = (of: string): Key | undefined => keysOf(of).at(-1)?.key;
  return COUNT_REASONS.includes(reason) && lastKey(previousAddress) === lastKey(address);
}
