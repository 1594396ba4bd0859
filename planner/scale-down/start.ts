// Before a drain: which nodes are unneeded, and whether they have been for long enough.
import type { Node } from "../model/cluster.js";
import { formatDuration } from "../model/duration.js";
import { isDead } from "../model/nodes.js";
import { nodesPerUnit } from "../model/policy.js";
import type { Work } from "../model/work.js";
import { isOpen } from "../orders/order.js";
import type { Inputs, Pool } from "../pools/pool.js";
import { retryAt, unneededTimeAt } from "./back-off.js";
import {
  despiteHold,
  holdOnPool,
  isGrowing,
  visibleTail,
  whyNotToLower,
  type ScaleDownContext,
} from "./context.js";
import type { Removal } from "./removal-simulator.js";
import { hasTaintOrLabelToForget, type RemovalStep } from "./step.js";
import { nodesOf, type CountUnit } from "./tail.js";

/** The steps for a pool that is not draining. `mostNodes` is how many it may begin to drain now. */
export function* stepsToStart(pool: Pool, context: ScaleDownContext, mostNodes: number): Work<RemovalStep[]> {
  const tail = visibleTail(pool, context);
  const { removable, awaited, reason, backOff } =
    "refusal" in tail
      ? { removable: [], awaited: [], reason: tail.refusal, backOff: undefined }
      : yield* unneededTail(tail.units, pool, context);
  const unneeded = new Set([...nodesOf([...removable, ...awaited]), ...(backOff?.nodes ?? [])]);
  const outdated = pool.members
    .map(({ node }) => node)
    .filter(
      (node) => !unneeded.has(node) && (node.removal?.phase === "unneeded" || hasTaintOrLabelToForget(node)),
    );
  const forget: RemovalStep[] =
    outdated.length > 0 ? [{ pool: pool.spec.name, kind: "forget", nodes: outdated, reason }] : [];
  const steps = [
    ...forget,
    ...(removable.length > 0 ? stepsForUnneeded(removable, pool, context, mostNodes) : []),
    ...stepsToSteer(awaited, pool, context, reason),
    ...(backOff ? [backOff] : []),
  ];
  if (steps.length > 0) return steps;
  // While an order is open, the nodes are not expected to match the count.
  const isRefused = "refusal" in tail && pool.spec.enabled && !(pool.order && isOpen(pool.order));
  return [
    {
      pool: pool.spec.name,
      kind: isRefused ? "refuse" : "hold",
      nodes: "units" in tail && !pool.places ? nodesOf(tail.units.slice(0, 1)) : [],
      reason,
    },
  ];
}

function* unneededTail(
  units: readonly CountUnit[],
  pool: Pool,
  context: ScaleDownContext,
): Work<Removal & { reason: string; backOff?: RemovalStep }> {
  const onPool =
    holdOnPool(pool, context)?.reason ?? (isGrowing(pool, context) ? "the pool is about to grow" : undefined);
  const unheld =
    onPool === undefined ? units : isGrowing(pool, context) ? [] : despiteHold(units, pool, context);
  if (onPool !== undefined && unheld.length === 0) return { removable: [], awaited: [], reason: onPool };
  const retryOf = ({ nodes }: CountUnit): number =>
    Math.max(...nodes.map((node) => retryAt(node, pool, context)));
  // Where any node can go, one whose drains keep failing makes way for the others.
  const rested = pool.places ? unheld.filter((unit) => context.now >= retryOf(unit)) : [];
  // The next step's nodes wait out their time while this step's are destroyed.
  const most = Math.ceil((2 * context.policy.scaleDown.maxNodesPerStep) / nodesPerUnit(pool.spec));
  const { removable, awaited, hold } = yield* context.simulator.removeTail(
    rested.length > 0 ? rested : unheld,
    pool,
    { most },
  );
  const reason = hold?.reason ?? (units.length > 0 ? "other nodes go first" : "the pool has no node");
  const unneeded = [...removable, ...awaited];
  const retries = unneeded.map(retryOf);
  const tried = retries.findIndex((at) => context.now < at);
  if (tried < 0) return { removable, awaited, reason };
  const backOff = {
    pool: pool.spec.name,
    kind: "wait",
    nodes: nodesOf(unneeded.slice(tried)),
    until: retries[tried],
    reason: "the last removal failed",
  } as const;
  return {
    removable: removable.slice(0, tried),
    awaited: unneeded.slice(removable.length, tried),
    reason,
    backOff,
  };
}

