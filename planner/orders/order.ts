import type { Node } from "../model/cluster.js";
import type { Member } from "../model/nodes.js";
import { nodesPerUnit, type Policy } from "../model/policy.js";
import {
  MEMORY_MS,
  type Baseline,
  type CountChange,
  type PipelineOutcome,
  type PoolRecord,
} from "./history.js";

// GitLab's clock may be this far ahead of the cluster's before a quick arrival looks older than its order.
const CLOCK_DRIFT_MS = 5 * 60_000;
// The nodes of one apply register within this share of the provision time of each other.
const SETTLING_SHARE = 1 / 6;

export const ORDER_STATES = [
  "awaiting-review",
  "pipeline-running",
  "awaiting-manual-job",
  "nodes-joining",
  "nodes-leaving",
  "delivered",
  "failed",
  "overdue",
] as const;
export type OrderState = (typeof ORDER_STATES)[number];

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
  /** Nodes created after this time are its arrivals. */
  readonly arrivalsAfter: number;
}

type Anchor = Pick<Baseline, "nodes" | "newestAt" | "awaited">;

export function isOpen({ state }: Order): boolean {
  return state !== "delivered";
}

/** Nodes that should go but linger are no reason to refuse new ones. */
export function stalls({ state, awaited }: Order): boolean {
  return state === "failed" || (state === "overdue" && awaited > 0);
}

export function nodesOnOrder(order: Order | undefined): number {
  return order && order.awaited > 0 && isOpen(order) && !stalls(order) ? order.outstanding : 0;
}

export function followOrder(
  record: PoolRecord,
  members: readonly Member[],
  policy: Policy,
  now: number,
): Order | undefined {
  const { pipeline } = record;
  const change = record.changes.at(-1);
  if (!change) return undefined;
  const anchor = anchorOf(record, members);
  const isUnderWay = pipeline?.state === "running" || pipeline?.state === "manual";
  const settledBefore = now - policy.maxProvisionTimeMs * SETTLING_SHARE;
  const progress =
    anchor.awaited < 0 ? departures(anchor, members) : arrivals(anchor, members, record, settledBefore);
  // Each arrival restarts the clock: the first node of a late pipeline must not write off the others.
  const lastSignOfLife = Math.max(change.at, pipeline?.updatedAt ?? 0, progress.lastArrivalAt);
  const deadline = isUnderWay ? undefined : lastSignOfLife + policy.maxProvisionTimeMs;
  const deliversAtAll = broughtAnyNode(change, anchor, progress, members, nodesPerUnit(record.spec));

  function stateOf(): OrderState {
    if (progress.outstanding === 0 && progress.unready === 0) return "delivered";
    if (pipeline?.state === "failed") return "failed";
    if (pipeline?.state === "running") return "pipeline-running";
    if (deadline === undefined) return "awaiting-manual-job";
    if (anchor.awaited < 0) return now < deadline ? "nodes-leaving" : "overdue";
    if (now < deadline) return "nodes-joining";
    return deliversAtAll ? "delivered" : "overdue";
  }
  const state = stateOf();
  // A count that was simply there from the start ordered nothing that could be late.
  if (change.from === undefined && (state === "overdue" || state === "delivered")) return undefined;
  // Nor is a node that is missing long after a person's change still a part of that change.
  if (!change.baseline && state !== "failed" && now - (deadline ?? now) > MEMORY_MS) return undefined;
  const { awaited, newestAt: arrivalsAfter } = anchor;
  return { change, pipeline, state, awaited, outstanding: progress.outstanding, deadline, arrivalsAfter };
}

interface Progress {
  readonly outstanding: number;
  readonly unready: number;
  readonly lastArrivalAt: number;
}

