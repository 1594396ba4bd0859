import { formatDuration } from "../model/duration.js";
import { isOpen } from "../orders/order.js";
import type { Pool } from "../pools/pool.js";
import { plural } from "../model/words.js";
import { describeUnseen } from "./holds.js";
import { lastNodesOf } from "./last-nodes.js";
import type { RemovalSimulator } from "./removal-simulator.js";
import { waitingPods, type RemovalStep, type ScaleDownInputs } from "./step.js";

/** The next step for a pool that no node is leaving. */
export function stepToStart(pool: Pool, simulator: RemovalSimulator, inputs: ScaleDownInputs): RemovalStep {
  const { snapshot, policy, now } = inputs;
  const { scaleDown } = policy;
  const { count } = pool;
  const unseen = describeUnseen(snapshot);
  const last = unseen === undefined ? lastNodesOf(pool) : { refusal: unseen };
  const nodes = "nodes" in last ? last.nodes : [];
  const step = { pool: pool.spec.name, nodes };
  const hold =
    "refusal" in last
      ? last.refusal
      : nodes.length === 0
        ? "the pool has no node"
        : simulator.tryRemoving(nodes, pool);

  const noted = pool.members.map(({ node }) => node).filter(({ removal }) => removal?.phase === "unneeded");
  const outdated = noted.filter((node) => hold !== undefined || !nodes.includes(node));
  if (outdated.length > 0)
    return { ...step, kind: "forget", nodes: outdated, reason: hold ?? "it is no longer the last node" };
  // While an order is open, the nodes are not expected to match the count.
  const isSettled = !pool.order || !isOpen(pool.order);
  if (hold !== undefined)
    return {
      ...step,
      kind: "refusal" in last && isSettled && pool.spec.enabled ? "refuse" : "hold",
      reason: hold,
    };

  const failedAt = Math.max(
    ...snapshot.nodes.map(({ removal }) => (removal?.phase === "failed" ? removal.since : -Infinity)),
  );
  const retryAt = failedAt + scaleDown.delayAfterFailureMs;
  if (now < retryAt) return { ...step, kind: "wait", until: retryAt, reason: "the last removal failed" };
  if (noted.length < nodes.length)
    return { ...step, kind: "note-unneeded", count, reason: "it is underused, and its pods fit elsewhere" };

  const delays: [until: number, reason: string][] = [
    [
      Math.max(...noted.map(({ removal }) => removal?.since ?? now)) + scaleDown.unneededTimeMs,
      `it must stay unneeded for ${formatDuration(scaleDown.unneededTimeMs)}`,
    ],
    [lastChangeAt(inputs, 1) + scaleDown.delayAfterAddMs, "a count was raised a short time ago"],
    [lastChangeAt(inputs, -1) + scaleDown.delayAfterDeleteMs, "a count was lowered a short time ago"],
    [inputs.review.loweringDeclinedUntil ?? -Infinity, "a person closed the last request to remove a node"],
  ];
  const delay = delays.find(([until]) => now < until);
  if (delay) return { ...step, kind: "wait", until: delay[0], reason: delay[1] };
  const unrest = whyNotNow(inputs);
  if (unrest !== undefined) return { ...step, kind: "wait", reason: unrest };
  return {
    ...step,
    kind: "cordon",
    count,
    reason: `it has been unneeded for ${formatDuration(scaleDown.unneededTimeMs)}`,
  };
}

function lastChangeAt({ pools }: ScaleDownInputs, direction: 1 | -1): number {
  const changes = pools
    .flatMap(({ changes }) => changes)
    .filter(({ from, to }) => Math.sign(to - (from ?? to)) === direction);
  return Math.max(...changes.map(({ at }) => at));
}

function whyNotNow({ plan, review }: ScaleDownInputs): string | undefined {
  const waiting = waitingPods(plan);
  if (waiting > 0) return `the cluster has ${plural(waiting, "pending pod")}`;
  const isOrdering = plan.pools.some(
    ({ current, desired, order }) => desired > current || (order && isOpen(order)),
  );
  return isOrdering || review.open ? "an order is open" : undefined;
}
