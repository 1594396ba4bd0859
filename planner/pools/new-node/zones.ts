import type { Labels, Node } from "../../model/cluster.js";
import { addCount, compareText } from "../../model/collections.js";
import { labelOf, ZONE_LABEL } from "../../model/selectors.js";
import { settledWorkers, type Evidence } from "./evidence.js";

type Zone = string | undefined;

export interface ZoneInputs {
  /** How many nodes the count stands for. */
  readonly size: number;
  readonly onOrder: number;
  /** The latest order of ours that has brought a node, even one that is still booting. */
  readonly lastOrder?: { readonly arrivalsAfter: number; readonly outstanding: number };
  /** Whether a pod that cares about zones has been pending since before the last change. */
  readonly isPodStillWaiting: () => boolean;
}

/** Where a pool's nodes to come will be. */
export interface ZoneForecast {
  /** Empty when all are in one zone, or when their zones cannot be told. */
  readonly names: readonly string[];
  /** This many new nodes reach every zone that can be reached. */
  readonly nodesPerRound: number;
  /** Of nodes that have registered, and may not have their zone's label yet. */
  readonly ofUnlabelled: ReadonlyMap<Node, Zone>;
  readonly onOrder: readonly Zone[];
  readonly ofAdded: (index: number) => Zone;
  readonly labelsOf: (zone: Zone) => Labels;
  /** The zones that the workers span. */
  readonly seen: readonly string[];
  readonly wasMissed: boolean;
  readonly doubts: readonly string[];
}

interface Sequence {
  readonly names: readonly string[];
  readonly nodesPerRound: number;
  /** The zone of each node to come in turn: the unlabelled ones, those on order, and then new ones. */
  readonly at: (position: number) => Zone;
  readonly wasMissed: boolean;
}

const NO_ZONES: Sequence = { names: [], nodesPerRound: 1, at: () => undefined, wasMissed: false };

export function forecastZones(evidence: Evidence, inputs: ZoneInputs): ZoneForecast {
  const { spec, members, recent, lastWorker } = evidence;
  const staying = members.filter(({ state }) => state !== "leaving");
  const nodes = staying.map(({ node }) => node);
  const labelled = nodes.filter((node) => zoneOf(node) !== undefined);
  const unlabelled = staying
    .filter(({ node, state }) => zoneOf(node) === undefined && (state === "booting" || recent.has(node)))
    .map(({ node }) => node);
  const spanned = zonesOfPool(labelled, lastWorker?.zones ?? []);
  const seen = spanned.length > 1 ? spanned : [];
  const isFixed = labelOf({ ...spec.nodeSelector, ...spec.template.labels }, ZONE_LABEL) !== undefined;
  const { at, ...sequence } =
    spec.zones.length > 0
      ? declaredSequence(nodes, unlabelled.length + inputs.onOrder, evidence, inputs)
      : learnedSequence(labelled, isFixed ? [] : seen, unlabelled.length, evidence, inputs);
  const keys = zoneKeys(labelled, evidence);
  const cure = spec.zones.length > 0 ? "Correct" : "Declare";
  return {
    ...sequence,
    seen,
    ofUnlabelled: new Map(unlabelled.map((node, index) => [node, at(index)])),
    onOrder: Array.from({ length: inputs.onOrder }, (_, index) => at(unlabelled.length + index)),
    ofAdded: (index) => at(unlabelled.length + inputs.onOrder + index),
    labelsOf: (zone) => (zone === undefined ? {} : Object.fromEntries(keys.map((key) => [key, zone]))),
    doubts: sequence.wasMissed
      ? [
          "the nodes of the last order did not come in the zones that were expected, " +
            `so no node is ordered for a zone's sake. ${cure} the pool's zones, or use one pool for each zone.`,
        ]
      : [],
  };
}

/** Nodes join in any order, so those still to come are in the zones that are short of their share. */
function declaredSequence(
  nodes: readonly Node[],
  coming: number,
  { spec: { zones }, arrivals, lastArrivals }: Evidence,
  { size, isPodStillWaiting }: ZoneInputs,
): Sequence {
  const zoneAt = (position: number): Zone => zones[Math.max(0, position) % zones.length];
  const present = countByZone(nodes);
  const hasEmptyZone = (): boolean =>
    coming === 0 && nodes.length >= size && zones.slice(0, size).some((zone) => !present.has(zone));
  const wasMissed = lastArrivals?.missedZones === true && (coming > 0 || arrivals.length === 0);
  if (wasMissed || (arrivals.length > 0 && hasEmptyZone() && isPodStillWaiting()))
    return { ...NO_ZONES, wasMissed: true };
  const vacant: Zone[] = [];
  for (let position = 0; position < size; position++) {
    const zone = zoneAt(position);
    if (present.has(zone)) addCount(present, zone, -1);
    else vacant.push(zone);
  }
  const at = (position: number): Zone =>
    (position < coming ? vacant.at(position - coming) : undefined) ?? zoneAt(size + position - coming);
  return { names: zones, nodesPerRound: zones.length, at, wasMissed: false };
}

