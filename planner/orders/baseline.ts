// The size of a pool at its last change, against which that change's progress is measured.
import type { Node } from "../model/cluster.js";
import { isBackInCount, type Member } from "../model/nodes.js";
import { nodesAtCount, type PoolSpec } from "../model/policy.js";
import { MEMORY_MS, type Baseline, type CountChange, type OrderFacts, type PoolRecord } from "./history.js";

// GitLab's clock may be this far ahead of the cluster's before a quick arrival looks older than its order.
const CLOCK_DRIFT_MS = 5 * 60_000;

export type OrderBaseline = Pick<Baseline, "nodes" | "newestAt" | "awaited">;

export function baselineOf(
  record: PoolRecord,
  members: readonly Member[],
  facts?: OrderFacts,
): OrderBaseline {
  const baseline = fromHistory(record, members);
  const { awaited } = baseline;
  if (awaited <= 0) return baseline;
  // An estimate forgets the nodes that were lost since, and would take their replacements for arrivals.
  const nodes = Math.max(baseline.nodes, facts ? facts.nodes + facts.awaited - awaited : 0);
  return { ...baseline, nodes };
}

/** Our own commit carries its baseline. For any other change it is estimated from the ages of the nodes. */
function fromHistory({ spec, changes }: PoolRecord, members: readonly Member[]): OrderBaseline {
  let baseline: OrderBaseline = { nodes: 0, newestAt: 0, awaited: 0 };
  let previousAt = -Infinity;
  let wasLowered = false;
  for (const change of changes) {
    const isRaise = change.to >= (change.from ?? 0);
    // A node that is leaving counts only for a change that it is to leave by.
    const isLeftOut = ({ node, state }: Member): boolean =>
      state === "leaving" && (isRaise || isBackInCount(node, { count: change.to }));
    const older = members
      .filter((member) => member.node.createdAt < change.at && !isLeftOut(member))
      .map(({ node }) => node);
    // Without a cloud controller, the Node objects of the machines that a lower count destroyed stay behind.
    const machines = isRaise && wasLowered ? older.filter(({ isSilent }) => !isSilent) : older;
    const carried = change.at - previousAt < MEMORY_MS ? stillAwaited(baseline, machines) : 0;
    previousAt = change.at;
    wasLowered ||= !isRaise;
    if (!change.baseline || (change.wasReviewed && isRaise))
      baseline = estimate(change, { older, leftovers: older.length - machines.length, carried }, spec);
    else baseline = isRaise ? withOlderNodes(change.baseline, older, change.at) : change.baseline;
  }
  return baseline;
}

/** The pool just before a change. */
interface Before {
  readonly older: readonly Node[];
  /** How many of those nodes are left over from a lower count. */
  readonly leftovers: number;
  /** What the change before it still awaited. */
  readonly carried: number;
}

function estimate(
  { from, to, at, baseline: proposed }: CountChange,
  { older, leftovers, carried }: Before,
  spec: PoolSpec,
): OrderBaseline {
  const size = nodesAtCount(spec, to);
  const isRaise = to >= (from ?? 0);
  // Some teams apply first and merge afterwards. A node that only replaces a lost one does not show that.
  const wasApplied = proposed
    ? older.length - leftovers >= Math.max(proposed.nodes + proposed.awaited, size)
    : carried === 0 &&
      older.filter((node) => !isRaise || !(node.isCordoned || node.isSilent)).length === size;
  if (wasApplied) return { nodes: older.length, newestAt: at - 1, awaited: 0 };
  const ordered =
    from === undefined ? Math.max(0, size - older.length) : carried + size - nodesAtCount(spec, from);
  const awaited = Math.max(ordered, Math.min(0, size - older.length));
  if (!proposed) return { nodes: older.length, newestAt: at - 1, awaited };
  // Of a merged request, the pool's size at the end is known, and some of its nodes may be there already.
  const nodes = Math.max(older.length, proposed.nodes);
  const missing = Math.max(proposed.nodes + proposed.awaited - nodes, size - nodes + leftovers);
  return { nodes, newestAt: at - 1, awaited: Math.min(awaited, missing) };
}

/** Nodes that are older than the order and were not counted with it, as after a selector is widened, are no arrivals. */
function withOlderNodes(baseline: OrderBaseline, older: readonly Node[], at: number): OrderBaseline {
  const times = older.map(({ createdAt }) => createdAt).filter((time) => time < at - CLOCK_DRIFT_MS);
  if (times.length <= baseline.nodes) return baseline;
  return { nodes: times.length, newestAt: Math.max(baseline.newestAt, ...times), awaited: baseline.awaited };
}

function stillAwaited({ nodes, newestAt, awaited }: OrderBaseline, present: readonly Node[]): number {
  // Nodes that were to go and have not gone make up for part of a later raise.
  if (awaited < 0) return Math.min(0, Math.max(awaited, nodes + awaited - present.length));
  const arrived = Math.max(
    present.length - nodes,
    present.filter((node) => node.createdAt > newestAt).length,
  );
  return Math.max(0, awaited - arrived);
}
