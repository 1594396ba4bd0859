import { sum } from "../model/collections.js";
import { plural } from "../model/words.js";
import type { Work } from "../model/work.js";
import type { NodeGroup } from "../simulation/node-group.js";
import { groupSimilar } from "../simulation/similar.js";
import type { Simulation } from "../simulation/simulation.js";
import { nodesOf, unitsOn, type Estimator, type Units } from "./estimator.js";
import type { Choice } from "./expanders.js";
import { settle, type Draft } from "./expansion.js";
import { withoutNeedlessNodes } from "./needless-nodes.js";
import { PRICE_TOLERANCE, searchPackings } from "./search/beam-search.js";
import { MOST_SEARCHED_PODS, toProblem, type Offer } from "./search/problem.js";

const SEARCH_STEPS = 150_000;
const MOST_CANDIDATES = 3;

/**
 * The expanders choose one pool at a time, and so miss that the last few pods are cheaper on another pool's node.
 * This searches for a cheaper order for the same pods. The draft must be packed, and so is the result.
 */
export function* cheapestMix(estimator: Estimator, draft: Draft, floor: Units): Work<Draft> {
  const { simulation, served } = estimator;
  const groupSets = decidedByPrice(simulation, draft.units, floor);
  if (groupSets.length < 2 || estimator.podCount > MOST_SEARCHED_PODS) return draft;

  const mixed = groupSets.flat();
  let best = draft.units;
  for (const units of yield* cheaperOrders(estimator, groupSets, draft.units, floor)) {
    if (priceOf(units) >= priceOf(best) - PRICE_TOLERANCE) break;
    // The search leaves out spread and affinity, which may take further nodes.
    const settled = yield* settle(estimator, { units, choices: [] });
    const { units: order } = yield* withoutNeedlessNodes(estimator, settled, floor);
    const isBetter =
      priceOf(order) < priceOf(best) - PRICE_TOLERANCE &&
      served.every((pod) => simulation.cluster.nodeOf(pod)) &&
      simulation.groups.every(
        (group) => mixed.includes(group) || group.units <= (draft.units.get(group) ?? 0),
      );
    if (isBetter) best = order;
  }
  yield* estimator.pack(best);
  if (best === draft.units) return draft;
  const isAboutMixedPools = ({ won, pools }: Choice): boolean =>
    won && mixed.some(({ name }) => pools.includes(name));
  const earlier = draft.choices.filter((round) => !round.some(isAboutMixedPools));
  return { units: best, choices: [...earlier, describeMix(simulation, groupSets, draft.units)] };
}

/** What raising the counts by these units costs an hour. */
function priceOf(units: Units): number {
  return sum(units.keys(), (group) => nodesOf([group], units) * (group.pool.spec.pricePerHour ?? 0));
}

/** Orders that may hold the pods that are packed for less, cheapest first. */
function* cheaperOrders(
  estimator: Estimator,
  groupSets: readonly NodeGroup[][],
  order: Units,
  floor: Units,
): Work<Units[]> {
  const { simulation } = estimator;
  const pods = estimator.served.filter((pod) => simulation.cluster.nodeOf(pod)?.isUpcoming);
  const base = new Map(order);
  for (const group of groupSets.flat()) base.set(group, floor.get(group) ?? 0);
  const given = estimator
    .arrange(base)
    .map((nodeInfo): Offer => ({ nodeInfos: [nodeInfo], count: 1, price: 0 }));
  const forSale = new Map(
    groupSets.map((groupSet) => [offerOf(simulation, groupSet, pods.length), groupSet]),
  );
  const problem = toProblem(simulation, pods, [...given, ...forSale.keys()]);
  const packings = yield* searchPackings(problem, priceOf(order) - priceOf(base), SEARCH_STEPS);

  return packings.slice(0, MOST_CANDIDATES).map((packing) => {
    estimator.arrange(base);
    for (const kind of problem.nodeKinds) {
      const sellers = kind.offers.flatMap((offer) => forSale.get(offer) ?? []);
      growEvenly(sellers, packing.filter((node) => node.kind === kind).length);
    }
    return unitsOn(simulation);
  });
}

/** The pools among which price has the last word: all of them, or after `priority` those of the lowest one used. */
function decidedByPrice({ groups, policy }: Simulation, order: Units, floor: Units): NodeGroup[][] {
  const [first, second] = policy.expanders;
  const raised = groups.filter((group) => (order.get(group) ?? 0) > (floor.get(group) ?? 0));
  if (raised.length === 0 || (first === "priority" ? second : first) !== "price") return [];
  const lowest = Math.min(...raised.map(({ pool }) => pool.spec.priority));
  const priced = groups.filter(
    ({ pool: { spec } }) =>
      spec.pricePerHour !== undefined && (first === "price" || spec.priority === lowest),
  );
  return groupSimilar(priced, policy);
}

function offerOf({ cluster }: Simulation, groupSet: readonly NodeGroup[], mostNodes: number): Offer {
  const rollback = cluster.checkpoint();
  const count = growEvenly(groupSet, mostNodes);
  rollback();
  return {
    nodeInfos: groupSet.flatMap(({ templateNodes }) => templateNodes),
    count,
    price: groupSet[0]?.pool.spec.pricePerHour ?? 0,
  };
}

/** Adds this many nodes as far as obstacles allow, each to the smallest pool. Returns how many it added. */
function growEvenly(groups: readonly NodeGroup[], nodes: number): number {
  let added = 0;
  while (added < nodes) {
    const [smallest] = groups.filter((group) => !group.obstacle()).sort((a, b) => a.nodeCount - b.nodeCount);
    if (!smallest) break;
    added += smallest.grow().length;
  }
  return added;
}

/** One round that stands for the whole mix, which is packed in the simulation. */
function describeMix(simulation: Simulation, groupSets: readonly NodeGroup[][], before: Units): Choice[] {
  const [price, oldPrice] = [unitsOn(simulation), before].map((units) => Number(priceOf(units).toFixed(4)));
  const mix = `the cheapest mix found, which costs ${price} an hour while choosing one pool at a time costs ${oldPrice}`;
  return groupSets.map((groupSet) => {
    const nodeInfos = groupSet.flatMap(({ added }) => added);
    const pods = nodeInfos.flatMap((nodeInfo) =>
      nodeInfo.pods.filter((pod) => simulation.cluster.nodeOf(pod)),
    );
    const won = nodeInfos.length > 0;
    const reason = won
      ? `${plural(nodeInfos.length, "node")} for ${plural(pods.length, "pod")}; by price, it is part of ${mix}`
      : `by price, it is no part of ${mix}`;
    return { pools: groupSet.map(({ name }) => name), won, reason };
  });
}
