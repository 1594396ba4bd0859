// Makes up the commit that Terrascaler would have written for a plan of uncommitted edits.
import type { Direction } from "./arguments.js";
import { integerEdits } from "./checkout/edits.js";
import { GitError } from "./checkout/git.js";
import {
  collectionsOf,
  inferSwitching,
  sizeOf,
  type History,
  type Order,
  type Plan,
} from "./verdict/index.js";

export function rehearsedHistory(plan: Plan, direction: Direction): History {
  const edited = uncommittedEdits().filter(({ from, to }) => (direction === "raise" ? to > from : to < from));
  // Another integer may be the very change that should be refused, and then only the plan can tell.
  const areSwitches =
    edited.length > 0 && edited.every((edit) => inferSwitching(edit, collectionsOf(plan.changes)));
  const orders = edited.length === 1 || areSwitches ? edited : direction === "raise" ? [] : loweringIn(plan);
  return { head: { sha: "", orders }, earlier: [], newer: [] };
}

/** A rehearsal needs no repository, as the count can also be set with `-var`. */
function uncommittedEdits(): readonly Order[] {
  try {
    return integerEdits("HEAD").orders;
  } catch (error) {
    if (error instanceof GitError) return [];
    throw error;
  }
}

/** What each machine has several of shrinks by more than the machines do. */
function loweringIn({ changes }: Plan): Order[] {
  const isDeleted = ({ reason }: { reason?: string }): boolean =>
    reason === "delete_because_no_resource_config";
  return collectionsOf(changes.filter((change) => !isDeleted(change)))
    .filter(({ removed }) => removed.length > 0)
    .map((collection) => ({ to: sizeOf(collection), step: collection.removed.length }))
    .sort((a, b) => Number(b.to > 0) - Number(a.to > 0) || a.step - b.step || b.to - a.to)
    .slice(0, 1)
    .map(({ to, step }) => ({ target: "", from: to + step, to }));
}
