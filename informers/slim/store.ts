import { remember, sum } from "../../planner/index.js";
import { isEqual } from "./equality.js";
import { namespaceOf, object, text } from "./raw.js";

export interface Difference<T> {
  readonly before?: T;
  readonly after?: T;
}

interface StoreOptions<T> {
  readonly isNamespaced: boolean;
  /** Undefined for an object that is not worth keeping. */
  readonly slim: (raw: unknown) => T | undefined;
  /** Blanks what moves with every write to the object, and so is no news. */
  readonly withoutVersion?: (value: T) => T;
}

/** By namespace and then by name, since a key that joins the two would cost each pod another string. */
type Entries<T> = Map<string, Map<string, T>>;

/** The slim objects of one kind. What it hands out is a copy, made at most once per change. */
export class Store<T> {
  readonly #options: StoreOptions<T>;
  #entries: Entries<T> = new Map();
  #list?: readonly T[];
  #map?: ReadonlyMap<string, T>;

  constructor(options: StoreOptions<T>) {
    this.#options = options;
  }

  get size(): number {
    return sum(this.#entries.values(), ({ size }) => size);
  }

  list(): readonly T[] {
    if (this.#list) return this.#list;
    const list = new Array<T>(this.size);
    let index = 0;
    for (const byName of this.#entries.values()) for (const value of byName.values()) list[index++] = value;
    return (this.#list = list);
  }

  /** By `namespace/name`, or by name for a kind that has no namespace. */
  map(): ReadonlyMap<string, T> {
    if (this.#map) return this.#map;
    const map = new Map<string, T>();
    for (const [namespace, byName] of this.#entries)
      for (const [name, value] of byName) map.set(namespace ? `${namespace}/${name}` : name, value);
    return (this.#map = map);
  }

  /** Returns the difference, if there is one that matters. */
  put(raw: unknown): Difference<T> | undefined {
    const { slim, withoutVersion } = this.#options;
    const after = slim(raw);
    if (after === undefined) return this.delete(raw);
    const { namespace, name } = this.#keyOf(raw);
    const byName = namespaceIn(this.#entries, namespace);
    const before = byName.get(name);
    if (isEqual(before, after)) return undefined;
    byName.set(name, after);
    this.#dropCopies();
    if (before && withoutVersion && isEqual(withoutVersion(before), withoutVersion(after))) {
      return undefined;
    }
    return { before, after };
  }

  delete(raw: unknown): Difference<T> | undefined {
    const { namespace, name } = this.#keyOf(raw);
    const byName = this.#entries.get(namespace);
    const before = byName?.get(name);
    if (!byName || before === undefined) return undefined;
    byName.delete(name);
    if (byName.size === 0) this.#entries.delete(namespace);
    this.#dropCopies();
    return { before };
  }

  /** Takes over a whole list, or nothing if it fails. Unchanged objects are reused, not held twice. */
  async replace(read: (add: (raw: unknown) => void) => Promise<void>): Promise<void> {
    const entries: Entries<T> = new Map();
    await read((raw) => {
      const value = this.#options.slim(raw);
      if (value === undefined) return;
      const { namespace, name } = this.#keyOf(raw);
      const known = this.#entries.get(namespace)?.get(name);
      const kept = known !== undefined && isEqual(known, value) ? known : value;
      namespaceIn(entries, namespace).set(ownName(kept, name), kept);
    });
    this.#entries = entries;
    this.#dropCopies();
  }

  clear(): void {
    this.#entries.clear();
    this.#dropCopies();
  }

  #keyOf(raw: unknown): { namespace: string; name: string } {
    const metadata = object(object(raw).metadata);
    return { namespace: this.#options.isNamespaced ? namespaceOf(metadata) : "", name: text(metadata.name) };
  }

  #dropCopies(): void {
    this.#list = undefined;
    this.#map = undefined;
  }
}

function namespaceIn<T>(entries: Entries<T>, namespace: string): Map<string, T> {
  return remember(entries, namespace, () => new Map<string, T>());
}

/** The value's own copy of the name, where it has one. */
function ownName(value: unknown, name: string): string {
  const own = text(object(value).name);
  return own === name ? own : name;
}
