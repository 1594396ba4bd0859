// How far the nodes of an order have come. A node has arrived only by making the pool larger than it was.
import type { Node } from "../model/cluster.js";
import { isBackInCount, type Member } from "../model/nodes.js";
import { nodesAtCount, nodesPerUnit, type Policy } from "../model/policy.js";
import type { OrderBaseline } from "./baseline.js";
import {
  followsLowering,
  LATE_APPLY_MS,
  type CountChange,
  type OrderFacts,
  type PoolRecord,
} from "./history.js";
import type { Observation } from "./states.js";

// The nodes of one apply register within this share of the provision time of each other.
const SETTLING_SHARE = 1 / 6;
// GitLab creates a commit's pipeline in the background, and the next read may be 15 seconds away.
const PIPELINE_APPEARS_MS = 20_000;
const ARRIVALS_NAMED = 20;

export interface Progress extends Pick<OrderFacts, "arrived" | "arrivals"> {
  readonly nodes: Observation["nodes"];
  /** Nodes that have not registered yet, or that are still there when they should go. */
  readonly outstanding: number;
  /** Absent while the apply has not ended. */
  readonly deadline?: number;
}

export interface OrderInputs {
  readonly record: PoolRecord;
  readonly change: CountChange;
  readonly baseline: OrderBaseline;
  readonly members: readonly Member[];
  readonly facts?: OrderFacts;
  readonly policy: Policy;
  readonly now: number;
}

export function progressOf(inputs: OrderInputs): Progress {
  return inputs.baseline.awaited < 0 ? departures(inputs) : arrivals(inputs);
}

function departures(inputs: OrderInputs): Progress {
  const { nodes, newestAt, awaited } = inputs.baseline;
  const remaining = inputs.members.filter(({ node }) => node.createdAt <= newestAt).length;
  const outstanding = Math.max(0, Math.min(-awaited, remaining - nodes - awaited));
  const gone = outstanding === 0 ? "all" : outstanding < -awaited ? "some" : "none";
  return { nodes: gone, outstanding, deadline: deadlineOf(inputs, 0), arrived: 0, arrivals: [] };
}

function arrivals(inputs: OrderInputs): Progress {
  const { record, change, baseline, members } = inputs;
  const { awaited } = baseline;
  const staying = members.filter(({ node, state }) => state !== "leaving" && !mayBeDestroyed(node, inputs));
  const newer = staying.filter(({ node }) => node.createdAt > baseline.newestAt);
  const started = newer.filter(({ state }) => state === "live" || state === "down").map(({ node }) => node);
  const lastArrivalAt = Math.max(0, ...newer.map(({ node }) => node.createdAt));

  const deadline = deadlineOf(inputs, lastArrivalAt);
  const size = nodesAtCount(record.spec, change.to);
  if (started.length === newer.length && isFilledByOlderNodes(inputs, staying, deadline))
    return { nodes: "all", outstanding: 0, deadline, arrived: awaited, arrivals: [] };

  const growth = staying.length - baseline.nodes;
  const readyGrowth = growth - (newer.length - started.length);
  // A running apply brings back what was lost, so only then is a recorded arrival awaited again.
  const recorded = record.pipeline?.state === "running" ? 0 : recordedArrivals(inputs);
  const lostBefore = Math.max(0, size - baseline.nodes - awaited);
  const isApplying = mayStillReplace(inputs, lastArrivalAt);
  const replacements = isApplying ? lostBefore : 0;
  // What the apply of an earlier, lower count has destroyed since the order, the order's own apply makes again.
  const mayMakeAgain = record.pipeline ? isApplying : inputs.now < (deadline ?? Infinity);
  const destroyed = mayMakeAgain && followsLowering(record) ? Math.max(0, -growth) : 0;
  const [registered, ready] = [Math.max(growth, recorded), Math.max(readyGrowth, recorded)];

  // Replacements and the nodes of earlier orders come first, and are no proof that this order's apply delivers.
  const hasOwn = ready > lostBefore + Math.max(0, awaited - ownNodesOf(record, change));
  const hasAll = awaited === 0 || ready - replacements >= awaited;
  const outstanding = awaited + destroyed - Math.max(0, Math.min(awaited, registered - replacements));
  // A drained node that is back in the count is room to come, even if another node has passed for it.
  const isAnyComingBack = members.some(
    ({ node, state }) => state === "leaving" && isBackInCount(node, record),
  );
  return {
    nodes: hasAll ? "all" : hasOwn ? "some" : "none",
    outstanding: isAnyComingBack && !hasAll ? Math.max(outstanding, size - staying.length) : outstanding,
    deadline,
    ...toRecord(inputs, started, readyGrowth),
  };
}

