// A commit for one pool applies everything in its stack, so it is also a commit for that stack's other pools.
import type { Node } from "../model/cluster.js";
import { countFor } from "../model/policy.js";
import {
  appliesToCome,
  type DrainedPlace,
  type PipelineOutcome,
  type PoolRecord,
} from "../orders/history.js";
import { isOpen } from "../orders/order.js";
import { placesOf } from "../model/node-index.js";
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
export function countWithoutFailedPlaces({ spec, count, order, members, minimums }: Pool): number {
  const from = order?.change.from ?? count;
  const nodes = members.map(({ node }) => node);
  const places = placesOf(nodes, spec);
  const hasArrivals = nodes.some(({ createdAt }) => createdAt > (order?.arrivalsAfter ?? 0));
  // Without their indexes, the nodes that came may be in any of the new places.
  if (places.size < nodes.length && hasArrivals) return count;
  const needed = Math.max(from, countFor(spec, nodes.length), minimums.toLower.size, ...places.values());
  return Math.min(count, needed);
}

/** The places above `to` that an apply may still have to destroy, and whose nodes are drained or gone. */
export function drainedAbove(to: number, pool: Pool, drained: readonly Node[] = []): DrainedPlace[] {
  const { spec, count, changes, members, leaving } = pool;
  const places = placesOf(
    members.map(({ node }) => node),
    spec,
  );
  const ours = changes.filter(({ baseline }) => baseline).map(({ from = 0 }) => from);
  const highest = Math.max(count, ...ours, ...leaving.map(({ place }) => place));
  const isEmptied = (node: Node): boolean =>
    drained.includes(node) || leaving.some((each) => each.node === node && each.isDrained);
  return Array.from({ length: Math.max(0, highest - to) }, (_, step) => to + step + 1).flatMap((place) => {
    const nodes = [...places].filter(([, each]) => each === place).map(([node]) => node);
    if (nodes.length === 0) return spec.nodeIndex || place <= count ? [{ count: place }] : [];
    return nodes.every(isEmptied) ? nodes.map(({ name }) => ({ count: place, node: name })) : [];
  });
}
