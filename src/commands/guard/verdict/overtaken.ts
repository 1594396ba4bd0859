// A person's change that only our commits have overtaken would be refused in their pipelines. So it stays
// theirs to apply, unless it has nothing left to do or may undo one of our counts.
import type { Switching } from "../../../../planner/index.js";
import { collectionsOf, type Collection } from "./collections.js";
import { ordersFor, switchingOf, type History, type Order, type Pool } from "./history.js";
import { machinesOf, type Survey } from "./machines.js";
import { mayBeManaged, sizesBefore } from "./managed-groups.js";
import type { Plan, ResourceChange } from "./plan.js";
import { showsInConfiguration } from "./sources.js";
import { membersOf } from "./switches.js";

export function mustStillApply({ changes, sources }: Plan, { head, newer }: History): boolean {
  if (head.orders || newer.some(({ orders }) => !orders)) return false;
  if (changes.every(({ action }) => action === "keep")) return false;
  const targets = new Set(newer.flatMap(({ orders = [] }) => orders.map(({ target }) => target)));
  const pools = [...targets].map((target): Pool => {
    const count = ordersFor(target, newer).at(-1)?.from ?? 0;
    return { target, count, drained: [], namesNodes: true, isOrdered: true };
  });
  const survey = { collections: collectionsOf(changes), sources, pools };
  return !pools.some((pool) => mayUndo(ordersFor(pool.target, newer), pool, survey, changes));
}

function mayUndo(
  orders: readonly Order[],
  pool: Pool,
  survey: Survey,
  changes: readonly ResourceChange[],
): boolean {
  const switchings = orders.flatMap((order) => switchingOf(order, survey.collections) ?? []);
  if (switchings.length > 0) return switchings.some((each) => reverses(each, survey.collections));
  const machines = machinesOf(pool, survey);
  const standingCounts = [
    ...machines.map(
      ({ collection: { added, removed }, perPlace }) =>
        pool.count + (removed.length - added.length) / perPlace,
    ),
    ...(mayBeManaged(pool, machines, survey.sources)
      ? changes.flatMap((change) => sizesBefore(change, pool))
      : []),
  ];
  // They stand at a count to which the orders have moved them, or on the way there.
  const haveMoved = standingCounts.some((standing) =>
    orders.some(({ to }) =>
      standing > pool.count ? standing <= to : standing < pool.count && standing >= to,
    ),
  );
  if (haveMoved) return true;
  if (showsInConfiguration(pool.target, survey.sources) || orders.every(({ to }) => to <= pool.count))
    return false;
  // Only their number told the machines apart, so another count that falls may be the true one.
  return survey.collections
    .filter((collection) => !machines.some((each) => each.collection === collection))
    .some(({ removed }) => removed.some((key) => typeof key === "number" || machines.length === 0));
}

/** The plan destroys a machine that we switched on since, or makes one again that we switched off. */
function reverses({ on, off }: Switching, collections: readonly Collection[]): boolean {
  const isAmong = (side: "added" | "removed", entry: string): boolean =>
    [...membersOf({ entry }, collections)].some(([collection, keys]) =>
      keys.some((key) => collection[side].includes(key)),
    );
  // Where the keys are not the entries' names, any member that goes may be one of ours.
  const mayBeRemoved = (entry: string): boolean =>
    membersOf({ entry }, collections).size > 0
      ? isAmong("removed", entry)
      : collections.some(({ removed }) => removed.length > 0);
  return on.some(mayBeRemoved) || off.some((entry) => isAmong("added", entry));
}
