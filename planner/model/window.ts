/** A span of time in which a pool's minimum is higher. */
export interface Window {
  readonly opensAt: number;
  readonly closesAt: number;
  readonly minSize: number;
  /** One of the pool's `schedules`, a rise that `predictive` expects, or `terrascaler scale`. */
  readonly source: "schedule" | "prediction" | "command";
  /** A noun phrase with its local time, and its schedule or what the prediction rests on. */
  readonly description: string;
}
