// Which place of the count a node has.
import type { Node } from "./cluster.js";
import { groupBy } from "./collections.js";
import { isBeingRemoved } from "./nodes.js";
import { nodesPerUnit, type NodeIndex, type PoolSpec } from "./policy.js";
import { labelOf } from "./selectors.js";
import { isOnIn, type Size, type Switch } from "./switches.js";

/** What gives a pool's places their numbers. */
export interface Numbering extends Pick<Size, "switches"> {
  readonly spec: PoolSpec;
  /** A switched pool's entries, by place. The planner fills it in. */
  readonly places?: readonly Switch[];
}

/** Whether the commit that has this size asks for the place. */
export function includes({ count, switches }: Size, place: number, { places }: Numbering): boolean {
  const entry = places?.[place - 1];
  return entry && switches ? isOnIn(switches, entry) : place <= count;
}

/** A node that we are removing keeps its entry even if `nodeIndex` changes. */
export function entriesOf(nodes: readonly Node[], entries: readonly Switch[]): Map<Node, Switch> {
  const byNode = new Map(entries.map((entry) => [entry.node, entry]));
  return new Map(
    nodes.flatMap((node) => {
      const entry =
        [node.name, ...node.addresses].map((key) => byNode.get(key)).find(Boolean) ??
        (isBeingRemoved(node) ? entries.find(({ name }) => name === node.removal?.entry) : undefined);
      return entry ? [[node, entry] as const] : [];
    }),
  );
}

/** Without those whose entry has no switch, or is another pool's. */
export function withoutFixedNodes(nodes: readonly Node[], { switches = [] }: Pick<Size, "switches">): Node[] {
  const entries = entriesOf(nodes, switches);
  return nodes.filter((node) => entries.get(node)?.isOurs ?? true);
}

export function hasNodeIndex({ spec, switches }: Numbering): boolean {
  return switches?.some(({ node }) => node !== undefined) ?? spec.nodeIndex !== undefined;
}

/** Whether `nodeIndex` knows any of the nodes, so that the others are extra. */
export function areIndexed(nodes: readonly Node[], pool: Numbering): boolean {
  return placesOf(nodes, pool).size > 0 || withoutFixedNodes(nodes, pool).length < nodes.length;
}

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
export function placesOf(nodes: readonly Node[], { spec, places }: Numbering): Map<Node, number> {
  if (places)
    return new Map([...entriesOf(nodes, places)].map(([node, entry]) => [node, places.indexOf(entry) + 1]));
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
export function nodesWithin(size: Size, nodes: readonly Node[], pool: Numbering): Node[] | undefined {
  if (!areIndexed(nodes, pool)) return undefined;
  const places = placesOf(nodes, pool);
  const byPlace = groupBy([...places.keys()], (node) => places.get(node));
  return [...byPlace].flatMap(([place = Infinity, ofPlace]) =>
    includes(size, place, pool) ? ofPlace.slice(0, nodesPerUnit(pool.spec)) : [],
  );
}
