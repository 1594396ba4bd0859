import type { Fields, Level, Log } from "./log.js";

/** Something that stays true for a while. It is logged when it starts and when it changes, and not in between. */
export interface Condition {
  readonly level: Level;
  readonly message: string;
  readonly fields: Fields;
  /** Logged with it, but a change to these alone is no news. */
  readonly details?: Fields;
}

export class Conditions {
  private standing = new Set<string>();

  constructor(private readonly log: Log) {}

  /** Takes all that hold now. */
  update(conditions: readonly Condition[]): void {
    const before = this.standing;
    this.standing = new Set();
    for (const { level, message, fields, details } of conditions) {
      const key = JSON.stringify([message, fields]);
      if (!before.has(key) && !this.standing.has(key)) this.log(level, message, { ...fields, ...details });
      this.standing.add(key);
    }
  }
}
