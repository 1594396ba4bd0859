import type { Order } from "./order.js";
import type { Stall } from "./states.js";

const CAUSES: Record<Stall, string> = {
  refused: "the guard refused its plan",
  failed: "the pipeline of its last order failed",
  undone: "an older commit was applied last, so run the newest pipeline",
  overdue: "its last order is overdue",
};

/** A clause with the link. Undefined when the order does not stall its pool. */
export function describeStall({ stall, pipeline, change }: Order): string | undefined {
  const said = stall === "refused" ? pipeline?.refusal : pipeline?.startError;
  return stall && `${CAUSES[stall]}${said ? `: ${said}` : ""} (${pipeline?.url ?? change.url})`;
}
