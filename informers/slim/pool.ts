const SMALLEST_SWEEP = 1024;

/** Makes equal values one object, without keeping any of them alive. */
export class Pool<T extends object> {
  readonly #values = new Map<string, WeakRef<T>>();
  #sweepAt = SMALLEST_SWEEP;

  /** Values are equal when their JSON is, so their keys must come in a fixed order. */
  share(value: T): T {
    const key = JSON.stringify(value);
    const known = this.#values.get(key)?.deref();
    if (known) return known;
    if (this.#values.size >= this.#sweepAt) this.#sweep();
    this.#values.set(key, new WeakRef(value));
    return value;
  }

  #sweep(): void {
    for (const [key, value] of this.#values) if (!value.deref()) this.#values.delete(key);
    this.#sweepAt = Math.max(SMALLEST_SWEEP, this.#values.size * 1.5);
  }
}
