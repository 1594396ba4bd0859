import type { Node } from "../model/cluster.js";
import { groupBy } from "../model/collections.js";
import type { NodeIndex } from "../model/policy.js";
import type { Pool } from "../pools/pool.js";
import { labelOf, ZONE_LABEL } from "../model/selectors.js";
import { plural } from "../model/words.js";

export type LastNodes = { readonly nodes: readonly Node[] } | { readonly refusal: string };

/** The nodes that Terraform destroys when the count falls by one, if that is certain. */
export function lastNodesOf({ spec, count, members }: Pool): LastNodes {
  const { nodeIndex } = spec;
  if (!spec.enabled) return { refusal: "the pool is disabled" };
  if (!nodeIndex)
    return { refusal: "the pool has no nodeIndex, so it is not known which node Terraform would destroy" };
  const nodes = members.filter(({ state }) => state !== "leaving").map(({ node }) => node);
  const zones = spec.countPerZone ? spec.zones : [undefined];
  const byZone = groupBy(nodes, (node) => (spec.countPerZone ? labelOf(node.labels, ZONE_LABEL) : undefined));
  if (nodes.length !== count * zones.length)
    return {
      refusal: `the count stands for ${plural(count * zones.length, "node")}, but ${nodes.length} match the selector`,
    };

  const last: Node[] = [];
  const indexOf = indexReader(nodeIndex);
  for (const zone of zones) {
    const byIndex = groupBy(byZone.get(zone) ?? [], indexOf);
    const [unreadable] = byIndex.get(undefined) ?? [];
    if (unreadable) return { refusal: `nodeIndex finds no index for node ${unreadable.name}` };
    for (let index = nodeIndex.first; index < nodeIndex.first + count; index++) {
      const found = byIndex.get(index)?.length ?? 0;
      if (found !== 1)
        return {
          refusal: `index ${index}${zone === undefined ? "" : ` in zone ${zone}`} has ${found} nodes, not one`,
        };
    }
    last.push(...(byIndex.get(nodeIndex.first + count - 1) ?? []));
  }
  return { nodes: last };
}

function indexReader(nodeIndex: NodeIndex): (node: Node) => number | undefined {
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
