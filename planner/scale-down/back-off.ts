// What keeps scale-down from going round in circles: a drain that fails, and a node that is ordered again once it has gone.
import type { DrainFailures, Node } from "../model/cluster.js";
import { sum } from "../model/collections.js";
import { MEMORY_MS } from "../orders/history.js";
import type { Inputs, Pool } from "../pools/pool.js";
import type { ScaleDownContext } from "./context.js";
import { causeOf } from "./holds.js";
import { podsOn } from "./pods-on-nodes.js";
import type { RemovalStep } from "./step.js";

const GROWTH = 4;
const SHORTEST_BACK_OFF_MS = 60_000;
const LONGEST_BACK_OFF_MS = 6 * 3600_000;
// A node that stays away for longer saves enough to be worth its two applies.
const FLAP_MS = 30 * 60_000;

type GiveBack = Extract<RemovalStep, { kind: "give-back" }>;

/** `cause` is that of the hold which ends the drain. */
export function failDrain(
  step: Pick<RemovalStep, "pool" | "nodes" | "reason">,
  cause: string | undefined,
  context: ScaleDownContext,
): GiveBack {
  const blocker = runsAny(step.nodes, cause, context) ? cause : undefined;
  return { ...step, kind: "give-back", isFailure: true, blocker };
}

export function failuresAfter({ blocker }: GiveBack, node: Node, now: number): DrainFailures {
  return { count: 1 + (recentFailures(node, now)?.count ?? 0), at: now, blocker };
}

/** The drain before it failed in the same way. */
export function isRepeatedFailure({ nodes, blocker }: GiveBack, now: number): boolean {
  return nodes.flatMap((node) => recentFailures(node, now) ?? []).some((each) => each.blocker === blocker);
}

/** Any failure pauses the pool. Each further one keeps its nodes longer, while the pod that blocked them is there. */
export function retryAt(node: Node, { members }: Pool, context: ScaleDownContext): number {
  const { delayAfterFailureMs } = context.policy.scaleDown;
  const nodes = members.map((member) => member.node);
  const failedAt = Math.max(
    ...nodes.map(({ removal }) => (removal?.phase === "failed" ? removal.since : -Infinity)),
  );
  const pauseEnds = failedAt + delayAfterFailureMs;
  const { count = 0, at = 0, blocker } = recentFailures(node, context.now) ?? {};
  if (count < 2) return pauseEnds;
  const failedTogether = nodes.filter(({ removal }) => removal?.failures?.at === at);
  if (blocker !== undefined && !runsAny(failedTogether, blocker, context)) return pauseEnds;
  const backOffMs = Math.max(delayAfterFailureMs, SHORTEST_BACK_OFF_MS) * GROWTH ** (count - 1);
  return Math.max(pauseEnds, at + Math.min(backOffMs, LONGEST_BACK_OFF_MS));
}

/**
 * How long a node must be unneeded before the count falls from `count`. A consolidated pool has no slack, so one
 * replica more or less can move it by a node. Each time that happened, the node has to outlast a longer lull.
 */
export function unneededTimeAt(count: number, { changes }: Pool, { policy }: Inputs): number {
  const { consolidate, unneededTimeMs } = policy.scaleDown;
  const absences = changes.flatMap((raise, index) => {
    const lowering = changes[index - 1];
    const isOneBack =
      lowering && (lowering.from ?? 0) >= count && lowering.to === count - 1 && raise.to === count;
    return consolidate && isOneBack && raise.at - lowering.at <= FLAP_MS ? raise.at - lowering.at : [];
  });
  return unneededTimeMs + 2 * sum(absences, Number);
}

function recentFailures({ removal }: Node, now: number): DrainFailures | undefined {
  return removal?.failures && now < removal.failures.at + MEMORY_MS ? removal.failures : undefined;
}

function runsAny(nodes: readonly Node[], cause: string | undefined, context: ScaleDownContext): boolean {
  return podsOn(nodes, context).toEvict.some((pod) => causeOf(pod) === cause);
}
