// Which place of the count a node has.
import type { Node } from "./cluster.js";
import { groupBy } from "./collections.js";
import { nodesPerUnit, type NodeIndex, type PoolSpec } from "./policy.js";
import { labelOf } from "./selectors.js";

export function indexReader(nodeIndex: NodeIndex): (node: Node) => number | undefined {
  const toIndex = (text = ""): number | undefined => (/^\d+$/.test(text) ? Number(text) : undefined);
  if ("label" in nodeIndex) return (node) => toIndex(labelOf(node.labels, nodeIndex.label));
  if ("addresses" in nodeIndex) {
    const indexes = new Map(nodeIndex.addresses.map((address, place) => [address, nodeIndex.first + place]));
    return (node) =>
      node.addresses.map((address) => indexes.get(address)).find((index) => index !== undefined);
  }
  const pattern = new RegExp(nodeIndex.namePattern);
  return (node) => toIndex(pattern.exec(node.name)?.[1]);
}

/** The other machines of the count come first, and the workers are numbered either after them or from the start. */
export function firstIndex(
  indexes: readonly (number | undefined)[],
  { first }: NodeIndex,
  { countOffset }: PoolSpec,
): number {
  return first + (indexes.some((index = Infinity) => index < first + countOffset) ? 0 : countOffset);
}

/** For each node that has an index, the least count that includes it: 3 for `w-2`, counted from 0. */
export function placesOf(nodes: readonly Node[], spec: PoolSpec): Map<Node, number> {
  const { nodeIndex, countOffset } = spec;
  if (!nodeIndex) return new Map();
  const indexes = nodes.map(indexReader(nodeIndex));
  const first = firstIndex(indexes, nodeIndex, spec);
  return new Map(
    nodes.flatMap((node, position) => {
      const index = indexes[position];
      return index === undefined ? [] : [[node, countOffset + index - first + 1] as const];
    }),
  );
}

/**
 * The nodes that each stand for one machine of this count, preferring those listed first. At a count of 2, that is
 * `w-0` and `w-1`, but not `db`, `w-2` or a second `w-1`. Undefined when no node has an index.
 */
export function nodesWithin(count: number, nodes: readonly Node[], spec: PoolSpec): Node[] | undefined {
  const places = placesOf(nodes, spec);
  if (places.size === 0) return undefined;
  const byPlace = groupBy([...places.keys()], (node) => places.get(node));
  return [...byPlace].flatMap(([place = Infinity, ofPlace]) =>
    place <= count ? ofPlace.slice(0, nodesPerUnit(spec)) : [],
  );
}
