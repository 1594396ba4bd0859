import { describeTaint } from "../model/nodes.js";
import type { Policy } from "../model/policy.js";
import { isDevice } from "../model/quantity.js";
import { HOSTNAME_LABEL } from "../model/selectors.js";
import type { NodeGroup } from "./node-group.js";

// Nodes of one machine type report slightly different memory from zone to zone.
const SIZE_TOLERANCE = 0.05;
// Labels that tell where a node is or which group it came from, and not what it is.
const PLACE_LABEL = /zone|node-?(group|pool)|agentpool|launch-?template/i;

/** Groups the pools that are bought from as one, in the order of the config file. */
export function groupSimilar(groups: readonly NodeGroup[], policy: Policy): NodeGroup[][] {
  const groupSets: NodeGroup[][] = [];
  for (const group of groups) {
    const groupSet = groupSets.find(
      ([first]) => policy.balanceSimilarPools && first && areSimilar(first, group, policy),
    );
    if (groupSet) groupSet.push(group);
    else groupSets.push([group]);
  }
  return groupSets;
}

function areSimilar(a: NodeGroup, b: NodeGroup, { expanders }: Policy): boolean {
  const naming = [
    HOSTNAME_LABEL,
    ...Object.keys({ ...a.pool.spec.nodeSelector, ...b.pool.spec.nodeSelector }),
  ];
  const kindOf = ({ pool: { spec, newNode } }: NodeGroup): string =>
    JSON.stringify([
      Object.entries(newNode.labels)
        .filter(
          ([key]) => key.startsWith("kubernetes.io/") || (!naming.includes(key) && !PLACE_LABEL.test(key)),
        )
        .sort(),
      newNode.expectedDevices.flatMap(({ driver, capacity, count }) =>
        Array<unknown>(count).fill([driver, capacity]),
      ),
      newNode.taints.map(describeTaint).sort(),
      expanders.includes("priority") && spec.priority,
      expanders.includes("price") && spec.pricePerHour,
    ]);
  const [sizeA, sizeB] = [a.pool.newNode.capacity, b.pool.newNode.capacity];
  // Live workers list more than a template does, such as the size of their root disk.
  const declared = { ...a.pool.spec.template.resources, ...b.pool.spec.template.resources };
  const compared = Object.keys({ ...sizeA, ...sizeB }).filter(
    (name) => name === "cpu" || name === "memory" || isDevice(name) || name in declared,
  );
  const isSameSize = compared.every((name) => {
    const [amountA, amountB] = [sizeA[name] ?? 0, sizeB[name] ?? 0];
    return Math.abs(amountA - amountB) <= SIZE_TOLERANCE * Math.max(amountA, amountB);
  });
  return isSameSize && kindOf(a) === kindOf(b);
}
