import { nodesIn, type Member } from "../model/nodes.js";
import type { Policy } from "../model/policy.js";
import { baselineOf } from "./baseline.js";
import {
  followsLowering,
  MEMORY_MS,
  type CountChange,
  type OrderFacts,
  type PipelineOutcome,
  type PoolRecord,
} from "./history.js";
import { progressOf, type OrderInputs, type Progress } from "./progress.js";
import { nextState, type OrderState } from "./states.js";

/** What has become of the last change to a pool's count. A later pipeline applies the earlier ones too. */
export interface Order {
  readonly change: CountChange;
  readonly pipeline?: PipelineOutcome;
  readonly state: OrderState;
  /** Negative when nodes are to go. */
  readonly awaited: number;
  /** Nodes that have not registered yet, or that are still there when they should go. */
  readonly outstanding: number;
  /** Absent while the pipeline has not ended. */
  readonly deadline?: number;
  /** It failed, but perhaps only in a job that is not its apply, and the provision time has not ended. */
  readonly mayStillDeliver?: boolean;
  /** Nodes created after this time are its arrivals. */
  readonly arrivalsAfter: number;
}

export function isOpen({ state }: Order): boolean {
  return state !== "delivered";
}

/** The apply of a lower count is queued or running. Its nodes may be gone already, and an apply ahead of it make them again. */
export function isShrinking({ pipeline, awaited }: Order): boolean {
  return pipeline?.state === "running" && awaited < 0;
}

/** Nodes that should go but linger are no reason to refuse new ones. */
export function stalls({ state, awaited }: Order): boolean {
  return state === "failed" || (state === "overdue" && awaited > 0);
}

export function nodesOnOrder(order: Order | undefined): number {
  if (!order || order.awaited <= 0 || !isOpen(order)) return 0;
  return !stalls(order) || order.mayStillDeliver ? order.outstanding : 0;
}

/** The pool's order, if it has one to follow, and the facts to record about it. */
export function followOrder(
  record: PoolRecord,
  members: readonly Member[],
  policy: Policy,
  now: number,
): { order?: Order; facts?: OrderFacts } {
  const { pipeline } = record;
  const change = record.changes.at(-1);
  if (!change) return {};
  const facts = factsAbout(change, record);
  const baseline = baselineOf(record, members, facts);
  const inputs = { record, change, baseline, members, facts, policy, now };
  const progress = progressOf(inputs);
  const { deadline } = progress;
  const wasDelivered = facts?.deliveredAt !== undefined;
  const isPastDeadline = now >= (deadline ?? Infinity);
  const state = nextState({
    direction: baseline.awaited < 0 ? "down" : "up",
    nodes: progress.nodes,
    apply: pipeline?.state ?? "absent",
    isPastDeadline,
    wasDelivered,
  });
  const outstanding = wasDelivered && state === "delivered" ? 0 : progress.outstanding;
  const order = {
    change,
    pipeline,
    state,
    awaited: baseline.awaited,
    outstanding,
    deadline,
    mayStillDeliver: state === "failed" && pipeline?.ambiguity !== undefined && !isPastDeadline,
    arrivalsAfter: baseline.newestAt,
  };
  return {
    order: isForgotten(order, now) ? undefined : order,
    facts: change.from === undefined ? undefined : recordFacts(inputs, order, progress),
  };
}

/** Facts about any other change are stale. */
function factsAbout(change: CountChange, { facts }: PoolRecord): OrderFacts | undefined {
  const { url, from, to, at, wasReviewed } = change;
  const recorded = facts?.order;
  if (recorded?.url !== url || recorded.from !== from || recorded.to !== to) return undefined;
  // A merge takes a new baseline, which already has the arrivals of an apply that came before it.
  const predatesMerge = wasReviewed && to > (from ?? 0) && recorded.newestAt < at - 1;
  return predatesMerge && recorded.deliveredAt === undefined ? undefined : recorded;
}

function isForgotten({ change, state, deadline }: Order, now: number): boolean {
  // A count that was simply there from the start ordered nothing that could be late.
  if (change.from === undefined && (state === "overdue" || state === "delivered")) return true;
  // Nor is a node that is missing long after a person's change still a part of that change.
  return !change.baseline && state !== "failed" && now - (deadline ?? now) > MEMORY_MS;
}

function recordFacts(inputs: OrderInputs, order: Order, progress: Progress): OrderFacts {
  const { change, baseline, facts, now } = inputs;
  const { nodes, newestAt, awaited } = facts ?? baseline;
  const placed = { url: change.url, from: change.from, to: change.to, nodes, newestAt, awaited };
  if (mayBeUndone(inputs, order)) return { ...placed, arrived: 0, arrivals: [] };
  if (facts?.deliveredAt !== undefined) return facts;
  const { arrived, arrivals } = progress;
  const isDelivered = progress.nodes === "all" && arrived >= baseline.awaited;
  return { ...placed, arrived, arrivals, deliveredAt: isDelivered ? (readyAt(inputs) ?? now) : undefined };
}

/** The apply of an earlier, lower count may be ahead in the queue, and destroy nodes that are there now. */
function mayBeUndone({ record, now }: OrderInputs, { pipeline, deadline }: Order): boolean {
  const isApplied = pipeline?.state === "succeeded" || now >= (deadline ?? Infinity);
  return !isApplied && followsLowering(record);
}

/** When the last new node became Ready, which a check that comes late can still tell. A new machine may have an old Node object. */
function readyAt({ change, baseline, members }: OrderInputs): number | undefined {
  const live = nodesIn(members, "live");
  const newer = live.filter(({ createdAt }) => createdAt > baseline.newestAt);
  const arrivals = newer.length > 0 ? newer : live.filter((node) => node.readinessChangedAt > change.at);
  const times = arrivals.map(({ readinessChangedAt }) => readinessChangedAt);
  return times.length > 0 ? Math.max(change.at, ...times) : undefined;
}
