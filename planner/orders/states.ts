// The states of an order, and what moves it between them.
import type { PipelineState } from "./history.js";

export const ORDER_STATES = [
  // An open merge request. It is no order to the planner until it is merged.
  "awaiting-review",
  "pipeline-running",
  "awaiting-manual-job",
  "nodes-joining",
  "nodes-leaving",
  "delivered",
  "failed",
  "overdue",
] as const;
export type OrderState = (typeof ORDER_STATES)[number];

/** All that the state of an order depends on. */
export interface Observation {
  readonly direction: "up" | "down";
  /** How many of the order's own nodes have come, or gone. */
  readonly nodes: "all" | "some" | "none";
  readonly apply: PipelineState | "absent";
  readonly isPastDeadline: boolean;
  /** An earlier check recorded that all of them had. */
  readonly wasDelivered: boolean;
}

/** At each check an order moves to the state of the first row that matches, from whichever state it was in. */
// prettier-ignore
const TRANSITIONS: readonly (readonly [when: Partial<Observation>, to: OrderState])[] = [
  [{ nodes: "all" },                             "delivered"],
  [{ apply: "running" },                         "pipeline-running"],
  [{ wasDelivered: true },                       "delivered"],
  [{ apply: "failed" },                          "failed"],
  [{ apply: "manual" },                          "awaiting-manual-job"],
  [{ isPastDeadline: false, direction: "up" },   "nodes-joining"],
  [{ isPastDeadline: false, direction: "down" }, "nodes-leaving"],
  [{ nodes: "some", direction: "up" },           "delivered"],
];

/** An order that matches no row is overdue. */
export function nextState(observation: Observation): OrderState {
  const matches = (when: Partial<Observation>): boolean =>
    Object.entries(when).every(([key, value]) => observation[key as keyof Observation] === value);
  return TRANSITIONS.find(([when]) => matches(when))?.[1] ?? "overdue";
}
