// Terraform destroys from the highest index down, so a counted pool can only lose its tail.
// A switched pool can lose any node, so all of it is tail.
import type { Node } from "../model/cluster.js";
import { compareText, groupBy } from "../model/collections.js";
import { isBeingRemoved, stayingNodes } from "../model/nodes.js";
import { nodesAtCount } from "../model/policy.js";
import { labelOf, ZONE_LABEL } from "../model/selectors.js";
import { plural } from "../model/words.js";
import { areIndexed, firstIndex, hasNodeIndex, indexReader, placesOf } from "../model/node-index.js";
import type { Pool } from "../pools/pool.js";

/** The nodes of one index: a single node, or one in each zone. */
export interface CountUnit {
  /** The least count that includes them. */
  readonly count: number;
  /** Its name, in a switched pool. */
  readonly entry?: string;
  readonly nodes: readonly Node[];
}

/** The units are in the order in which Terraform would destroy them. */
export type Tail = { readonly units: readonly CountUnit[] } | { readonly refusal: string };

/** Refuses unless the pool's nodes map one to one onto the indexes of its count. */
export function tailOf(pool: Pool): Tail {
  const { spec, count, members } = pool;
  const { nodeIndex } = spec;
  if (!spec.enabled) return { refusal: "the pool is disabled" };
  if (pool.places && (hasNodeIndex(pool) || count === 0)) return switchedUnits(pool);
  if (!nodeIndex)
    return { refusal: "the pool has no nodeIndex, so it is not known which node Terraform would destroy" };
  const nodes = stayingNodes(members);
  const expected = nodesAtCount(spec, count);
  if (nodes.length !== expected)
    return {
      refusal: `the count stands for ${plural(expected, "node")}, but ${nodes.length} match the selector`,
    };

  const byIndex = groupBy(nodes, indexReader(nodeIndex));
  const [unreadable] = byIndex.get(undefined) ?? [];
  if (unreadable) return { refusal: `nodeIndex finds no index for node ${unreadable.name}` };
  const first = firstIndex([...byIndex.keys()], nodeIndex, spec);
  const units: CountUnit[] = [];
  for (let position = 0; position < count - spec.countOffset; position++) {
    const ofIndex = byIndex.get(first + position) ?? [];
    for (const zone of spec.countPerZone ? spec.zones : [undefined]) {
      const found = ofIndex.filter(
        ({ labels }) => zone === undefined || labelOf(labels, ZONE_LABEL) === zone,
      ).length;
      if (found !== 1)
        return {
          refusal: `index ${first + position}${zone === undefined ? "" : ` in zone ${zone}`} has ${found} nodes, not one`,
        };
    }
    units.push({
      count: spec.countOffset + position + 1,
      nodes: ofIndex.toSorted((a, b) => compareText(a.name, b.name)),
    });
  }
  return { units: units.reverse() };
}

/** The last entry first. A place with no node, or with two, is passed over. */
function switchedUnits(pool: Pool): Tail {
  const nodes = stayingNodes(pool.members);
  const [first] = nodes;
  if (first && pool.count > 0 && !areIndexed(nodes, pool))
    return { refusal: `nodeIndex finds no entry for node ${first.name}` };
  const places = placesOf(nodes, pool);
  const units = [...groupBy([...places.keys()], (node) => places.get(node))].flatMap(
    ([place = Infinity, ofPlace]) =>
      place <= pool.count && ofPlace.length === 1 ? unitAt(place, ofPlace, pool) : [],
  );
  return { units: units.sort((a, b) => b.count - a.count) };
}

export function unitAt(place: number, nodes: readonly Node[], { places }: Pool): CountUnit {
  return { count: place, entry: places?.[place - 1]?.name, nodes };
}

export function nodesOf(units: readonly CountUnit[]): Node[] {
  return units.flatMap(({ nodes }) => nodes);
}

/** The nodes that are cordoned for removal and still in the count, so that they can be given back. */
export function drainingNodesOf(pool: Pool): Node[] {
  return pool.members
    .map(({ node }) => node)
    .filter((node) => isBeingRemoved(node) && !pool.leaving.some((each) => each.node === node))
    .sort((a, b) => (b.removal?.count ?? 0) - (a.removal?.count ?? 0));
}
