import type { Pod, Taint, Toleration } from "../cluster.js";
import { isGreater } from "../selectors.js";
import type { Check } from "./rule.js";

export function taintsRule({ shape: { tolerations } }: Pod): Check {
  return (host) => {
    for (const taint of host.taints) {
      if (taint.effect === "PreferNoSchedule") continue;
      if (!tolerations.some((toleration) => tolerates(toleration, taint))) return { kind: "taint", taint };
    }
    return undefined;
  };
}

function tolerates({ key, operator, value, effect }: Toleration, taint: Taint): boolean {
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
