// Nodes beyond the count: extra ones, which no apply touches, and machines that the next apply would destroy.
import type { Node } from "../model/cluster.js";
import { groupBy } from "../model/collections.js";
import { filledNodes, nodesIn, type Member } from "../model/nodes.js";
import { countFor, nodesAtCount, type Policy } from "../model/policy.js";
import { covers } from "../model/switches.js";
import { plural } from "../model/words.js";
import { appliesToCome, SILENCE_SHOWS_MS, type PoolRecord } from "../orders/history.js";
import { isOpen, type Order } from "../orders/order.js";
import { sizesAt } from "../orders/places.js";
import type { LeavingNode } from "./doomed.js";
import { areIndexed, nodesWithin, placesOf, withoutFixedNodes } from "../model/node-index.js";

export interface Surplus {
  /** Matching nodes that are known not to be machines of the count. */
  readonly extra: number;
  /** The count that the live machines amount to, or the branch's if that is higher. New nodes come on top of it. */
  readonly liveCount: number;
  /** No count below this may be written, as it would leave out a live node that we have not drained. */
  readonly safeCount: number;
  /** An apply is taking machines away, so what the pool will have is not known yet. */
  readonly isShrinking: boolean;
}

export function surplusOf(
  record: PoolRecord,
  members: readonly Member[],
  leavingNodes: readonly LeavingNode[],
  { policy, now }: { readonly policy: Policy; readonly now: number },
): Surplus {
  const { spec, count, changes, lastApply } = record;
  const all = members.map(({ node }) => node);
  const [places, isIndexed] = [placesOf(all, record), areIndexed(all, record)];
  const live = [...nodesIn(members, "live"), ...nodesIn(members, "booting")];
  // An index beyond the maximum is another machine's, unless there are that many nodes.
  const highest =
    record.places?.length ??
    Math.max(spec.maxSize, count, lastApply?.count ?? 0, countFor(spec, members.length));
  const unindexedExtra = isIndexed
    ? 0
    : Math.max(unlikeTheRest(live, record), provenExtra(record, members, policy));
  const extraAmong = (nodes: readonly Node[]): number =>
    isIndexed ? nodes.length - (nodesWithin({ count: highest }, nodes, record)?.length ?? 0) : unindexedExtra;
  const ownNodes = live.length - extraAmong(live);
  const switchedOff = record.places ? live.filter((node) => (places.get(node) ?? 0) > count) : [];
  const counted = Math.max(count + switchedOff.length, countFor(spec, ownNodes));
  // Without indexes, nodes that no commit explains may be extra: a count must cover them, but new nodes do not come on top.
  const explained = Math.max(count, lastApply?.count ?? 0, ...changes.map(({ from = 0 }) => from));
  const leaving = leavingNodes.filter(({ node, isSafe }) => node.isReady && !isSafe);
  const undrained = [
    ...live.map((node) => places.get(node) ?? 0),
    ...leaving.filter(({ isDrained }) => !isDrained).map(({ place }) => place),
  ];

  const standing = Math.max(lastApply?.count ?? 0, countFor(spec, ownNodes + leaving.length));
  const hasJustEnded = now < (lastApply?.updatedAt ?? -Infinity) + SILENCE_SHOWS_MS;
  return {
    extra: extraAmong(filledNodes(members)),
    liveCount: isIndexed ? counted : Math.min(counted, explained),
    safeCount: Math.max(counted, ...undrained.filter((place) => place <= highest)),
    isShrinking:
      appliesToCome(record).some(
        (apply) =>
          apply.state === "running" && (apply.count < standing || !covers(apply, lastApply ?? apply)),
      ) ||
      (hasJustEnded && counted > count),
  };
}

/** The machines of a count have one size and one kind of name. At a count of 3, `db-1` beside `w-1` to `w-3` is extra. */
function unlikeTheRest(nodes: readonly Node[], { spec, count, changes, requested }: PoolRecord): number {
  const wanted = nodesAtCount(spec, count);
  const kinds = groupBy(
    nodes,
    ({ name, allocatable }) => `${name.replace(/\d.*|-[^-]*$/, "")} ${allocatable.cpu}`,
  );
  const [own, ...alike] = [...kinds.values()].filter(({ length }) => length === wanted);
  // Where every machine has a name of its own, each would match a count of 1.
  const others = own && (alike.length === 0 || wanted > 1) ? nodes.filter((node) => !own.includes(node)) : [];
  if (!requested || changes.some(({ at }) => at >= (requested.closedAt ?? Infinity))) return others.length;
  // Whatever its name, a node that is newer than those machines may have come from an apply of our unmerged request.
  const older = others.filter((node) => own?.some(({ createdAt }) => node.createdAt <= createdAt));
  return Math.max(older.length, requested.baseline.extra ?? 0);
}

/**
 * Otherwise only an apply can tell an extra node from one that a person applied from a laptop. Five nodes at a count of 2 are raised
 * to 5. If that leaves 8 nodes, three are extra. If it leaves 5, none was.
 */
function provenExtra(record: PoolRecord, members: readonly Member[], policy: Policy): number {
  const { spec, count, changes, pipeline } = record;
  const known = changes.findLast(({ baseline }) => baseline)?.baseline?.extra ?? 0;
  const last = changes.at(-1);
  if (!last || (pipeline && pipeline.state !== "succeeded")) return known;
  const dueAt = Math.max(last.at, pipeline?.updatedAt ?? 0) + policy.maxProvisionTimeMs;
  const beyond =
    filledNodes(members).filter(({ createdAt }) => createdAt < dueAt).length - nodesAtCount(spec, count);
  const wasThereBefore = changes.some(
    (change) =>
      change.to > (change.from ?? Infinity) &&
      sizesAt(change, record, members, policy).nodes - nodesAtCount(spec, change.from ?? 0) === beyond,
  );
  return wasThereBefore ? Math.max(known, beyond) : known;
}

/** Says so when more workers run than the count makes. After a lower count that is as it should be, for a while. */
export function describeSurplus({
  spec,
  count,
  switches,
  members,
  order,
  safeCount,
}: PoolRecord & Surplus & { members: readonly Member[]; order?: Order }): string[] {
  const found = withoutFixedNodes(nodesIn(members, "live"), { switches }).length;
  const expected = nodesAtCount(spec, count);
  if (found <= expected || (order && !order.isRaise && isOpen(order))) return [];
  const consequence =
    safeCount > count
      ? ` In case they were applied outside the pipeline, the next commit sets the count to at least ${safeCount}.`
      : "";
  return [
    `the selector matches ${plural(found, "live node")}, and the count of ${count} explains only ${expected}. ` +
      "Another value may override the count, or the selector may be too wide; `terrascaler check` looks at both." +
      consequence,
  ];
}