/** Those that the change itself adds, without those of earlier orders. */
function ownNodesOf({ spec }: PoolRecord, { from = 0, to }: CountChange): number {
  return Math.max(nodesPerUnit(spec), nodesAtCount(spec, to) - nodesAtCount(spec, from));
}

/** An applied request gets a new baseline with each commit, which has the arrivals until then in it. */
function recordedArrivals({ baseline, facts }: OrderInputs): number {
  return facts ? Math.max(0, facts.arrived - Math.max(0, baseline.nodes - facts.nodes)) : 0;
}

/** The apply of an earlier, lower count may have run after the order, and no cloud controller has deleted the Node object. */
function mayBeDestroyed({ isSilent, readinessChangedAt }: Node, { record, change }: OrderInputs): boolean {
  return isSilent && readinessChangedAt > change.at && followsLowering(record, change.at - LATE_APPLY_MS);
}

/** The pool has its whole count of machines without having grown as awaited, and no apply will add to them. */
function isFilledByOlderNodes(
  { record, change, baseline, now }: OrderInputs,
  staying: readonly Member[],
  deadline = Infinity,
): boolean {
  const size = nodesAtCount(record.spec, change.to);
  const machines = staying.filter(({ node }) => !node.isSilent);
  // Until then, some of them may be extra nodes, and the ordered ones still on their way.
  if (machines.length !== size || now < deadline) return false;
  // An earlier, lower count left them standing.
  if (followsLowering(record)) return true;
  // A new machine takes over the Node object of a destroyed one with the same name.
  const readySince = machines.filter(({ node }) => node.isReady && node.readinessChangedAt > change.at);
  const isApplied = (record.pipeline?.state ?? "succeeded") === "succeeded";
  const isShort = staying.length < baseline.nodes + baseline.awaited;
  // A request that grew while it was being applied may await a node twice, which no further apply could cure.
  const awaited = change.wasReviewed
    ? Math.min(baseline.awaited, ownNodesOf(record, change))
    : baseline.awaited;
  return isShort && isApplied && readySince.length >= awaited;
}

/** An apply also replaces the nodes that the pool had lost, and those cannot be told from the ordered ones. */
function mayStillReplace(inputs: OrderInputs, lastArrivalAt: number): boolean {
  const {
    record: { pipeline },
    change,
    policy,
    now,
  } = inputs;
  if (!pipeline) return now < change.at + PIPELINE_APPEARS_MS;
  if (pipeline.state !== "succeeded") return true;
  return Math.max(pipeline.updatedAt, lastArrivalAt) > now - policy.maxProvisionTimeMs * SETTLING_SHARE;
}

/** An older node that has failed since the order may be the one that a new node replaces, so it offsets one arrival. */
function toRecord(
  inputs: OrderInputs,
  started: readonly Node[],
  readyGrowth: number,
): Pick<OrderFacts, "arrived" | "arrivals"> {
  const { change, baseline, members, facts } = inputs;
  const failing = members.filter(
    ({ node, state }) =>
      state !== "leaving" &&
      node.createdAt <= baseline.newestAt &&
      !node.isReady &&
      node.readinessChangedAt > change.at &&
      !mayBeDestroyed(node, inputs),
  );
  const arrived = Math.max(0, Math.min(started.length, readyGrowth - failing.length));
  if (facts && facts.arrived >= arrived) return { arrived: facts.arrived, arrivals: facts.arrivals };
  const newest = started.toSorted((a, b) => b.createdAt - a.createdAt).slice(0, arrived);
  return {
    arrived,
    arrivals: newest
      .map(({ name }) => name)
      .sort()
      .slice(0, ARRIVALS_NAMED),
  };
}

/** Each arrival restarts the clock: the first node of a late pipeline must not write off the others. */
function deadlineOf(
  { record: { pipeline }, change, policy }: OrderInputs,
  lastArrivalAt: number,
): number | undefined {
  if (pipeline?.state === "running" || pipeline?.state === "manual") return undefined;
  return Math.max(change.at, pipeline?.updatedAt ?? 0, lastArrivalAt) + policy.maxProvisionTimeMs;
}
