import {
  describeOutage,
  groupBy,
  isRefused,
  type Node,
  type Pod,
  type RemovalStep,
  type Verdict,
  type VerdictKind,
} from "../../planner/index.js";
import type { EventMessage } from "./events.js";
import { OUTAGE_CURE } from "./outage.js";
import { describeDelay } from "./outcome.js";
import type { CheckResult } from "./result.js";

// The scheduler's own event already explains the other pods that order nothing.
const WORTH_TELLING: readonly VerdictKind[] = [
  "node-returning",
  "low-priority",
  "other-scheduler",
  "waiting-for-volume",
  "waiting-for-claim",
  "waiting-for-gang",
  "not-modelled",
];

type Words = Omit<EventMessage, "object">;

/** One pod of each workload comes first, so that a rate limit starves none of them. */
export function podEvents(result: CheckResult): EventMessage[] {
  const ranked = [...groupBy(result.plan.pods, ({ pod }) => pod.shape).values()].flatMap((replicas) =>
    replicas.flatMap(({ pod, verdict }, rank) => {
      const words = wordsFor(verdict, result);
      return words ? { rank, event: { object: podReference(pod), ...words } } : [];
    }),
  );
  return ranked.sort((a, b) => a.rank - b.rank).map(({ event }) => event);
}

/** An event needs an object, so the first node that is not Ready stands for the cluster. */
export function outageEvents({ plan: { outage } }: CheckResult): EventMessage[] {
  const node = outage?.unready[0];
  if (!node) return [];
  const message = `No node is ordered or removed, as ${describeOutage(outage)}. ${OUTAGE_CURE}`;
  return [{ object: nodeReference(node), reason: "ClusterOutage", type: "Warning", message }];
}

export function evictionEvent(pod: Pod): EventMessage {
  return {
    object: podReference(pod),
    reason: "ScaleDown",
    type: "Normal",
    message: `Evicted to remove node ${pod.nodeName ?? ""}`,
  };
}

export function refusedEvictionEvent(pod: Pod, problem: string): EventMessage {
  return {
    object: podReference(pod),
    reason: "ScaleDownFailed",
    type: "Warning",
    message: `Cannot be evicted to remove node ${pod.nodeName ?? ""}: ${problem}`,
  };
}

export function nodeEvents(step: RemovalStep): EventMessage[] {
  const about = (words: Words): EventMessage[] =>
    step.nodes.map((node) => ({ object: nodeReference(node), ...words }));
  if (step.kind === "cordon")
    return about({ reason: "ScaleDown", type: "Normal", message: `Draining the node, as ${step.reason}` });
  if (step.kind === "cordon-again")
    return about({ reason: "ScaleDown", type: "Warning", message: `Cordoned again, as ${step.reason}` });
  if (step.kind === "delete")
    return about({ reason: "ScaleDown", type: "Normal", message: `Deleted the node, as ${step.reason}` });
  if (step.kind !== "give-back") return [];
  return about({
    reason: "ScaleDownFailed",
    type: step.isFailure ? "Warning" : "Normal",
    message: `The node stays, as ${step.reason}`,
  });
}

function wordsFor(verdict: Verdict, { plan, outcome, draft }: CheckResult): Words | undefined {
  const pool = plan.pools.find(({ name }) => name === verdict.pool);
  const triggered = (from: number | undefined, to: number, url: string): Words => ({
    reason: "TriggeredScaleUp",
    type: "Normal",
    message: `Pool ${pool?.name ?? ""} goes ${from === undefined ? "" : `from ${from} `}to ${to}: ${url}`,
  });
  const notTriggered = (clause: string): Words => ({
    reason: "NotTriggerScaleUp",
    type: verdict.kind === "pool-stalled" || verdict.kind === "outage" ? "Warning" : "Normal",
    message: `No node is ordered: the pod ${clause}`,
  });

  if (verdict.kind === "node-on-order" && pool?.order)
    return triggered(pool.order.change.from, pool.order.change.to, pool.order.change.url);
  if (verdict.kind === "new-node" && pool) {
    const isOrdered = draft.edits.some(
      (edit) => edit.pool.spec.name === pool.name && edit.to === pool.desired,
    );
    if (isOrdered && (outcome.kind === "committed" || outcome.kind === "proposed"))
      return triggered(pool.current, pool.desired, outcome.url);
    const delay = describeDelay(outcome);
    return delay === undefined ? undefined : notTriggered(`${verdict.reason}, but ${delay}`);
  }
  return isRefused(verdict) || WORTH_TELLING.includes(verdict.kind)
    ? notTriggered(verdict.reason)
    : undefined;
}

function podReference({ name, uid, shape }: Pod): EventMessage["object"] {
  return { kind: "Pod", namespace: shape.namespace, name, uid };
}

/** `kubectl describe node` looks for events whose uid is the node's name, as the kubelet writes them. */
export function nodeReference({ name }: Node): EventMessage["object"] {
  return { kind: "Node", name, uid: name };
}
