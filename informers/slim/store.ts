import { isEqual } from "./equality.js";

export interface Difference<T> {
  readonly before?: T;
  readonly after?: T;
}

interface StoreOptions<T> {
  readonly keyOf: (raw: unknown) => string;
  /** Undefined for an object that is not worth keeping. */
  readonly slim: (raw: unknown) => T | undefined;
  /** Blanks what moves with every write to the object, and so is no news. */
  readonly withoutVersion?: (value: T) => T;
}

/** The slim objects of one kind. What it hands out is a copy, made at most once per change. */
export class Store<T> {
  readonly #options: StoreOptions<T>;
  #entries = new Map<string, T>();
  #list?: readonly T[];
  #map?: ReadonlyMap<string, T>;

  constructor(options: StoreOptions<T>) {
    this.#options = options;
  }

  get size(): number {
    return this.#entries.size;
  }

  list(): readonly T[] {
    return (this.#list ??= [...this.#entries.values()]);
  }

  map(): ReadonlyMap<string, T> {
    return (this.#map ??= new Map(this.#entries));
  }

  /** Returns the difference, if there is one that matters. */
  put(raw: unknown): Difference<T> | undefined {
    const { keyOf, slim, withoutVersion } = this.#options;
    const after = slim(raw);
    if (after === undefined) return this.delete(raw);
    const key = keyOf(raw);
    const before = this.#entries.get(key);
    if (isEqual(before, after)) return undefined;
    this.#entries.set(key, after);
    this.#dropCopies();
    if (before && withoutVersion && isEqual(withoutVersion(before), withoutVersion(after))) {
      return undefined;
    }
    return { before, after };
  }

  delete(raw: unknown): Difference<T> | undefined {
    const key = this.#options.keyOf(raw);
    const before = this.#entries.get(key);
    if (before === undefined) return undefined;
    this.#entries.delete(key);
    this.#dropCopies();
    return { before };
  }

  /** Takes over a whole list, or nothing if it fails. Unchanged objects are reused, not held twice. */
  async replace(read: (add: (raw: unknown) => void) => Promise<void>): Promise<void> {
    const entries = new Map<string, T>();
    await read((raw) => {
      const value = this.#options.slim(raw);
      if (value === undefined) return;
      const key = this.#options.keyOf(raw);
      const known = this.#entries.get(key);
      entries.set(key, known !== undefined && isEqual(known, value) ? known : value);
    });
    this.#entries = entries;
    this.#dropCopies();
  }

  clear(): void {
    this.#entries.clear();
    this.#dropCopies();
  }

  #dropCopies(): void {
    this.#list = undefined;
    this.#map = undefined;
  }
}
