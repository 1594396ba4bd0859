// From the cordon to the lower count. Each step follows from the marks, Git and the cluster, so a restart resumes it.
import type { Node } from "../model/cluster.js";
import { formatDuration } from "../model/duration.js";
import { nodesWithin } from "../model/node-index.js";
import { filledNodes, stayingNodes } from "../model/nodes.js";
import { plural } from "../model/words.js";
import type { Work } from "../model/work.js";
import { CLOCK_SLACK_MS } from "../orders/history.js";
import { drainedAbove, entriesOnAt } from "../pools/commit-rules.js";
import type { Pool } from "../pools/pool.js";
import { failDrain } from "./back-off.js";
import {
  despiteHold,
  holdOnPool,
  isGrowing,
  isRequestFixed,
  visibleTail,
  whyNotToLower,
  type ScaleDownContext,
} from "./context.js";
import { isDetaching } from "./detach.js";
import { holdByPod } from "./holds.js";
import { podsOn } from "./pods-on-nodes.js";
import type { RemovalStep, ReviewState, ScaleDownInputs } from "./step.js";
import { nodesOf, type CountUnit } from "./tail.js";

// A write whose answer was lost can still land. GitLab ends a request well within this time.
const WRITE_SETTLES_MS = 2 * 60_000;
const UNITS_DRAINED_AT_ONCE = 3;

/** The marked units that can still go, which are the top of the tail, and why any other marked node cannot. */
interface Batch {
  readonly units: readonly CountUnit[];
  readonly objection: string;
  /** That of the hold, if one objects. */
  readonly cause?: string;
}

export function* stepToDrain(
  marked: readonly Node[],
  pool: Pool,
  context: ScaleDownContext,
): Work<RemovalStep> {
  const { review } = context;
  const { units, objection, cause } = yield* batchOf(marked, pool, context);
  const going = new Set(nodesOf(units));
  const needed = marked.filter((node) => !going.has(node));
  const isWriting = marked.some(({ removal }) => removal?.phase === "writing");
  const step = { pool: pool.spec.name, nodes: marked };

  if (isInReview(step, review)) {
    const reason = needed.length > 0 ? objection : objectionInReview(marked, context);
    return reason === undefined ? lowerStep(units, pool, context) : { ...step, kind: "withdraw", reason };
  }
  if (isWriting) return { ...step, ...afterUnconfirmedWrite(markedAt(marked), context) };
  if (needed.length > 0) return failDrain({ ...step, nodes: needed, reason: objection }, cause, context);
  const next = evictOrLower(units, pool, context);
  const delay = next.kind === "lower" ? whyNotToLower(pool, context) : undefined;
  return delay === undefined ? next : { ...step, kind: "wait", reason: delay };
}

/** A write that was cut short may have reached the open request's branch without showing in its description. */
export function isInReview(
  { pool, nodes }: Pick<RemovalStep, "pool" | "nodes">,
  { open }: ReviewState,
): boolean {
  return (
    open !== undefined &&
    (open.lowers.includes(pool) || nodes.some(({ removal }) => removal?.phase === "writing"))
  );
}

function markedAt(nodes: readonly Node[]): number {
  return Math.max(...nodes.map(({ removal }) => removal?.since ?? -Infinity));
}

function* batchOf(marked: readonly Node[], pool: Pool, context: ScaleDownContext): Work<Batch> {
  const none = (objection: string): Batch => ({ units: [], objection });
  if (!context.policy.scaleDown.enabled) return none("scale-down was switched off");
  if (!pool.places && Math.max(...marked.map(({ removal }) => removal?.count ?? 0)) !== pool.count)
    return none("the count was changed");
  const tail = visibleTail(pool, context);
  if ("refusal" in tail) return none(tail.refusal);
  const cordoned = cordonedUnits(tail.units, marked, pool);
  const onPool = holdOnPool(pool, context);
  const unheld = onPool ? despiteHold(cordoned, pool, context) : cordoned;
  if (onPool && nodesOf(unheld).length < marked.length) return { units: unheld, objection: onPool.reason };

  const { removable, hold } = yield* context.simulator.removeTail(cordoned, pool, { isDraining: true });
  if (hold) return { units: removable, objection: hold.reason, cause: hold.cause };
  const uncordoned = marked.find(({ isCordoned }) => !isCordoned);
  if (uncordoned) return { units: removable, objection: `node ${uncordoned.name} was uncordoned` };
  // The pool must not grow while it has a node to take back.
  if (isGrowing(pool, context))
    return { units: removable.slice(0, -1), objection: "its room is needed again" };
  return { units: removable, objection: "the marked nodes are not the ones that Terraform would destroy" };
}

