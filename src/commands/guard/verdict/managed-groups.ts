// A cloud's node pool or scaling group is one resource for all its machines, and the count is its size.
import type { Pool } from "./history.js";
import { isResizedBy, type Machines } from "./machines.js";
import type { Edit, ResourceChange } from "./plan.js";
import { showsInConfiguration, type Sources } from "./sources.js";

/** `shrinks`: it loses machines that were not drained. `changes`: more than its size changes. */
export type GroupHarm = "shrinks" | "changes";

/** Where the count repeats a block, a number that moves with it is only a tally. */
export function mayBeManaged(pool: Pool, machines: readonly Machines[], sources: Sources): boolean {
  return (
    pool.isOrdered &&
    !pool.switching &&
    !isResizedBy(pool, machines) &&
    !showsInConfiguration(pool.target, sources)
  );
}

/** What the numbers were that the change sets to the count. */
export function sizesBefore({ edits }: ResourceChange, { count }: Pool): number[] {
  return edits.flatMap(({ from, to }) => (to === count && from !== undefined ? from : []));
}

export function harmToGroup(change: ResourceChange, pool: Pool): GroupHarm | undefined {
  const sizes = sizesBefore(change, pool);
  if (sizes.length === 0) return undefined;
  const size = Math.max(...sizes);
  if (pool.drained.filter(({ count }) => count <= size).length < size - pool.count) return "shrinks";
  // A minimum or a maximum may be made from the count.
  const movesWithSize = ({ from = 0, to = 0 }: Edit): boolean => sizes.includes(pool.count + from - to);
  return change.edits.every(movesWithSize) ? undefined : "changes";
}
