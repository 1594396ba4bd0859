import { DAY_MS } from "../../planner/index.js";
import { STARTS_AT } from "./features.js";

const LEFT_OUT = ["url", "cure", "file", "attribute", "stack"];

/** One line for each event: the day and time since the start, who acted, and what they did. */
export function formatStory(lines) {
  return lines
    .map(({ at, who, text, fields = {} }) => {
      const elapsed = Math.max(0, at - STARTS_AT);
      const day = elapsed < DAY_MS ? "" : `${Math.floor(elapsed / DAY_MS)}d `;
      const details = Object.entries(fields)
        .filter(([key, value]) => value !== undefined && value !== false && !LEFT_OUT.includes(key))
        .map(([key, value]) => `${key}=${typeof value === "object" ? JSON.stringify(value) : value}`);
      const time = day + new Date(elapsed).toISOString().slice(11, 19);
      return `${time} ${who.padEnd(9)} ${text}${details.length > 0 ? `  (${details.join("; ")})` : ""}`;
    })
    .join("\n");
}
