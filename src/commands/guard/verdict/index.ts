// Holds a plan against the commit that it was made from. Nothing here does I/O.
import { addressMatcher } from "./address.js";
import { collectionsOf, isResized } from "./collections.js";
import { ordersFor, poolsAt, type Commit, type History } from "./history.js";
import { machinesOf, type Machines, type Survey } from "./machines.js";
import { drainedRemovals, type Removal } from "./places.js";
import type { Plan, ResourceChange } from "./plan.js";
import { isMadeFrom } from "./sources.js";

export { collectionsOf } from "./collections.js";
export type { Commit, History, Order, Pool } from "./history.js";
export { sizeOf } from "./machines.js";
export type { Removal } from "./places.js";
export { PlanError, readPlan, SHOW_CURE, type Plan, type ResourceChange } from "./plan.js";

export interface Offence {
  readonly change: ResourceChange;
  /** It follows a count: a machine, or something that each machine has. */
  readonly isMachine: boolean;
}

export type Verdict =
  | { readonly kind: "not-ours" }
  | { readonly kind: "passed"; readonly removals: readonly Removal[] }
  | { readonly kind: "refused"; readonly offences: readonly Offence[] }
  | { readonly kind: "outdated"; readonly by: Commit };

/** `allow` has the patterns of `--allow`. */
export function judge(plan: Plan, history: History, allow: readonly string[] = []): Verdict {
  const [newest] = history.newer;
  if (newest && !mustStillApply(plan, history)) return { kind: "outdated", by: newest };
  if (!history.head.orders) return { kind: "not-ours" };

  const survey = { collections: collectionsOf(plan.changes), sources: plan.sources, pools: poolsAt(history) };
  const machines = survey.pools.flatMap((pool) => machinesOf(pool, survey));
  const removals = machines.flatMap(drainedRemovals);
  const drained = new Set(removals.map(({ change }) => change));
  const ofMachines = machineChanges(machines, survey);
  const matchers = allow.map(addressMatcher);
  const offences = plan.changes
    .map((change) => ({ change, isMachine: ofMachines.has(change) }))
    .filter(isHarmful)
    .filter(({ change }) => !drained.has(change) && !matchers.some((matches) => matches(change.address)));
  return offences.length > 0 ? { kind: "refused", offences } : { kind: "passed", removals };
}

function isHarmful({ change: { action }, isMachine }: Offence): boolean {
  return action === "update" ? isMachine : action !== "keep" && action !== "create";
}

/**
 * A person's change that only our commits have overtaken would be refused in their pipelines. So it stays
 * theirs to apply, unless it has nothing left to do or would undo one of our counts.
 */
function mustStillApply({ changes, sources }: Plan, { head, newer }: History): boolean {
  if (head.orders || newer.some(({ orders }) => !orders)) return false;
  if (changes.every(({ action }) => action === "keep")) return false;
  const targets = new Set(newer.flatMap(({ orders = [] }) => orders.map(({ target }) => target)));
  const pools = [...targets].map((target) => {
    const count = ordersFor(target, newer).at(-1)?.from ?? 0;
    return { target, count, drained: [], isOrdered: true };
  });
  const survey = { collections: collectionsOf(changes), sources, pools };
  return !pools.some((pool) => machinesOf(pool, survey).some((machines) => undoes(newer, machines)));
}

/** Whether the machines stand at a count to which the newer commits have moved them, or on the way there. */
function undoes(newer: readonly Commit[], { pool, collection, perPlace }: Machines): boolean {
  const standing = pool.count + (collection.removed.length - collection.added.length) / perPlace;
  return ordersFor(pool.target, newer).some(({ to }) =>
    standing > pool.count ? standing <= to : standing < pool.count && standing >= to,
  );
}

/** Errs towards taking a collection for machines, since that only forbids updates. */
function machineChanges(machines: readonly Machines[], survey: Survey): Set<ResourceChange> {
  const ordered = survey.pools.filter(({ isOrdered }) => isOrdered);
  const isEvident = ({ pool, collection }: Machines): boolean =>
    pool.isOrdered ||
    isResized(collection) ||
    isMadeFrom(pool.target, survey.sources.get(collection.block)) === true;
  const found = machines.filter(isEvident).map(({ collection }) => collection);
  const isUnexplained =
    ordered.length === 0 ||
    ordered.some((pool) => !machines.some((each) => each.pool === pool && isResized(each.collection)));
  const growing = survey.collections.filter(({ added }) => isUnexplained && added.length > 0);
  // A module that makes one pool's machines makes those of its other instances too.
  const blocks = new Set([...found, ...growing].map(({ block }) => block));
  return new Set(
    survey.collections
      .filter(({ block }) => blocks.has(block))
      .flatMap(({ members }) => [...members.values()].flat()),
  );
}
