// Which nodes an apply may destroy, and when such a node is safe again. Nothing here rests on a clock that we share with GitLab.
import type { Node, Pod } from "../model/cluster.js";
import { isBeingRemoved } from "../model/nodes.js";
import { isTiedToNode } from "../model/pods.js";
import { countFor, type Policy } from "../model/policy.js";
import type { Size } from "../model/switches.js";
import {
  appliesToCome,
  CLOCK_SLACK_MS,
  sizeAfter,
  sizeBefore,
  undoingApply,
  type CountChange,
  type PoolRecord,
} from "../orders/history.js";
import { includes, placesOf } from "../model/node-index.js";

/** A node that must take no pod, because a count leaves it out or has done so. */
export interface LeavingNode {
  readonly node: Node;
  /** The least count that includes it. */
  readonly place: number;
  /** The branch, or an apply that is still to come, lacks its place. */
  readonly isDoomed: boolean;
  /** It is cordoned, and has no pod but those that go with it. */
  readonly isDrained: boolean;
  /** It fills its place again, and is to be given back. */
  readonly isSafe: boolean;
}

interface Moment {
  readonly policy: Policy;
  readonly now: number;
}

/** With scale-down off, these are only the nodes that were marked while it was on. */
export function leavingNodesOf(
  nodes: readonly Node[],
  record: PoolRecord,
  moment: Moment,
  pods: readonly Pod[],
): LeavingNode[] {
  const { spec, changes, lastApply } = record;
  const toApply = sizesToApply(record);
  const isWatched = moment.policy.scaleDown.enabled && spec.enabled;
  const places = placesOf(nodes, record);
  // A node that no commit ever had a place for was applied from a laptop. It is left alone until an apply is on its way.
  const threatened =
    appliesToCome(record).length > 0
      ? (record.places?.length ?? Math.max(spec.maxSize, countFor(spec, nodes.length)))
      : 0;
  const known = [record, { count: threatened }, lastApply ?? record, ...changes.map(sizeBefore)];
  return nodes.flatMap((node) => {
    const isMarked = isBeingRemoved(node);
    const place = isMarked && !record.places ? node.removal?.count : places.get(node);
    if (place === undefined) return [];
    if (!isMarked && !(isWatched && known.some((size) => includes(size, place, record)))) return [];
    const isDoomed = toApply.some((size) => !includes(size, place, record));
    if (!isDoomed && !(isMarked && wasLeftOut(node, place, record))) return [];
    return {
      node,
      place,
      isDoomed,
      isDrained: isDrained(node, pods),
      isSafe: !isDoomed && isSafe(node, place, record, moment),
    };
  });
}

/** Our lowering was written for an empty node, so only a pod that is newer than the mark counts against it. */
export function isDrained({ name, isCordoned, removal }: Node, pods: readonly Pod[]): boolean {
  const emptyAt = removal?.phase === "writing" ? removal.since : -Infinity;
  return (
    isCordoned && !pods.some((pod) => pod.nodeName === name && !isTiedToNode(pod) && pod.createdAt > emptyAt)
  );
}

/** The guard stops a commit of ours that a newer one has overtaken, unless its job is past the guard already. */
function sizesToApply(record: PoolRecord): Size[] {
  const mayApply = appliesToCome(record).filter(
    ({ isOurs, hasStarted }) => !record.spec.pipelineGuard || !isOurs || hasStarted,
  );
  return [record, ...mayApply];
}

/** Since the node was marked, the branch has lacked its place. */
function wasLeftOut({ removal }: Node, place: number, record: PoolRecord): boolean {
  const { changes } = record;
  const lacksPlace = (change: CountChange): boolean => !includes(sizeAfter(change), place, record);
  if (removal?.after === undefined)
    return changes.some((change) => lacksPlace(change) && change.at > (removal?.since ?? 0) - CLOCK_SLACK_MS);
  const marked = changes.findLastIndex(({ url }) => url === removal.after);
  return marked < 0 || changes.slice(marked + 1).some(lacksPlace);
}

/** The apply that ended last was of the branch's count, and passed. With none to be seen, its time has run out. */
export function isCountApplied(record: PoolRecord, { policy, now }: Moment): boolean {
  const { changes, pipeline } = record;
  const endedAt = Math.max(changes.at(-1)?.at ?? -Infinity, pipeline?.updatedAt ?? -Infinity);
  const isPastTime = now >= endedAt + policy.maxProvisionTimeMs;
  if (!pipeline) return isPastTime;
  const isCertain = pipeline.ambiguity === undefined || isPastTime;
  return pipeline.state === "succeeded" && isCertain && !undoingApply(record);
}

/** A machine that was destroyed a moment ago still looks Ready, so an apply must have shown that the node stays. */
function isSafe(node: Node, place: number, record: PoolRecord, moment: Moment): boolean {
  const { spec, lastApply } = record;
  const wasSpared =
    lastApply !== undefined && (includes(lastApply, place, record) || lastApply.state === "failed");
  return node.isReady && (isCountApplied(record, moment) || (spec.pipelineGuard === true && wasSpared));
}
