// The one table that turns the facts about a pool into its state.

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

/** Why nothing more is ordered until a person has acted. */
export type Stall = "refused" | "failed" | "undone" | "overdue";

export interface Observation {
  /** `lost` places have no node, but had one after the count was applied. `awaited` ones never had. */
  readonly places: "filled" | "lost" | "awaited";
  /** Nodes that a lower count leaves out are still there. */
  readonly hasNodesToGo: boolean;
  /** The apply of the count that is still to come, or else how the last one ended. `undone`: an older commit's followed it. */
  readonly apply: "running" | "manual" | "refused" | "failed" | "undone" | "ended";
  readonly hasTimeLeft: boolean;
  /** Some of the nodes that the last change added have come. */
  readonly hasGrown: boolean;
}

export interface Conclusion {
  readonly state: OrderState;
  /** Empty places take pending pods before anything is ordered. */
  readonly isRoom?: boolean;
  readonly stall?: Stall;
}

// prettier-ignore
const TABLE: readonly (readonly [when: Partial<Observation>, then: Conclusion])[] = [
  [{ apply: "refused" },                       { state: "failed", stall: "refused" }],
  [{ places: "filled", hasNodesToGo: false },  { state: "delivered" }],
  [{ apply: "running" },                       { state: "pipeline-running", isRoom: true }],
  [{ apply: "manual" },                        { state: "awaiting-manual-job", isRoom: true }],
  // Nodes that should go but linger are no reason to refuse new ones.
  [{ places: "filled", apply: "failed" },      { state: "failed" }],
  [{ apply: "failed" },                        { state: "failed", stall: "failed" }],
  [{ hasNodesToGo: true, hasTimeLeft: true },  { state: "nodes-leaving", isRoom: true }],
  [{ places: "filled" },                       { state: "overdue" }],
  [{ apply: "undone" },                        { state: "overdue", stall: "undone" }],
  [{ hasTimeLeft: true },                      { state: "nodes-joining", isRoom: true }],
  [{ places: "lost" },                         { state: "delivered" }],
  [{ hasGrown: true },                         { state: "delivered" }],
];

/** The first row that matches decides. */
export function conclude(observation: Observation): Conclusion {
  const matches = (when: Partial<Observation>): boolean =>
    Object.entries(when).every(([key, value]) => observation[key as keyof Observation] === value);
  return TABLE.find(([when]) => matches(when))?.[1] ?? { state: "overdue", stall: "overdue" };
}