/** The mark's taint keeps new jobs off the nodes, and their unneeded time runs while the last ones finish. */
function stepsToSteer(
  awaited: readonly CountUnit[],
  { spec }: Pool,
  context: ScaleDownContext,
  reason: string,
): RemovalStep[] {
  const units = awaited.filter(({ nodes }) =>
    nodes.some((node) => drainableFrom(node, context.policy.scaleDown.unneededTimeMs, context) === Infinity),
  );
  if (units.length > 0)
    return [{ pool: spec.name, kind: "note-unneeded", units, nodes: nodesOf(units), reason }];
  return awaited.length > 0 ? [{ pool: spec.name, kind: "wait", nodes: nodesOf(awaited), reason }] : [];
}

function stepsForUnneeded(
  units: readonly CountUnit[],
  pool: Pool,
  context: ScaleDownContext,
  mostNodes: number,
): RemovalStep[] {
  const {
    policy: { scaleDown },
    now,
  } = context;
  const about = (some: readonly CountUnit[]): { pool: string; nodes: Node[] } => ({
    pool: pool.spec.name,
    nodes: nodesOf(some),
  });
  // Only the last to go takes the pool's slack with it.
  const timeFor = (unit: CountUnit): number =>
    unit === units.at(-1)
      ? unneededTimeAt(pool.count - units.length + 1, pool, context)
      : scaleDown.unneededTimeMs;
  const dueAt = (unit: CountUnit): number =>
    Math.max(...unit.nodes.map((node) => drainableFrom(node, timeFor(unit), context)));
  const unmarked = units.filter((unit) => dueAt(unit) === Infinity);
  const note: RemovalStep[] =
    unmarked.length > 0
      ? [
          {
            ...about(unmarked),
            kind: "note-unneeded",
            units: unmarked,
            reason: "its pods fit on the nodes that stay",
          },
        ]
      : [];
  const [top] = units;
  if (!top || unmarked.includes(top)) return note;

  const unneededFor = `unneeded for ${formatDuration(timeFor(top))}`;
  const firstEarly = units.findIndex((unit) => now < dueAt(unit));
  const due = units.slice(
    0,
    Math.min(firstEarly < 0 ? units.length : firstEarly, Math.floor(mostNodes / top.nodes.length)),
  );
  const delay =
    now < dueAt(top)
      ? { until: dueAt(top), reason: `it must stay ${unneededFor}` }
      : (delayOf(pool, context) ??
        (due.length === 0 ? { reason: "other nodes are being removed" } : undefined));
  if (delay) return [{ ...about(units), kind: "wait", ...delay }, ...note];
  const reason = nodesOf(due).every((node) => isDead(node, context))
    ? `it has not been Ready for ${formatDuration(scaleDown.unreadyTimeMs)}`
    : `it has been ${unneededFor}`;
  return [{ ...about(due), kind: "cordon", units: due, after: pool.changes.at(-1)?.url, reason }, ...note];
}

/** Infinity when the node has to be marked first. Nobody can vouch for a mark from before a break in the watch. */
function drainableFrom(node: Node, unneededTimeMs: number, inputs: Inputs): number {
  if (node.removal?.phase !== "unneeded") return Infinity;
  if (unneededTimeMs === 0 || isDead(node, inputs)) return -Infinity;
  return node.removal.since < (inputs.snapshot.watchedSince ?? -Infinity)
    ? Infinity
    : node.removal.since + unneededTimeMs;
}

function delayOf(pool: Pool, context: ScaleDownContext): { until?: number; reason: string } | undefined {
  const {
    policy: { scaleDown },
    review,
    now,
  } = context;
  const { changes, order } = pool;
  const lastAt = (direction: 1 | -1): number =>
    Math.max(
      ...changes.filter(({ from, to }) => Math.sign(to - (from ?? to)) === direction).map(({ at }) => at),
    );
  const timed = [
    ...(pool.drainDelay ? [pool.drainDelay] : []),
    { until: lastAt(1) + scaleDown.delayAfterAddMs, reason: "its count was raised a short time ago" },
    { until: lastAt(-1) + scaleDown.delayAfterDeleteMs, reason: "its count was lowered a short time ago" },
    {
      until: review.loweringDeclinedUntil ?? -Infinity,
      reason: "a person closed the last request to remove a node",
    },
  ].find(({ until }) => now < until);
  const isOrderOpen = (order && isOpen(order)) || review.open?.raises.includes(pool.spec.name);
  const reason = isOrderOpen ? "an order is open" : whyNotToLower(pool, context);
  return timed ?? (reason === undefined ? undefined : { reason });
}