function arrivals(
  { nodes, newestAt, awaited }: Anchor,
  members: readonly Member[],
  record: PoolRecord,
  settledBefore: number,
): Progress {
  const { spec, count, pipeline, wasDelivered } = record;
  if (wasDelivered && pipeline?.state !== "running") return { outstanding: 0, unready: 0, lastArrivalAt: 0 };
  const staying = members.filter(({ state }) => state !== "leaving");
  const newer = staying.filter(({ node }) => node.createdAt > newestAt);
  const growth = staying.length - nodes;
  const size = count * nodesPerUnit(spec);
  const lastArrivalAt = Math.max(0, ...newer.map(({ node }) => node.createdAt));
  const wasWhole = nodes + awaited >= size;
  const isSettling = !wasWhole && Math.max(pipeline?.updatedAt ?? 0, lastArrivalAt) > settledBefore;
  // An apply also replaces nodes that were lost, so at first none has arrived until those are made good.
  const awaitsReplacements = pipeline !== undefined && (pipeline.state !== "succeeded" || isSettling);
  // Growth alone takes a lost old node for a missing new one; age alone takes a replacement for an arrival.
  // So age counts only in a pool that was whole, or replacements would walk the count up order after order.
  const registered = awaitsReplacements
    ? Math.min(growth, staying.length + awaited - size)
    : Math.max(growth, wasWhole ? newer.length : 0);
  const arrived = Math.max(0, Math.min(awaited, registered));
  const notStarted = newer.filter(({ state }) => state === "booting" || state === "failed-to-start");
  return {
    outstanding: awaited - arrived,
    unready: Math.max(0, arrived - Math.max(0, registered - notStarted.length)),
    lastArrivalAt,
  };
}

/** Nodes of earlier orders and replacements come first, and are no proof that this order's pipeline delivers. */
function broughtAnyNode(
  { from = 0, to }: CountChange,
  { awaited }: Anchor,
  progress: Progress,
  members: readonly Member[],
  unit: number,
): boolean {
  const missing = progress.outstanding + progress.unready;
  const belowCount = to * unit - members.filter(({ state }) => state === "live" || state === "down").length;
  const own = Math.min(awaited, Math.max(1, to - from) * unit);
  return belowCount <= 0 ? missing < awaited : Math.max(missing, belowCount) < own;
}

function departures({ nodes, newestAt, awaited }: Anchor, members: readonly Member[]): Progress {
  const remaining = members.filter(({ node }) => node.createdAt <= newestAt).length;
  return {
    outstanding: Math.max(0, Math.min(-awaited, remaining - nodes - awaited)),
    unready: 0,
    lastArrivalAt: 0,
  };
}

/** Our own commit records its baseline. For any other change it is worked out from the nodes' ages. */
function anchorOf({ spec, changes }: PoolRecord, members: readonly Member[]): Anchor {
  const unit = nodesPerUnit(spec);
  const staying = members.filter(({ state }) => state !== "leaving").map(({ node }) => node);
  let anchor: Anchor = { nodes: 0, newestAt: 0, awaited: 0 };
  let previousAt = -Infinity;
  for (const { from, to, at, baseline, wasReviewed } of changes) {
    const isRaise = to >= (from ?? 0);
    const older = (isRaise ? staying : members.map(({ node }) => node)).filter((node) => node.createdAt < at);
    const carried = at - previousAt < MEMORY_MS ? undelivered(anchor, older) : 0;
    previousAt = at;
    if (baseline && !(wasReviewed && isRaise)) {
      anchor = isRaise ? withStrangers(baseline, older, at) : baseline;
      continue;
    }
    const ordered = from === undefined ? Math.max(0, to * unit - older.length) : carried + (to - from) * unit;
    // Some teams apply first and merge afterwards.
    const wasApplied = baseline
      ? older.length >= baseline.nodes + baseline.awaited
      : carried === 0 && older.filter((node) => !isRaise || !node.isCordoned).length === to * unit;
    const awaited = Math.max(ordered, Math.min(0, to * unit - older.length));
    anchor = { nodes: older.length, newestAt: at - 1, awaited: wasApplied ? 0 : awaited };
  }
  return anchor;
}

/** Nodes that are older than the order and were not counted with it, as after a selector is widened, are no arrivals. */
function withStrangers(baseline: Anchor, older: readonly Node[], at: number): Anchor {
  const times = older.map(({ createdAt }) => createdAt).filter((time) => time < at - CLOCK_DRIFT_MS);
  if (times.length <= baseline.nodes) return baseline;
  return { nodes: times.length, newestAt: Math.max(baseline.newestAt, ...times), awaited: baseline.awaited };
}

function undelivered({ nodes, newestAt, awaited }: Anchor, present: readonly Node[]): number {
  // Nodes that were to go and have not gone make up for part of a later raise.
  if (awaited < 0) return Math.min(0, Math.max(awaited, nodes + awaited - present.length));
  const arrived = Math.max(
    present.length - nodes,
    present.filter((node) => node.createdAt > newestAt).length,
  );
  return Math.max(0, awaited - arrived);
}
