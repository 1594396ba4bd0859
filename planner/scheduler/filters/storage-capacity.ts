import type { Pod, Storage } from "../../model/cluster.js";
import { sum } from "../../model/collections.js";
import { capacitiesByClass, volumeLimit } from "../../model/storage-capacity.js";
import { mountsOf } from "../../model/storage.js";
import type { ExpectedDisk } from "../../model/worker.js";
import type { SimulatedCluster } from "../cluster/simulated-cluster.js";
import { allOf, type Filter } from "./filter.js";

/**
 * Like kube-scheduler, it holds each claim by itself against the capacity that is published for the node.
 * A node that has published none yet is judged by the disk that it is expected to have.
 */
export function storageCapacityFilter(
  pod: Pod,
  { snapshot: { storage } }: SimulatedCluster,
): Filter | undefined {
  const filters = mountsOf(pod, storage).flatMap(({ name, key, claim }): Filter[] => {
    const { storageClass = "", size: wanted, volumeName } = claim ?? {};
    const capacities = capacitiesByClass(storage).get(storageClass);
    if (!capacities || wanted === undefined || volumeName !== undefined) return [];
    const filter: Filter = ({ labels, disks, pods }) => {
      const published = capacities.at(labels);
      let free = Math.max(-1, ...published.map(volumeLimit));
      if (published.length === 0 && disks) {
        const disk = disks[storageClass];
        if (!disk || isBeyondKnowledge(wanted, disk)) return undefined;
        const others = claimSizes([...pods, pod], storageClass, storage);
        others.delete(key);
        const taken = sum(others.values(), (size) => (isBeyondKnowledge(size, disk) ? 0 : size));
        free = Math.min(disk.largestVolume, (disk.total ?? Infinity) - taken);
      }
      return wanted > free
        ? { kind: "storage-capacity", claim: name, storageClass, wanted, free }
        : undefined;
    };
    return [filter];
  });
  return filters.length > 0 ? allOf(filters) : undefined;
}

/** Such claims take no room, so that the order which finds out the disk's size is as small as can be. */
function isBeyondKnowledge(size: number, { isCertain, largestVolume }: ExpectedDisk): boolean {
  return !isCertain && size > largestVolume;
}

function claimSizes(
  pods: readonly Pod[],
  storageClass: string,
  storage: Storage | undefined,
): Map<string, number> {
  const mounts = pods.flatMap((pod) => mountsOf(pod, storage));
  return new Map(
    mounts.flatMap(({ key, claim }) =>
      claim?.storageClass === storageClass ? [[key, claim.size ?? 0]] : [],
    ),
  );
}
