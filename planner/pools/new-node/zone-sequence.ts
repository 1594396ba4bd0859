// The order in which a pool's next nodes get their zones, and whether the last ones kept to it.
import { addCount, compareText } from "../../model/collections.js";
import type { PoolSpec } from "../../model/policy.js";

export type Zone = string | undefined;

/** A node whose zone is known. */
export interface Placed {
  readonly name: string;
  readonly createdAt: number;
  readonly zone: string;
}

export interface ZoneInputs {
  /** How many nodes the count stands for. */
  readonly size: number;
  readonly onOrder: number;
  /** Nodes created after this time came for the last raise, ours or a person's. */
  readonly raisedAfter: number;
  /** The latest order of ours that has brought a node, even one that is still booting. */
  readonly lastOrder?: { readonly arrivalsAfter: number; readonly outstanding: number };
  /** Whether a pod that cares about zones has been pending since before the last change. */
  readonly isPodStillWaiting: () => boolean;
}

interface PoolZones extends ZoneInputs {
  readonly placed: readonly Placed[];
  /** How many nodes have registered and may be yet to get their zone's label. */
  readonly unlabelled: number;
  /** What an earlier plan found. It stands while no node of the last order is there to tell. */
  readonly missedBefore: boolean;
}

interface Sequence {
  readonly names: readonly string[];
  readonly nodesPerRound: number;
  /** The zone of each node to come in turn: the unlabelled ones, those on order, and then new ones. */
  readonly at: (position: number) => Zone;
  readonly wasMissed: boolean;
}

export const NO_ZONES: Sequence = { names: [], nodesPerRound: 1, at: () => undefined, wasMissed: false };

/** An order's nodes have the last indexes but join in any order, so those to come have the zones that are left. */
export function declaredSequence({ zones, countPerZone }: PoolSpec, pool: PoolZones): Sequence {
  const { size, placed, lastOrder, raisedAfter } = pool;
  const zoneAt = (index: number): Zone => zones[Math.max(0, index) % zones.length];
  const coming = pool.unlabelled + pool.onOrder;
  const after = Math.min(raisedAfter, lastOrder?.arrivalsAfter ?? Infinity);
  const arrived = placed.filter(({ createdAt }) => createdAt > after);
  const matchToLastIndexes = (nodes: readonly Placed[]): { vacant: Zone[]; unmatched: Map<Zone, number> } => {
    const unmatched = countByZone(nodes);
    const vacant: Zone[] = [];
    for (let index = size - coming - nodes.length; index < size; index++) {
      const zone = zoneAt(index);
      if (unmatched.has(zone)) addCount(unmatched, zone, -1);
      else vacant.push(zone);
    }
    return { vacant, unmatched };
  };
  // A count for each zone says how many nodes each has, so the gaps of an earlier order show too.
  const { vacant } = matchToLastIndexes(countPerZone && placed.length + coming === size ? placed : arrived);
  const at = (position: number): Zone =>
    position < coming ? vacant.at(position - coming) : zoneAt(size + position - coming);
  const wasMissed =
    lastOrder && arrived.length > 0
      ? matchToLastIndexes(arrived).unmatched.size > 0 && pool.isPodStillWaiting()
      : pool.missedBefore;
  return { names: zones, nodesPerRound: zones.length, at, wasMissed };
}

export function learnedSequence(
  zones: readonly string[],
  remembered: readonly string[],
  pool: PoolZones,
): Sequence {
  if (zones.length === 0) return NO_ZONES;
  return {
    names: zones,
    // Where one zone has a node more than the rest, its turn may come last in the second round.
    nodesPerRound: 2 * zones.length - 1,
    at: emptiestFirst(zones, pool.placed),
    wasMissed: missedGuess(zones, remembered, pool),
  };
}

/** A pool that has shrunk to fewer nodes than it had zones still has those zones. */
export function zonesOfPool(nodes: readonly Placed[], remembered: readonly string[]): readonly string[] {
  const present = zonesInTurn(nodes);
  const hasShrunk = nodes.length < remembered.length && present.every((zone) => remembered.includes(zone));
  return hasShrunk ? remembered : present;
}

function missedGuess(zones: readonly string[], remembered: readonly string[], pool: PoolZones): boolean {
  const { placed, unlabelled, lastOrder } = pool;
  const { arrivalsAfter = Infinity, outstanding = 0 } = lastOrder ?? {};
  const before = placed.filter(({ createdAt }) => createdAt <= arrivalsAfter);
  if (before.length === placed.length) return pool.missedBefore;
  if (before.length === 0) return false;
  const [then, now] = [countByZone(before), countByZone(placed)];
  const grown = zones.filter((zone) => now.get(zone) !== then.get(zone));
  const expectedIn = (known: readonly string[]): Map<Zone, number> => {
    const at = emptiestFirst(known, before);
    const counts = new Map<Zone, number>();
    for (let position = placed.length - before.length + unlabelled + outstanding; position-- > 0;)
      counts.set(at(position), (counts.get(at(position)) ?? then.get(at(position)) ?? 0) + 1);
    return counts;
  };
  const level = Math.max(...expectedIn(zones).values());
  if (grown.some((zone) => (now.get(zone) ?? 0) > level)) return true;
  // Between zones that were equally empty, the wrong one matters only if it left a pod without its node.
  const guess = expectedIn(zonesOfPool(before, remembered));
  return grown.some((zone) => (now.get(zone) ?? 0) > (guess.get(zone) ?? 0)) && pool.isPodStillWaiting();
}

function emptiestFirst(zones: readonly string[], nodes: readonly Placed[]): (position: number) => Zone {
  const counts = countByZone(nodes);
  const turns: Zone[] = [];
  return (position) => {
    while (turns.length <= position) {
      const [emptiest] = zones.toSorted((a, b) => (counts.get(a) ?? 0) - (counts.get(b) ?? 0));
      addCount(counts, emptiest, 1);
      turns.push(emptiest);
    }
    return turns[position];
  };
}

/** As Terraform hands them out, where the names are numbered. Otherwise in the order of the alphabet. */
function zonesInTurn(nodes: readonly Placed[]): string[] {
  const zonesOf = (some: readonly Placed[]): string[] => [...new Set(some.map(({ zone }) => zone))];
  const zones = zonesOf(nodes);
  if (zones.length < 2) return zones;
  if (new Set(nodes.map(({ name }) => name.replace(/\d+$/, ""))).size > 1) return zones.sort(compareText);
  return zonesOf(nodes.toSorted((a, b) => a.name.length - b.name.length || compareText(a.name, b.name)));
}

function countByZone(nodes: readonly Placed[]): Map<Zone, number> {
  const counts = new Map<Zone, number>();
  for (const { zone } of nodes) addCount(counts, zone, 1);
  return counts;
}
