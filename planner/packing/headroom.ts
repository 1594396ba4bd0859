import type { Pod } from "../cluster.js";
import { groupBy, sum } from "../collections.js";
import { groupSimilar } from "../pools/similar.js";
import type { Supply } from "../pools/supply.js";
import type { Host } from "../board/host.js";
import type { Work } from "../work.js";
import { dominantShare } from "./batches.js";
import { unitsOn, type Layout, type Units } from "./layout.js";
import { likelyQueues, oneByOne, replay, together } from "./replay.js";

// Small pods ahead of a node-sized one can take a node each before it has one to itself.
// Past this share of the tight order, a second pipeline is cheaper than the nodes.
const MOST_EXTRA_SHARE = 0.5;
const EXTRA_NODES_ALWAYS_ALLOWED = 2;
// Keeps the number of replays small when an order has hundreds of nodes.
const LEAST_STEP_SHARE = 0.02;

/**
 * Grows the tight order that is on the board until the scheduler's own placement succeeds too,
 * whether the nodes join together or one by one. Pools for which that is out of reach keep the tight order.
 */
export function* withHeadroom(layout: Layout): Work<Units> {
  const { scene, batches } = layout;
  const tight = unitsOn(scene);
  const families = groupSimilar(scene.supplies, scene.policy);
  const familyByPool = new Map(families.flatMap((family) => family.map((supply) => [supply.name, family])));
  const homes = new Map<Pod, Host>();
  for (const pod of batches.flatMap(({ pods }) => pods)) {
    const host = scene.board.seatOf(pod);
    if (host) homes.set(pod, host);
  }
  const familyOf = (pod: Pod): Supply[] | undefined => familyByPool.get(homes.get(pod)?.pool ?? "");
  const queues = likelyQueues([...homes.keys()]);
  const planned = new Map(families.map((family) => [family, sum(family, nodesAdded)]));
  const hopeful = new Set(families.filter((family) => family.some((supply) => supply.units > 0)));

  let units = tight;
  for (;;) {
    const stuck = yield* stuckPods(layout, units, queues, (pod) => hopeful.has(familyOf(pod) ?? []));
    if (stuck.length === 0) return units;
    const abandoned: Supply[] = [];
    for (const [family = [], pods] of groupBy(stuck, familyOf)) {
      if (addNodes(family, pods, homes, planned.get(family) ?? 0)) continue;
      hopeful.delete(family);
      abandoned.push(...family);
    }
    units = unitsOn(scene);
    for (const supply of abandoned) units.set(supply, tight.get(supply) ?? 0);
  }
}

function nodesAdded({ added }: Supply): number {
  return added.length;
}

/** The pods that matter and that the first failing replay leaves pending. */
function* stuckPods(
  layout: Layout,
  units: Units,
  queues: readonly (readonly Pod[])[],
  matters: (pod: Pod) => boolean,
): Work<Pod[]> {
  const candidates = new Map(layout.batches.map(({ pods, candidates }) => [pods[0]?.shape, candidates]));
  const trials = queues.flatMap((queue) => [oneByOne, together].map((arrival) => ({ queue, arrival })));
  for (const { queue, arrival } of trials) {
    const hosts = layout.arrange(units);
    // Nodes that were ordered before come from an earlier pipeline, and take their pods before ours join.
    const earlier = hosts.filter(({ stage }) => stage !== "new");
    let pending = queue;
    for (const wave of earlier.length > 0 ? [earlier, hosts] : [hosts]) {
      pending = yield* replay(layout.scene, pending, (shape) => arrival(candidates.get(shape) ?? [], wave));
    }
    const stuck = pending.filter(matters);
    if (stuck.length > 0) return stuck;
  }
  return [];
}

/** Takes a step towards room for the stuck pods. False when the family may grow no further. */
function addNodes(
  family: readonly Supply[],
  stuck: readonly Pod[],
  homes: ReadonlyMap<Pod, Host>,
  planned: number,
): boolean {
  const most = planned + Math.max(EXTRA_NODES_ALWAYS_ALLOWED, planned * MOST_EXTRA_SHARE);
  const volume = sum(stuck, (pod) => dominantShare(pod, homes.get(pod)?.allocatable ?? {}));
  // Half the volume, since more nodes change every placement and the rest may then fit.
  const step = Math.max(1, Math.floor(volume / 2), Math.floor(planned * LEAST_STEP_SHARE));
  const before = sum(family, nodesAdded);
  const wanted = new Set(stuck.map((pod) => homes.get(pod)?.pool));
  const isAnyPoolFine = stuck.every((pod) => !choosesItsNode(pod));
  const suitable = family.filter(({ name }) => isAnyPoolFine || wanted.has(name));
  while (sum(family, nodesAdded) < Math.min(before + step, Math.floor(most))) {
    const [smallest] = suitable
      .filter((supply) => !supply.obstacle())
      .sort((a, b) => a.nodeCount - b.nodeCount);
    if (!smallest) break;
    smallest.grow();
  }
  return sum(family, nodesAdded) > before;
}

function choosesItsNode({ shape, claims }: Pod): boolean {
  return shape.nodeAffinity !== undefined || Object.keys(shape.nodeSelector).length > 0 || claims.length > 0;
}
