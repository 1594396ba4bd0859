const MOST_RECHECKS = 3;
const READINGS_BETWEEN_IDLE_RECHECKS = 8;

/**
 * When a list that is already known is asked for again. `never` keeps it, and `on-change` follows its stamp.
 * Not every change shows in a stamp, so `watch` also gives it a turn among the rechecks.
 */
export type Refresh = "never" | "on-change" | "watch" | "always";

interface Lookup<T> {
  readonly key: string;
  readonly stamp: string;
  readonly refresh: Refresh;
  /** Whether it may change at any moment, and not only when a person steps in. */
  readonly isLive: (value: T) => boolean;
  readonly fetch: () => Promise<T>;
}

interface Entry {
  readonly value: unknown;
  readonly stamp: string;
  readonly fetchedIn: number;
  usedIn: number;
  /** How many readings it may go without a recheck. */
  patience: number;
}

/** Keeps lists of jobs from one reading of the repository to the next, so that a reading costs few requests. */
export class ListCache {
  private readonly entries = new Map<string, Entry>();
  private due = new Set<Entry>();
  private reading = 0;

  /** Ends a reading that succeeded. It forgets what that did not use, and picks the next one's rechecks. */
  endReading(): void {
    for (const [key, { usedIn }] of this.entries) if (usedIn < this.reading) this.entries.delete(key);
    this.reading++;
    const urgency = ({ fetchedIn, patience }: Entry): number => (this.reading - fetchedIn) / patience;
    const due = [...this.entries.values()].filter((entry) => urgency(entry) >= 1);
    this.due = new Set(due.sort((a, b) => urgency(b) - urgency(a)).slice(0, MOST_RECHECKS));
    for (const entry of this.entries.values()) entry.patience = Infinity;
  }

  /** Ends a reading that failed halfway. All is kept for the next try, but nothing passes for fresh. */
  abandonReading(): void {
    this.reading++;
    for (const entry of this.entries.values()) if (entry.patience === 1) this.due.add(entry);
  }

  has(key: string): boolean {
    return this.entries.has(key);
  }

  async get<T>({ key, stamp, refresh, isLive, fetch }: Lookup<T>): Promise<T> {
    let entry = this.entries.get(key);
    if (!entry || this.isStale(entry, stamp, refresh)) {
      entry = {
        value: await fetch(),
        stamp,
        fetchedIn: this.reading,
        usedIn: this.reading,
        patience: Infinity,
      };
      this.entries.set(key, entry);
    }
    const value = entry.value as T;
    entry.usedIn = this.reading;
    if (refresh === "watch") entry.patience = isLive(value) ? 1 : READINGS_BETWEEN_IDLE_RECHECKS;
    return value;
  }

  private isStale(entry: Entry, stamp: string, refresh: Refresh): boolean {
    if (entry.fetchedIn === this.reading || refresh === "never") return false;
    return refresh === "always" || entry.stamp !== stamp || this.due.has(entry);
  }
}
