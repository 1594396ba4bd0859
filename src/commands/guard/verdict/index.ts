// Holds a plan against the commit that it was made from. Nothing here does I/O.
import { addressMatcher } from "./address.js";
import { collectionsOf, isResized } from "./collections.js";
import { poolsAt, type Commit, type History } from "./history.js";
import { isResizedBy, machinesOf, type Machines, type Survey } from "./machines.js";
import { harmToGroup, mayBeManaged, type GroupHarm } from "./managed-groups.js";
import { mustStillApply } from "./overtaken.js";
import { drainedRemovals, type Removal } from "./places.js";
import type { Plan, ResourceChange } from "./plan.js";
import { isMadeFrom } from "./sources.js";

export { anyInstanceOf } from "./address.js";
export { collectionsOf } from "./collections.js";
export type { Commit, History, Order, Pool } from "./history.js";
export { sizeOf } from "./machines.js";
export type { Removal } from "./places.js";
export { PlanError, readPlan, SHOW_CURE, type Plan, type ResourceChange } from "./plan.js";
export { inferSwitching } from "./switches.js";

export interface Offence {
  readonly change: ResourceChange;
  /** It follows a count: a machine, or something that each machine has. */
  readonly isMachine: boolean;
  readonly groupHarm?: GroupHarm;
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

  const collections = collectionsOf(plan.changes);
  const survey = { collections, sources: plan.sources, pools: poolsAt(history, collections) };
  const machines = survey.pools.flatMap((pool) => machinesOf(pool, survey));
  const matchers = allow.map(addressMatcher);
  const isAllowed = ({ address }: ResourceChange): boolean => matchers.some((matches) => matches(address));
  const removals = machines.flatMap(drainedRemovals).filter(({ change }) => !isAllowed(change));
  const drained = new Set(removals.map(({ change }) => change));
  const ofMachines = machineChanges(machines, survey);
  const managed = survey.pools.filter((pool) => mayBeManaged(pool, machines, plan.sources));
  const offences = plan.changes
    .map((change): Offence => {
      const groupHarm = managed.map((pool) => harmToGroup(change, pool)).find(Boolean);
      return { change, isMachine: ofMachines.has(change) || groupHarm !== undefined, groupHarm };
    })
    .filter(isHarmful)
    .filter(({ change }) => !drained.has(change) && !isAllowed(change));
  return offences.length > 0 ? { kind: "refused", offences } : { kind: "passed", removals };
}

function isHarmful({ change: { action }, isMachine }: Offence): boolean {
  return action === "update" ? isMachine : action !== "keep" && action !== "create";
}

/** Errs towards taking a collection for machines, since that only forbids updates. */
function machineChanges(machines: readonly Machines[], survey: Survey): Set<ResourceChange> {
  const ordered = survey.pools.filter(({ isOrdered }) => isOrdered);
  const isEvident = ({ pool, collection }: Machines): boolean =>
    pool.isOrdered ||
    isResized(collection) ||
    isMadeFrom(pool.target, survey.sources.get(collection.block)) === true;
  const found = machines.filter(isEvident).map(({ collection }) => collection);
  const isUnexplained = ordered.length === 0 || ordered.some((pool) => !isResizedBy(pool, machines));
  const growing = survey.collections.filter(({ added }) => isUnexplained && added.length > 0);
  // A module that makes one pool's machines makes those of its other instances too.
  const blocks = new Set([...found, ...growing].map(({ block }) => block));
  return new Set(
    survey.collections
      .filter(({ block }) => blocks.has(block))
      .flatMap(({ members }) => [...members.values()].flat()),
  );
}