function learnedSequence(
  labelled: readonly Node[],
  zones: readonly string[],
  unlabelled: number,
  { lastArrivals, lastWorker }: Evidence,
  inputs: ZoneInputs,
): Sequence {
  if (zones.length === 0) return NO_ZONES;
  const missedBefore = lastArrivals?.missedZones ?? false;
  // After a miss, what is remembered includes the zone that nobody expected.
  const remembered = missedBefore ? [] : (lastWorker?.zones ?? []);
  const wasMissed = missedGuess(labelled, { zones, remembered }, unlabelled, inputs) ?? missedBefore;
  if (wasMissed) return { ...NO_ZONES, wasMissed };
  // Where one zone has a node more than the rest, its turn may come last in the second round.
  return { names: zones, nodesPerRound: 2 * zones.length - 1, at: emptiestFirst(zones, labelled), wasMissed };
}

/** Undefined when no node of the last order is there to tell. */
function missedGuess(
  labelled: readonly Node[],
  { zones, remembered }: { zones: readonly string[]; remembered: readonly string[] },
  unlabelled: number,
  { lastOrder, isPodStillWaiting }: ZoneInputs,
): boolean | undefined {
  const { arrivalsAfter = Infinity, outstanding = 0 } = lastOrder ?? {};
  const before = labelled.filter(({ createdAt }) => createdAt <= arrivalsAfter);
  if (before.length === labelled.length) return undefined;
  if (before.length === 0) return false;
  const [then, now] = [countByZone(before), countByZone(labelled)];
  const grown = zones.filter((zone) => now.get(zone) !== then.get(zone));
  const expectedIn = (known: readonly string[]): Map<Zone, number> => {
    const at = emptiestFirst(known, before);
    const counts = new Map<Zone, number>();
    for (let position = labelled.length - before.length + unlabelled + outstanding; position-- > 0;)
      counts.set(at(position), (counts.get(at(position)) ?? then.get(at(position)) ?? 0) + 1);
    return counts;
  };
  const level = Math.max(...expectedIn(zones).values());
  if (grown.some((zone) => (now.get(zone) ?? 0) > level)) return true;
  // Between zones that were equally empty, the wrong one matters only if it left a pod without its node.
  const guess = expectedIn(zonesOfPool(before, remembered));
  return grown.some((zone) => (now.get(zone) ?? 0) > (guess.get(zone) ?? 0)) && isPodStillWaiting();
}

function emptiestFirst(zones: readonly string[], nodes: readonly Node[]): (position: number) => Zone {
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

/** A pool that has shrunk to fewer nodes than it had zones still has those zones. */
function zonesOfPool(nodes: readonly Node[], remembered: readonly string[]): readonly string[] {
  const present = zonesInTurn(nodes);
  const hasShrunk = nodes.length < remembered.length && present.every((zone) => remembered.includes(zone));
  return hasShrunk ? remembered : present;
}

/** As Terraform hands them out, where the names are numbered. Otherwise in the order of the alphabet. */
function zonesInTurn(nodes: readonly Node[]): string[] {
  const zonesOf = (some: readonly Node[]): string[] => [
    ...new Set(some.flatMap((node) => zoneOf(node) ?? [])),
  ];
  const zones = zonesOf(nodes);
  if (zones.length < 2) return zones;
  if (new Set(nodes.map(({ name }) => name.replace(/\d+$/, ""))).size > 1) return zones.sort(compareText);
  return zonesOf(nodes.toSorted((a, b) => a.name.length - b.name.length || compareText(a.name, b.name)));
}

/** The standard label, and any that repeats it on every node, as those of CSI drivers do. */
function zoneKeys(nodes: readonly Node[], evidence: Evidence): string[] {
  const settled = settledWorkers(evidence).filter((node) => zoneOf(node) !== undefined);
  const witnesses = settled.length > 0 ? settled : nodes;
  const repeats = Object.keys(witnesses[0]?.labels ?? {}).filter(
    (key) =>
      /zone|location/.test(key) && witnesses.every((node) => labelOf(node.labels, key) === zoneOf(node)),
  );
  return [ZONE_LABEL, ...repeats];
}

function countByZone(nodes: readonly Node[]): Map<Zone, number> {
  const counts = new Map<Zone, number>();
  for (const node of nodes) addCount(counts, zoneOf(node), 1);
  return counts;
}

function zoneOf({ labels }: Node): Zone {
  return labelOf(labels, ZONE_LABEL);
}
