import { sum } from "../model/collections.js";
import { isDevice } from "../model/quantity.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";

/** How many empty workers, like `templateNode`, the free room of these nodes falls short of `spareNodes`. */
export function spareShortfall(
  spareNodes: number,
  templateNode: NodeInfo,
  nodeInfos: readonly NodeInfo[],
): number {
  if (spareNodes === 0) return 0;
  const resources = ["cpu", "memory", ...Object.keys(templateNode.allocatable).filter(isDevice)];
  const shortfalls = resources
    .filter((name) => templateNode.free(name) > 0)
    .map(
      (name) =>
        spareNodes -
        Math.floor(sum(nodeInfos, (nodeInfo) => Math.max(0, nodeInfo.free(name))) / templateNode.free(name)),
    );
  return Math.max(0, ...shortfalls);
}
