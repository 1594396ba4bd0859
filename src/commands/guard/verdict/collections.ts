// A plan's changes, grouped by the `count` or `for_each` of a resource or a module that makes them.
import { groupBy } from "../../../../planner/index.js";
import { blockOf, keysOf, type Key } from "./address.js";
import type { ResourceChange } from "./plan.js";

export interface Collection {
  readonly address: string;
  readonly block: string;
  /** A member of a module's collection has many resources. */
  readonly members: ReadonlyMap<Key, readonly ResourceChange[]>;
  /** The members after the apply, the added ones included. */
  readonly kept: readonly Key[];
  readonly added: readonly Key[];
  /** In rising order. */
  readonly removed: readonly Key[];
}

export type Keys = Pick<Collection, "kept" | "added" | "removed">;

export const compareKeys = new Intl.Collator("en", { numeric: true }).compare as (a: Key, b: Key) => number;

function isRemoval({ action }: ResourceChange): boolean {
  return action === "destroy" || action === "forget";
}

export function isResized({ added, removed }: Collection): boolean {
  return added.length + removed.length > 0;
}

/** The series that grow or shrink. Their keys differ only in numbers, as one pool's do in a map of several pools. */
export function seriesIn({ kept, added, removed }: Keys): Keys[] {
  const patternOf = (key: Key): string => String(key).replace(/\d+/g, "0");
  const patterns = new Set([...added, ...removed].map(patternOf).filter((pattern) => pattern.includes("0")));
  const [keptBy, addedBy, removedBy] = [kept, added, removed].map((keys) => groupBy(keys, patternOf));
  return [...patterns].map((pattern) => ({
    kept: keptBy?.get(pattern) ?? [],
    added: addedBy?.get(pattern) ?? [],
    removed: removedBy?.get(pattern) ?? [],
  }));
}

/** Leaves out those inside a member that comes or goes, since they only come or go with it. */
export function collectionsOf(changes: readonly ResourceChange[]): Collection[] {
  const collections: Collection[] = [];
  function collect(scope: readonly Located[], depth: number): void {
    const groups = new Map<string, Map<Key, Located[]>>();
    for (const located of scope) {
      const step = located.keys[depth];
      if (!step) continue;
      const group = groups.get(step.collection) ?? new Map<Key, Located[]>();
      const member = group.get(step.key) ?? [];
      groups.set(step.collection, group.set(step.key, member));
      member.push(located);
    }
    for (const [address, group] of groups) {
      const members = new Map([...group].map(([key, member]) => [key, member.map(({ change }) => change)]));
      const collection = describe(address, members);
      collections.push(collection);
      const moving = new Set([...collection.added, ...collection.removed]);
      for (const [key, member] of group) if (!moving.has(key)) collect(member, depth + 1);
    }
  }
  collect(
    changes.map((change) => ({ change, keys: keysOf(change.address) })),
    0,
  );
  return collections;
}

interface Located {
  readonly change: ResourceChange;
  readonly keys: ReturnType<typeof keysOf>;
}

function describe(address: string, members: Collection["members"]): Collection {
  const where = (test: (changes: readonly ResourceChange[]) => boolean): Key[] =>
    [...members].flatMap(([key, changes]) => (test(changes) ? key : []));
  return {
    address,
    block: blockOf(address),
    members,
    kept: where((changes) => !changes.every(isRemoval)),
    added: where((changes) => changes.every(({ action }) => action === "create")),
    removed: where((changes) => changes.every(isRemoval)).sort(compareKeys),
  };
}
