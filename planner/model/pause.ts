/** A person has told the operator to leave a pool alone. */
export interface Pause {
  readonly scope: "all" | "scale-down";
  /** A clause such as "pool gpu is paused until 2030-01-01T12:00:00Z: firmware upgrade". */
  readonly description: string;
  readonly until?: number;
}
