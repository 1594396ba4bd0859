import type { Pod, Taint, Toleration } from "../../model/cluster.js";
import { isGreater } from "../../model/selectors.js";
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

export function tolerates({ key, operator, value, effect }: Toleration, taint: Taint): boolean {
  if ((effect !== "" && effect !== taint.effect) || (key !== "" && key !== taint.key)) return false;
  switch (operator) {
    case "Exists":
      return true;
    case "Equal":
      return value === taint.value;
    case "Gt":
      return isGreater(taint.value, value);
    case "Lt":
      return isGreater(value, taint.value);
  }
}
