import type { Labels, Node } from "../../model/cluster.js";
import { nodesWithin } from "../../model/node-index.js";
import { stayingNodes } from "../../model/nodes.js";
import { labelOf, ZONE_LABEL } from "../../model/selectors.js";
import { settledWorkers, type Evidence } from "./evidence.js";
import {
  declaredSequence,
  learnedSequence,
  NO_ZONES,
  zonesOfPool,
  type Placed,
  type Zone,
  type ZoneInputs,
} from "./zone-sequence.js";

/** Where a pool's nodes to come will be. */
export interface ZoneForecast {
  /** Empty when all are in one zone, or when their zones cannot be told. */
  readonly names: readonly string[];
  /** This many new nodes reach every zone that can be reached. */
  readonly nodesPerRound: number;
  /** The labels that name a node's zone. */
  readonly keys: readonly string[];
  /** Of a node that has registered, even if it has no zone label yet. */
  readonly ofNode: (node: Node) => Zone;
  readonly onOrder: readonly Zone[];
  readonly ofAdded: (index: number) => Zone;
  readonly labelsOf: (zone: Zone) => Labels;
  /** The zones that the workers span. */
  readonly seen: readonly string[];
  readonly wasMissed: boolean;
  readonly doubts: readonly string[];
}

export function forecastZones(evidence: Evidence, inputs: ZoneInputs): ZoneForecast {
  const { spec, members, recent, lastWorker, lastArrivals } = evidence;
  const keys = zoneKeys(evidence);
  const zoneOf = ({ labels }: Node): Zone => keys.map((key) => labelOf(labels, key)).find(Boolean);
  const placed: Placed[] = [];
  const unlabelled: Node[] = [];
  let hasZonelessArrival = false;
  const inPlaces = new Set(
    nodesWithin({ count: Infinity }, stayingNodes(members), { spec }) ?? stayingNodes(members),
  );
  for (const { node, state } of members) {
    if (!inPlaces.has(node)) continue;
    const zone = zoneOf(node);
    if (zone !== undefined) placed.push({ name: node.name, createdAt: node.createdAt, zone });
    else if (state === "booting" || recent.has(node)) unlabelled.push(node);
    else hasZonelessArrival ||= node.createdAt > (inputs.lastOrder?.arrivalsAfter ?? Infinity);
  }

  const spanned = zonesOfPool(placed, lastWorker?.zones ?? []);
  const seen = spanned.length > 1 ? spanned : [];
  const isFixed = labelOf({ ...spec.nodeSelector, ...spec.template.labels }, ZONE_LABEL) !== undefined;
  const missedBefore = lastArrivals?.missedZones ?? false;
  // After a miss, what is remembered includes the zone that nobody expected.
  const remembered = missedBefore ? [] : (lastWorker?.zones ?? []);
  const state = { ...inputs, placed, unlabelled: unlabelled.length, missedBefore };
  const expected =
    spec.zones.length > 0
      ? declaredSequence(spec, state)
      : learnedSequence(isFixed ? [] : seen, remembered, state);
  const wasMissed =
    expected.wasMissed || (expected.names.length > 0 && hasZonelessArrival && inputs.isPodStillWaiting());
  const { names, nodesPerRound, at } = wasMissed ? NO_ZONES : expected;
  const guessed = new Map(unlabelled.map((node, index) => [node, at(index)]));
  return {
    names,
    nodesPerRound,
    keys,
    ofNode: (node) => zoneOf(node) ?? guessed.get(node),
    onOrder: Array.from({ length: inputs.onOrder }, (_, index) => at(unlabelled.length + index)),
    ofAdded: (index) => at(unlabelled.length + inputs.onOrder + index),
    labelsOf: (zone) => (zone === undefined ? {} : Object.fromEntries(keys.map((key) => [key, zone]))),
    seen,
    wasMissed,
    doubts: wasMissed ? [describeMiss(spec.zones.length > 0 ? "Correct" : "Declare")] : [],
  };
}

function describeMiss(cure: string): string {
  return (
    "the nodes of the last order did not come in the zones that were expected, " +
    `so no node is ordered for a zone's sake. ${cure} the pool's zones, or use one pool for each zone.`
  );
}

/** The standard label, and any that repeats it on every worker, as those of CSI drivers do. */
function zoneKeys(evidence: Evidence): string[] {
  const settled = settledWorkers(evidence);
  const sampled = (settled.length > 0 ? settled : evidence.workers).filter(
    ({ labels }) => labelOf(labels, ZONE_LABEL) !== undefined,
  );
  const repeats = Object.keys(sampled[0]?.labels ?? {}).filter(
    (key) =>
      key !== ZONE_LABEL &&
      /zone|location/.test(key) &&
      sampled.every(({ labels }) => labelOf(labels, key) === labelOf(labels, ZONE_LABEL)),
  );
  return [ZONE_LABEL, ...repeats];
}
