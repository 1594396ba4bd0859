import type { SimulatedCluster } from "../cluster/simulated-cluster.js";
import type { Pod } from "../../model/cluster.js";
import { groupBy } from "../../model/collections.js";
import { mountsOf, type Mount } from "../../model/storage.js";
import type { Filter } from "./filter.js";

export function attachLimitsFilter(
  pod: Pod,
  { snapshot: { storage } }: SimulatedCluster,
): Filter | undefined {
  const byDriver = groupBy(mountsOf(pod, storage), driverOf);
  if (byDriver.size === 0) return undefined;
  return (nodeInfo) => {
    for (const [driver, mounts] of byDriver) {
      const limit = nodeInfo.attachLimits?.[driver];
      if (limit === undefined) continue;
      const onNode = nodeInfo.pods.flatMap((other) => mountsOf(other, storage));
      const attached = new Set(onNode.filter((mount) => driverOf(mount) === driver).map(({ key }) => key));
      const wanted = new Set(mounts.map(({ key }) => key).filter((key) => !attached.has(key))).size;
      const free = Math.max(0, limit - attached.size);
      if (wanted > free) return { kind: "attach-limit", driver, wanted, free };
    }
    return undefined;
  };
}

function driverOf({ volume, storageClass }: Mount): string {
  return (volume ? volume.csiDriver : storageClass?.provisioner) ?? "";
}
