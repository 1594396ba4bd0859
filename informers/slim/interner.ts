import { hashOf, isEqual } from "./equality.js";
import { NONE } from "./raw.js";

const SMALLEST_SWEEP = 1024;

/** Makes equal values one object, and keeps none but the last alive. Their keys must come in a fixed order. */
export class Interner<T extends object> {
  readonly #buckets = new Map<number, readonly WeakRef<T>[]>();
  #sweepAt = SMALLEST_SWEEP;
  /** Lists are sorted by name, so replicas come in a row. */
  #last?: T;

  share(value: T): T {
    return (this.#last = this.lastIfEqual(value) ?? this.#find(value));
  }

  lastIfEqual(value: unknown): T | undefined {
    return isEqual(this.#last, value) ? this.#last : undefined;
  }

  #find(value: T): T {
    const hash = hashOf(value);
    const bucket = this.#buckets.get(hash) ?? NONE;
    for (const reference of bucket) {
      const known = reference.deref();
      if (known && isEqual(known, value)) return known;
    }
    this.#buckets.set(hash, bucket.filter(isAlive).concat(new WeakRef(value)));
    if (this.#buckets.size >= this.#sweepAt) this.#sweep();
    return value;
  }

  #sweep(): void {
    for (const [hash, bucket] of this.#buckets) if (!bucket.some(isAlive)) this.#buckets.delete(hash);
    this.#sweepAt = Math.max(SMALLEST_SWEEP, this.#buckets.size * 1.5);
  }
}

function isAlive(reference: WeakRef<object>): boolean {
  return reference.deref() !== undefined;
}