function cordonedUnits(
  units: readonly CountUnit[],
  marked: readonly Node[],
  { places }: Pool,
): readonly CountUnit[] {
  const isCordoned = ({ count, entry, nodes }: CountUnit): boolean =>
    nodes.every(
      (node) =>
        marked.includes(node) &&
        node.isCordoned &&
        (places ? node.removal?.entry === entry : node.removal?.count === count),
    );
  const gap = units.findIndex((unit) => !isCordoned(unit));
  return (places || gap < 0 ? units : units.slice(0, gap)).filter(isCordoned);
}

function objectionInReview(marked: readonly Node[], context: ScaleDownContext): string | undefined {
  if (podsOn(marked, context).toEvict.length > 0) return "a pod has landed on the node";
  const { plan, review } = context;
  const isOrdering = plan.pools.some(
    ({ name, current, desired }) => desired > current && !review.open?.raises.includes(name),
  );
  return isOrdering && isRequestFixed(context)
    ? "another pool needs the merge request for an order"
    : undefined;
}

function afterUnconfirmedWrite(
  since: number,
  { review, now }: ScaleDownInputs,
): { reason: string } & ({ kind: "wait"; until: number } | { kind: "give-back"; isFailure: true }) {
  if ((review.loweringClosedAt ?? -Infinity) > since - CLOCK_SLACK_MS)
    return { kind: "give-back", isFailure: true, reason: "the merge request was closed" };
  const until = since + WRITE_SETTLES_MS;
  if (now < until) return { kind: "wait", until, reason: "the lower count may yet reach the branch" };
  return { kind: "give-back", isFailure: true, reason: "the lower count did not reach the branch" };
}

/** From the top down, since a node is of use only once all above it are drained. */
function evictOrLower(units: readonly CountUnit[], pool: Pool, context: ScaleDownContext): RemovalStep {
  const { drainTimeoutMs } = context.policy.scaleDown;
  const nodes = nodesOf(units);
  const step = { pool: pool.spec.name, nodes };
  const since = markedAt(nodes);
  const until = since + drainTimeoutMs;
  const remaining = podsOn(nodes, context).toEvict;
  const occupied = new Set(remaining.map(({ nodeName }) => nodeName));
  const highest = units.findIndex((unit) => unit.nodes.some(({ name }) => occupied.has(name)));
  const replacements = context.unbound.filter(({ createdAt }) => createdAt >= since - CLOCK_SLACK_MS);

  if (context.now >= until) {
    const late = remaining[0] ?? replacements.find(({ isUnschedulable }) => isUnschedulable);
    if (!late) return lowerStep(units, pool, context);
    const hold = holdByPod(
      late,
      highest < 0 ? "is still pending" : `is still on node ${late.nodeName ?? ""}`,
    );
    const reason = `the drain did not finish in ${formatDuration(drainTimeoutMs)}: ${hold.reason}`;
    return failDrain(
      { ...step, nodes: nodesOf(units.slice(Math.max(0, highest))), reason },
      hold.cause,
      context,
    );
  }
  if (highest >= 0) {
    const { toEvict } = podsOn(nodesOf(units.slice(highest, highest + UNITS_DRAINED_AT_ONCE)), context);
    return {
      ...step,
      kind: "evict",
      pods: toEvict.filter(({ deletesAt }) => deletesAt === undefined),
      reason: "it is being drained",
    };
  }
  const detaching = nodes.find((node) => isDetaching(node, context));
  if (detaching)
    return { ...step, kind: "wait", until, reason: `a volume is still attached to node ${detaching.name}` };
  if (replacements.length === 0) return lowerStep(units, pool, context);
  return {
    ...step,
    kind: "wait",
    until,
    reason: `the cluster has ${plural(replacements.length, "pending pod")}`,
  };
}

function lowerStep(units: readonly CountUnit[], pool: Pool, context: ScaleDownContext): RemovalStep {
  const nodes = nodesOf(units);
  const { size } = new Set([...filledNodes(pool.members), ...nodes]);
  // A switched pool is lowered around its empty places, and the same apply fills those.
  const registered = nodesWithin(pool, stayingNodes(pool.members), pool)?.length ?? 0;
  const empty = pool.places ? pool.count - registered : 0;
  return {
    pool: pool.spec.name,
    nodes,
    kind: "lower",
    to: pool.count - units.length,
    baseline: { ...pool.baseline, nodes: size, expected: size - nodes.length + empty },
    drained: drainedAbove(pool.count - units.length, pool, nodes),
    entriesOn: entriesOnAt(pool.count - units.length, pool, nodes),
    leftBehind: podsOn(nodes, context).leftBehind,
    reason: "it is drained",
  };
}
