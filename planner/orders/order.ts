// Gathers the facts about a pool's last change, and records those that a later check could not work out.
import { registeredAt, type Member } from "../model/nodes.js";
import { nodesAtCount, nodesPerUnit, type Policy } from "../model/policy.js";
import { covers, isSameSize } from "../model/switches.js";
import {
  appliesToCome,
  MEMORY_MS,
  SILENCE_SHOWS_MS,
  undoingApply,
  type CountChange,
  type OrderFacts,
  type PipelineOutcome,
  type PoolRecord,
} from "./history.js";
import { countPlaces, type Places } from "./places.js";
import { conclude, type Observation, type OrderState, type Stall } from "./states.js";

// The nodes of one apply register within this share of the provision time of each other.
const SETTLING_SHARE = 1 / 6;
const ARRIVALS_NAMED = 10;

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

  // Each arrival restarts the clock: the first node of a late pipeline must not write off the others.
  const endedAt = Math.max(change.at, record.pipeline?.updatedAt ?? 0);
  const laterEnd = facts.shortage?.applyEnds.at(-1) ?? 0;
  const arrivedAt = facts.deliveredAt === undefined ? members.map(({ node }) => registeredAt(node)) : [];
  // An apply that has ended since a node went may bring that node, and gets the whole time.
  const isRefilling =
    laterEnd > endedAt || (facts.deliveredAt !== undefined && facts.shortage?.applyEnds.length === 2);
  const share = hasAll && !isRefilling ? SETTLING_SHARE : 1;
  const deadline = Math.max(endedAt, laterEnd, ...arrivedAt) + share * policy.maxProvisionTimeMs;
  const hasTimeLeft =
    now < deadline && (places.toGo > 0 || (facts.fullAfter ?? -1) < Math.max(endedAt, laterEnd));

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

function recordFacts(record: PoolRecord, change: CountChange, places: Places, now: number): OrderFacts {
  const { url, from, to } = change;
  const stored = record.facts?.order;
  const known = stored?.url === url && stored.from === from && stored.to === to ? stored : undefined;
  const { nodes, newestAt, expected, gained, arrivals, isFull } = places;
  // A machine that an apply destroys may leave a silent node, so the shortage begins with the silence.
  const empty = places.empty + places.down;

  // An empty place gets the time of one more apply that passes, and no more, or a busy repository would keep its pods waiting for ever.
  const ends = empty <= (known?.shortage?.empty ?? 0) ? (known?.shortage?.applyEnds ?? []) : [];
  const lastEnd = (record.lastApply ?? record.pipeline)?.updatedAt;
  const isWasted = ends.length > 0 && record.lastApply?.state === "failed";
  const applyEnds = isWasted ? ends : [...new Set([...ends, lastEnd ?? 0])].slice(0, 2);
  const shortage = empty > 0 ? { empty, applyEnds } : undefined;
  const fullAfter = isFull && now >= (lastEnd ?? Infinity) + SILENCE_SHOWS_MS ? lastEnd : known?.fullAfter;
  if (known?.deliveredAt !== undefined) return { ...known, fullAfter, shortage };

  const isComplete = isFull && places.toGo === 0;
  const readyAt = Math.max(change.at, ...arrivals.map(({ readinessChangedAt }) => readinessChangedAt));
  const names = arrivals
    .map(({ name }) => name)
    .sort()
    .slice(0, ARRIVALS_NAMED);
  const peak = known && known.arrived >= gained ? known : { arrived: gained, arrivals: names };
  return {
    ...{ url, from, to, nodes, newestAt, awaited: expected - nodes },
    arrived: peak.arrived,
    arrivals: peak.arrivals,
    deliveredAt: isComplete ? (arrivals.length > 0 ? readyAt : now) : undefined,
    fullAfter,
    shortage,
  };
}
