import type { Board } from "../board/board.js";
import type { Pod } from "../cluster.js";
import { groupBy } from "../collections.js";
import { mountsOf, type Mount } from "../storage.js";
import type { Check } from "./rule.js";

export function attachLimitsRule(pod: Pod, { snapshot: { storage } }: Board): Check | undefined {
  const byDriver = groupBy(mountsOf(pod, storage), driverOf);
  if (byDriver.size === 0) return undefined;
  return (host) => {
    for (const [driver, mounts] of byDriver) {
      const limit = host.attachLimits?.[driver];
      if (limit === undefined) continue;
      const onHost = host.pods.flatMap((other) => mountsOf(other, storage));
      const attached = new Set(onHost.filter((mount) => driverOf(mount) === driver).map(({ key }) => key));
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
