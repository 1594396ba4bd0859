import type { Origins } from "../settings/settings.js";
import type { Condition } from "./conditions.js";

export function overridesIn({ overrides }: Origins): Condition[] {
  return overrides.map(({ isPartial, text }) => ({
    level: isPartial ? "info" : "warn",
    message: "A setting loses to another",
    fields: { setting: text },
  }));
}
