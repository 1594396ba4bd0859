// A switched pool's commit names its machines, so they are found by their keys and not by their number.
import type { DrainedPlace, Switching } from "../../../../planner/index.js";
import { keysOf, type Key } from "./address.js";
import type { Collection } from "./collections.js";
import { namesInTarget } from "./sources.js";

type Entry = Pick<DrainedPlace, "entry" | "node">;

/** Without a trailer, `machines.w2.active` from 1 to 0 is a switch if the plan has a member `w2` to add or remove. */
export function inferSwitching(
  { target, from, to }: { target: string; from: number; to: number },
  collections: readonly Collection[],
): Switching | undefined {
  const entry = namesInTarget(target).at(-2);
  if (entry === undefined || from + to !== 1) return undefined;
  if (!collections.some(({ added, removed }) => added.includes(entry) || removed.includes(entry)))
    return undefined;
  return to === 1 ? { on: [entry], off: [] } : { on: [], off: [entry] };
}

/** By collection, the members that are the entry's machine, or something that it has. */
export function membersOf(entry: Entry, collections: readonly Collection[]): Map<Collection, Key[]> {
  const named = new Map(collections.map((collection) => [collection, namedMembers(entry, collection)]));
  const isMoving = [...named].some(([{ added, removed }, keys]) =>
    keys.some((key) => added.includes(key) || removed.includes(key)),
  );
  // `w2-data` is a disk of w2 beside a machine `w2`. In the machines' own collection it is another machine.
  const parts = ({ members }: Collection): Key[] =>
    isMoving ? [...members.keys()].filter((key) => namesOf(entry).some((name) => hasWord(key, name))) : [];
  return new Map(
    [...named]
      .map(([collection, keys]) => [collection, keys.length > 0 ? keys : parts(collection)] as const)
      .filter(([, keys]) => keys.length > 0),
  );
}

function namedMembers(entry: Entry, { address, members }: Collection): Key[] {
  const isName = (key: Key): boolean => typeof key === "string" && namesOf(entry).includes(key);
  const keys = [...members.keys()];
  // As with `count = var.active` in a module that is called for each entry.
  if (keysOf(address).some(({ key }) => isName(key))) return keys;
  if (keys.some(isName)) return keys.filter(isName);
  const nodeNames = namesOf({ node: entry.node });
  return keys.filter((key) =>
    members.get(key)?.some(({ names }) => names.some((name) => nodeNames.includes(name))),
  );
}

function namesOf({ entry, node }: Entry): string[] {
  return [entry, node, node?.replace(/\..*/, "")].flatMap((name) => name ?? []);
}

function hasWord(key: Key, name: string): boolean {
  const spaced = (text: string): string => ` ${text.replace(/[^\p{L}\p{N}]/gu, " ")} `;
  return typeof key === "string" && !/^\d+$/.test(name) && spaced(key).includes(spaced(name));
}
