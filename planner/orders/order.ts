// Gathers the five facts about a pool that the table in states.ts decides by.
import { registeredAt, type Member } from "../model/nodes.js";
import { nodesAtCount, nodesPerUnit, type Policy } from "../model/policy.js";
import { covers, isSameSize } from "../model/switches.js";
import { recordFacts } from "./facts.js";
import {
  appliesToCome,
  MEMORY_MS,
  undoingApply,
  type CountChange,
  type OrderFacts,
  type PipelineOutcome,
  type PoolRecord,
} from "./history.js";
import { countPlaces } from "./places.js";
import { conclude, type Observation, type OrderState, type Stall } from "./states.js";

// The nodes of one apply register within this share of the provision time of each other.
const SETTLING_SHARE = 1 / 6;

/** What has become of the last change to a pool's count. */
export interface Order {
  readonly change: CountChange;
  /** The apply that its state rests on. */
  readonly pipeline?: PipelineOutcome;
  readonly state: OrderState;
  readonly stall?: Stall;
  readonly isRaise: boolean;
  /** Nodes that have not registered yet, or that are still there when they should go. */
  readonly outstanding: number;
  /** The empty places that pending pods are counted into. */
  readonly room: number;
  /** When nodes that have not come are given up on. It does not pass while an apply is to come. */
  readonly deadline: number;
  /** Nodes created after this time are its arrivals. */
  readonly arrivalsAfter: number;
}

export function isOpen({ state }: Order): boolean {
  return state !== "delivered";
}

export function followOrder(
  record: PoolRecord,
  members: readonly Member[],
  policy: Policy,
  now: number,
): { order?: Order; facts?: OrderFacts } {
  const { spec, changes } = record;
  const change = changes.at(-1);
  if (!change) return {};
  const places = countPlaces(record, change, members, policy);
  const facts = recordFacts(record, change, places, now);
  const awaited = Math.max(0, places.expected - places.nodes);
  const hasAll = awaited > 0 && facts.arrived >= awaited;
  const { apply, pipeline } = applyOf(record, facts);

  const { appliedAt, deadline } = timeLimitOf(change, { ...record, members }, facts, { hasAll, policy });
  // A node that goes after the pool was seen full is lost, and no time will bring it.
  const hasTimeLeft = now < deadline && (places.toGo > 0 || (facts.fullAfter ?? -1) < appliedAt);

  // A count that was there from the start, or that a person set days ago, awaits nothing.
  const isHistory = change.from === undefined || (!change.baseline && now > deadline + MEMORY_MS);
  const wasFilled =
    awaited === 0 || hasAll || places.mayBeFilled === true || facts.deliveredAt !== undefined || isHistory;
  // Of 2 to 4 to 5, only a third new node shows that the last apply delivers.
  const added = Math.max(
    nodesPerUnit(spec),
    nodesAtCount(spec, change.to) - nodesAtCount(spec, change.from ?? 0),
  );
  const isFilled = places.isFull || (wasFilled && places.empty === 0);
  const { state, stall, isRoom } = conclude({
    places: isFilled ? "filled" : wasFilled ? "lost" : "awaited",
    hasNodesToGo: places.toGo > 0,
    apply,
    hasTimeLeft,
    hasGrown: facts.arrived > Math.max(0, awaited - added),
  });
  // When it is not certain which job is the apply, the one that failed may be another.
  const mayStillDeliver = stall === "failed" && pipeline?.ambiguity !== undefined && hasTimeLeft;
  const missing =
    state === "delivered" ? (isFilled || wasFilled ? 0 : awaited - facts.arrived) : places.empty;
  const isRaise = awaited > 0 || (places.toGo === 0 && places.empty > 0);
  const order = {
    change,
    pipeline,
    state,
    stall,
    isRaise,
    outstanding: places.toGo > 0 ? places.toGo : missing,
    room: isRoom || mayStillDeliver ? places.empty : 0,
    deadline,
    arrivalsAfter: places.newestAt,
  };
  return {
    order: isHistory && state === "delivered" ? undefined : order,
    facts: change.from === undefined && !facts.shortage && !facts.fullAfter ? undefined : facts,
  };
}

/** An apply that ends at 12:00 has until 12:30, and a node that registers at 12:20 moves that to 12:50 for the others. */
function timeLimitOf(
  change: CountChange,
  { pipeline, members }: PoolRecord & { readonly members: readonly Member[] },
  { deliveredAt, shortage }: OrderFacts,
  { hasAll, policy }: { hasAll: boolean; policy: Policy },
): { appliedAt: number; deadline: number } {
  const endedAt = Math.max(change.at, pipeline?.updatedAt ?? 0);
  const appliedAt = Math.max(endedAt, shortage?.applyEnds.at(-1) ?? 0);
  const arrivedAt = deliveredAt === undefined ? members.map(({ node }) => registeredAt(node)) : [];
  // An apply that has ended since a node went may bring that node, and gets the whole time.
  const isRefilling = appliedAt > endedAt || (deliveredAt !== undefined && shortage?.applyEnds.length === 2);
  const share = hasAll && !isRefilling ? SETTLING_SHARE : 1;
  return { appliedAt, deadline: Math.max(appliedAt, ...arrivedAt) + share * policy.maxProvisionTimeMs };
}

function applyOf(
  record: PoolRecord,
  { deliveredAt, shortage }: OrderFacts,
): { apply: Observation["apply"]; pipeline?: PipelineOutcome } {
  const { pipeline, lastApply } = record;
  const toCome = appliesToCome(record);
  for (const state of ["running", "manual"] as const) {
    const apply = toCome.find((each) => each.state === state && covers(each, record));
    if (apply) return { apply: state, pipeline: pipeline?.state === state ? pipeline : apply };
  }
  const last = pipeline?.state === "failed" ? pipeline : lastApply;
  if (last?.refusal !== undefined) return { apply: "refused", pipeline: last };
  const undoing = undoingApply(record);
  if (undoing && !covers(undoing, record)) return { apply: "undone", pipeline: undoing };
  // A failure says nothing about a node that was lost after it.
  const isLostSince = pipeline?.state !== "failed" || deliveredAt !== undefined;
  const hasFailed =
    last?.state === "failed" && (pipeline !== undefined || isSameSize(lastApply ?? record, record));
  if (hasFailed && !(isLostSince && shortage?.applyEnds[0] === last.updatedAt))
    return { apply: "failed", pipeline: last };
  return { apply: "ended", pipeline };
}
