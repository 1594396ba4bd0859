import { addCount } from "../model/collections.js";
import { nodesPerUnit, type PoolSpec } from "../model/policy.js";
import { labelOf, ZONE_LABEL } from "../model/selectors.js";
import type { Pool } from "./pool.js";

/** The zone of the pool's node at this position, counted from zero. */
export function zoneAt({ zones }: PoolSpec, position: number): string | undefined {
  return zones[position % zones.length];
}

/** Nodes join in any order, so those still to come are in the zones that are short of their share. */
export function zonesOnOrder({ spec, count, members }: Pool, outstanding: number): (string | undefined)[] {
  const present = new Map<string | undefined, number>();
  for (const { node, state } of members)
    if (state !== "leaving") addCount(present, labelOf(node.labels, ZONE_LABEL), 1);
  const size = count * nodesPerUnit(spec);
  const vacant: (string | undefined)[] = [];
  for (let position = 0; position < size; position++) {
    const zone = zoneAt(spec, position);
    if (present.has(zone)) addCount(present, zone, -1);
    else vacant.push(zone);
  }
  return Array.from({ length: outstanding }, (_, index) => {
    const fromEnd = outstanding - index;
    return vacant.at(-fromEnd) ?? zoneAt(spec, Math.max(0, size - fromEnd));
  });
}
