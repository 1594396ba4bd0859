// A commit for one pool applies everything in its stack, so it is also a commit for that stack's other pools.
import type { Node } from "../model/cluster.js";
import { countFor } from "../model/policy.js";
import {
  appliesToCome,
  sizeBefore,
  type DrainedPlace,
  type PipelineOutcome,
  type PoolRecord,
} from "../orders/history.js";
import { isOpen } from "../orders/order.js";
import { hasNodeIndex, includes, placesOf, withoutFixedNodes } from "../model/node-index.js";
import type { Pool } from "./pool.js";

/** Undefined while either pool's apply job is unknown. */
export function sharesApply(a: PoolRecord, b: PoolRecord): boolean | undefined {
  const [first, second] = [a, b].map((pool) => (pool.lastApply ?? appliesToCome(pool)[0])?.job);
  return first && second ? first === second : undefined;
}

/** The failed apply of a person's commit, if a commit of ours must not carry that change into the stack. */
export function heldBy({ spec, unappliedChange }: PoolRecord): PipelineOutcome | undefined {
  const choice = spec.onUnappliedChange ?? (spec.pipelineGuard ? "proceed" : "hold");
  return choice === "hold" ? unappliedChange : undefined;
}

export function describeUnappliedChange({ url }: PipelineOutcome): string {
  return `the apply of a person's commit failed or was cancelled, and the next apply would carry out that change too (${url})`;
}

/** The stack's next apply would destroy live nodes of this pool, though no commit has asked for that. */
export function hasUncountedNodes({ spec, count, safeCount, order, isShrinking }: Pool): boolean {
  return spec.enabled && safeCount > count && !isShrinking && !(order && isOpen(order));
}

/** It has more nodes than its count just after an apply: destroyed ones that still look Ready, or uncounted ones. */
export function mayHaveUncountedNodes(pool: Pool): boolean {
  const isSettling = pool.isShrinking && appliesToCome(pool).length === 0;
  return isSettling && hasUncountedNodes({ ...pool, isShrinking: false });
}

/** The count without the empty places of a raise that failed: 3 for a raise from 2 to 5 that brought one node. */
export function countWithoutFailedPlaces(pool: Pool): number {
  const { spec, count, order, members, minimums } = pool;
  const from = order?.change.from ?? count;
  const nodes = withoutFixedNodes(
    members.map(({ node }) => node),
    pool,
  );
  const places = placesOf(nodes, pool);
  const hasArrivals = nodes.some(({ createdAt }) => createdAt > (order?.arrivalsAfter ?? 0));
  // Without their indexes, the nodes that came may be in any of the new places.
  if (places.size < nodes.length && hasArrivals) return count;
  const needed = Math.max(from, countFor(spec, nodes.length), minimums.toLower.size, ...places.values());
  return Math.min(count, needed);
}

/** The places that a commit of the count `to` keeps. A lowering leaves out those of its `drained` nodes. */
function placesAt(to: number, pool: Pool, drained: readonly Node[]): number[] {
  const going = pool.places ? [...placesOf(drained, pool).values()] : [];
  return placesUpTo(to + going.length).filter((place) => !going.includes(place));
}

function placesUpTo(highest: number): number[] {
  return Array.from({ length: highest }, (_, index) => index + 1);
}

/** The names of the entries that are on in that commit. Undefined for a counted pool. */
export function entriesOnAt(to: number, pool: Pool, drained: readonly Node[]): string[] | undefined {
  const { places } = pool;
  return places && placesAt(to, pool, drained).flatMap((place) => places[place - 1]?.name ?? []);
}

/** The other places that an apply may still have to destroy, and whose nodes are drained or gone. */
export function drainedAbove(to: number, pool: Pool, drained: readonly Node[] = []): DrainedPlace[] {
  const { count, changes, members, leaving } = pool;
  const places = placesOf(
    members.map(({ node }) => node),
    pool,
  );
  const ours = changes.filter(({ baseline }) => baseline).map(sizeBefore);
  const highest = Math.max(count, ...ours.map((size) => size.count), ...leaving.map(({ place }) => place));
  // A spare that we never had on may be a machine from a laptop that is yet to join.
  const wasOurs = (place: number): boolean =>
    [pool, ...ours].some((size) => includes(size, place, pool)) ||
    leaving.some((each) => each.place === place);
  const former = pool.places ? placesUpTo(pool.places.length).filter(wasOurs) : placesUpTo(highest);
  const kept = new Set(placesAt(to, pool, drained));
  const isEmptied = (node: Node): boolean =>
    drained.includes(node) || leaving.some((each) => each.node === node && each.isDrained);
  return former
    .filter((place) => !kept.has(place))
    .flatMap((place) => {
      const named = { count: place, entry: pool.places?.[place - 1]?.name };
      const nodes = [...places].filter(([, each]) => each === place).map(([node]) => node);
      if (nodes.length === 0) return hasNodeIndex(pool) || place <= count ? [named] : [];
      return nodes.every(isEmptied) ? nodes.map(({ name }) => ({ ...named, node: name })) : [];
    });
}
