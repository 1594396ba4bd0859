// A place is a machine that the count asks for. An apply fills every empty one, whichever commit opened it.
import type { Node } from "../model/cluster.js";
import { nodesWithin } from "../model/node-index.js";
import { filledNodes, nodesIn, type Member } from "../model/nodes.js";
import { nodesAtCount, type Policy } from "../model/policy.js";
import { sizeAfter, sizeBefore, type Baseline, type CountChange, type PoolRecord } from "./history.js";

/** The pool at a change of its count, and its size once that change is applied. */
export interface Sizes extends Pick<Baseline, "nodes" | "newestAt" | "expected"> {
  /** The nodes that are taken for extra ones may as well fill the new places, as after an apply from a laptop. */
  readonly mayBeFilled?: boolean;
}

export interface Places extends Sizes {
  readonly empty: number;
  /** Places that are not empty yet, as their node is down and expected back. */
  readonly down: number;
  /** Every place has a node that has started. */
  readonly isFull: boolean;
  /** How many nodes the pool has gained since the change. */
  readonly gained: number;
  /** The nodes that are newer than the change, and have started. */
  readonly arrivals: readonly Node[];
  readonly toGo: number;
}

export function countPlaces(
  record: PoolRecord,
  change: CountChange,
  members: readonly Member[],
  policy: Policy,
): Places {
  const { spec } = record;
  const all = members.map(({ node }) => node);
  const inPlaces = nodesWithin(
    sizeAfter(change),
    [...nodesIn(members, "live"), ...filledNodes(members), ...all],
    record,
  );
  const own = members.filter(({ node }) => inPlaces?.includes(node) ?? true);
  const sizes = inPlaces ? indexedSizesAt(change, record, own) : sizesAt(change, record, members, policy);
  const { nodes, newestAt, expected } = sizes;
  const wanted = nodesAtCount(spec, change.to);
  const live = nodesIn(own, "live");
  const arrivals = live.filter(({ createdAt }) => createdAt > newestAt);
  const dueAt = Math.max(change.at, record.pipeline?.updatedAt ?? 0) + policy.maxProvisionTimeMs;
  const inTime = arrivals.filter(({ createdAt }) => createdAt < dueAt);
  // A pool of 3 that had lost a node is raised to 4 for one pod. It expects 3 nodes, though the apply may bring a fourth.
  const unfilled = Math.max(wanted, expected) - filledNodes(own).length;
  const writtenOff = Math.max(0, wanted - expected);
  const leftOut = nodesAtCount(spec, change.from ?? 0) - wanted;
  const older = all.filter(({ createdAt }) => createdAt <= newestAt);
  const beyond = inPlaces
    ? (nodesWithin(sizeBefore(change), older, record)?.length ?? 0) -
      (nodesWithin(sizeAfter(change), older, record)?.length ?? 0)
    : older.length - Math.max(wanted, expected);
  return {
    ...sizes,
    empty: Math.max(0, Math.min(unfilled, expected - nodes), unfilled - writtenOff),
    down: own.filter(({ state, returnsBy }) => state === "down" && returnsBy !== undefined).length,
    isFull: live.length >= Math.max(wanted, expected) || (expected <= nodes && live.length >= expected),
    // A new node that joins as an old one is lost counts too, but not twice running, or replacements would walk the count up.
    gained: Math.max(0, live.length - nodes, writtenOff === 0 ? inTime.length : 0),
    arrivals,
    toGo: Math.max(0, Math.min(leftOut, beyond)),
  };
}

/** Indexes tell which nodes are in a place, so extra ones are left out on both sides. */
function indexedSizesAt(change: CountChange, { spec }: PoolRecord, own: readonly Member[]): Sizes {
  const { to, baseline } = change;
  const wanted = nodesAtCount(spec, to);
  const newestAt = arrivalsAfter(change);
  if (!baseline) {
    const older = filledNodes(own).filter(({ createdAt }) => createdAt <= newestAt);
    return { nodes: older.length, newestAt, expected: wanted };
  }
  const extra = Math.max(baseline.extra ?? 0, baseline.expected - wanted);
  return { nodes: baseline.nodes - extra, newestAt, expected: baseline.expected - extra };
}

/** Our own commit records them. For a person's they are counted, and the nodes that no count explains are extra. */
export function sizesAt(
  change: CountChange,
  { spec, changes }: PoolRecord,
  members: readonly Member[],
  { maxProvisionTimeMs }: Policy,
): Sizes {
  const { from, to, at, baseline } = change;
  const wanted = nodesAtCount(spec, to);
  const newestAt = arrivalsAfter(change);
  const filled = filledNodes(members);
  const olderNodes = filled.filter(({ createdAt }) => createdAt <= (baseline?.newestAt ?? newestAt));
  const older = olderNodes.length;
  const explained = nodesAtCount(spec, Math.max(from ?? Infinity, ...changes.map((each) => each.from ?? 0)));
  const extra = changes.findLast((each) => each.baseline)?.baseline?.extra ?? 0;
  // A lowering from 6 to 2 that was never applied explains 4 nodes at a raise to 4. So does a person who applies, then commits.
  const mayBeFilled = older === wanted && extra === 0;
  const isExplained =
    older <= explained ||
    (baseline ? older !== baseline.nodes : olderNodes.every((node) => !node.isCordoned));
  if (mayBeFilled && isExplained) return { nodes: baseline?.nodes ?? older, newestAt, expected: wanted };
  if (!baseline)
    return { nodes: older, newestAt, expected: wanted + Math.max(extra, older - explained), mayBeFilled };
  // Nodes that are far older than the commit, and that it did not see, came in with a wider selector.
  const strangers = filled.filter(
    ({ createdAt }) => createdAt > newestAt && createdAt < at - maxProvisionTimeMs,
  );
  return {
    nodes: baseline.nodes + strangers.length,
    newestAt: Math.max(newestAt, ...strangers.map(({ createdAt }) => createdAt)),
    expected: baseline.expected + strangers.length,
    mayBeFilled,
  };
}

/** A node that the commit has counted is no arrival, even if GitLab's clock puts the merge before it. */
function arrivalsAfter({ at, baseline, wasReviewed }: CountChange): number {
  return Math.max(baseline?.newestAt ?? -Infinity, baseline && !wasReviewed ? -Infinity : at - 1);
}
