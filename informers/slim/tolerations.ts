import type { Toleration } from "../../planner/index.js";
import { text, type Raw } from "./raw.js";

const OPERATORS = ["Exists", "Gt", "Lt"] as const;

export function slimToleration(raw: Raw): Toleration {
  return {
    key: text(raw.key),
    operator: OPERATORS.find((known) => known === raw.operator) ?? "Equal",
    value: text(raw.value),
    effect: text(raw.effect),
  };
}
