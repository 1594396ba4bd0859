import type { Pod } from "../../model/cluster.js";
import { tolerates } from "../../model/taints.js";
import type { Filter } from "./filter.js";

export function taintsFilter({ shape: { tolerations } }: Pod): Filter {
  return (nodeInfo) => {
    for (const taint of nodeInfo.taints) {
      if (taint.effect === "PreferNoSchedule") continue;
      if (!tolerations.some((toleration) => tolerates(toleration, taint))) return { kind: "taint", taint };
    }
    return undefined;
  };
}
