// A switched pool has an entry for each machine, and its count is the number of those that are on.
import { remember } from "./collections.js";

export interface Switch {
  /** Empty for an entry that is not ours, and that shows nothing to tell it by. */
  readonly name: string;
  /** The name or the address of its node. Absent without `nodeIndex`. */
  readonly node?: string;
  readonly isOn: boolean;
  /** Otherwise it has no switch, or is another pool's. */
  readonly isOurs: boolean;
}

/** What one commit asks of a pool. */
export interface Size {
  readonly count: number;
  /** Every entry, in the order of the file. Absent for a counted pool. */
  readonly switches?: readonly Switch[];
}

/** The names of the entries that an edit changes. */
export interface Switching {
  readonly on: readonly string[];
  readonly off: readonly string[];
}

const indexes = new WeakMap<readonly Switch[], ReadonlyMap<string, Switch>>();

/** The same machine in another version of the file, where a person may have moved or renamed it. */
export function findSwitch(switches: readonly Switch[], { name, node }: Switch): Switch | undefined {
  const index = remember(
    indexes,
    switches,
    () =>
      new Map(
        switches.map((each) => [each.node === undefined ? `name ${each.name}` : `node ${each.node}`, each]),
      ),
  );
  return node === undefined
    ? switches.find((each) => each.name === name)
    : (index.get(`node ${node}`) ?? index.get(`name ${name}`));
}

/** An entry that has gone is off, unless it may be one of those that cannot be read. */
export function isOnIn(switches: readonly Switch[], entry: Switch): boolean {
  return findSwitch(switches, entry)?.isOn ?? switches.some(({ name }) => name === "");
}

/** Whether it has every place that the other has. */
export function covers({ count, switches }: Size, other: Size): boolean {
  if (!switches || !other.switches) return count >= other.count;
  return other.switches.every((entry) => !entry.isOurs || !entry.isOn || isOnIn(switches, entry));
}

export function isSameSize(a: Size, b: Size): boolean {
  return a.count === b.count && covers(a, b) && covers(b, a);
}

export function namesOn(switches: readonly Switch[]): string[] {
  return switches.filter(({ isOurs, isOn }) => isOurs && isOn).map(({ name }) => name);
}

/** What it takes to have exactly these entries on. */
export function switchingTo(names: readonly string[], switches: readonly Switch[]): Switching {
  const [before, after] = [new Set(namesOn(switches)), new Set(names)];
  return {
    on: names.filter((name) => !before.has(name)),
    off: [...before].filter((name) => !after.has(name)),
  };
}

export function switched(switches: readonly Switch[], { on, off }: Switching): Required<Size> {
  const edited = switches.map((entry) =>
    entry.isOurs
      ? { ...entry, isOn: on.includes(entry.name) || (entry.isOn && !off.includes(entry.name)) }
      : entry,
  );
  return { count: namesOn(edited).length, switches: edited };
}
