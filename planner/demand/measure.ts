// Demand is worked out from pods alone. Were nodes to count, an order ahead would prove itself right.
import type { Pod, PodShape } from "../model/cluster.js";
import { groupBy, remember, sum } from "../model/collections.js";
import { dominantShare } from "../model/pods.js";
import { nodesPerUnit } from "../model/policy.js";
import { HOSTNAME_LABEL, matchesSelector } from "../model/selectors.js";
import { isEligible, type PodVerdict } from "../model/verdict.js";
import type { Work } from "../model/work.js";
import type { Inputs } from "../pools/pool.js";
import { coresOf } from "../scale-up/expanders.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import { createSimulation } from "../simulation/simulation.js";

export interface Demand {
  /** The count whose nodes would hold the pool's pods, running and pending, if they were packed tightly. */
  readonly count: number;
  readonly podsPerUnit: number;
  readonly coresPerUnit: number;
}

/** Pods that are alike. */
interface Batch {
  readonly pod: Pod;
  size: number;
}

/** For each pool in turn. A pending pod belongs to the pool that its verdict names. */
export function* measureDemand(inputs: Inputs, verdicts: readonly PodVerdict[]): Work<Demand[]> {
  const { groups, nodeInfos, isPerNode } = yield* createSimulation(inputs);
  const nodesByPool = groupBy(nodeInfos.values(), ({ pool }) => pool);
  const pendingByPool = groupBy(
    verdicts.filter(({ verdict }) => isEligible(verdict)),
    ({ verdict }) => verdict.pool,
  );
  // Expendable pods fill whatever room there is, and each node brings its own per-node pods.
  const needsRoom = (pod: Pod): boolean =>
    pod.deletesAt === undefined && pod.shape.priority >= inputs.policy.priorityCutoff && !isPerNode(pod);
  const demands: Demand[] = [];
  for (const { name, pool, templateNodes } of groups) {
    const batches = new Map<PodShape, Batch>();
    const add = (pod: Pod): void => {
      remember(batches, pod.shape, () => ({ pod, size: 0 })).size++;
    };
    for (const nodeInfo of nodesByPool.get(name) ?? []) {
      for (const pod of nodeInfo.pods) if (pod.nodeName === nodeInfo.name && needsRoom(pod)) add(pod);
      yield;
    }
    for (const { pod } of pendingByPool.get(name) ?? []) add(pod);
    const nodes = yield* nodesToHold([...batches.values()], templateNodes[0]);
    const units = Math.ceil(nodes / nodesPerUnit(pool.spec));
    const pods = sum(batches.values(), ({ size }) => size);
    demands.push({
      count: pool.spec.countOffset + units,
      podsPerUnit: Math.round(pods / Math.max(1, units)),
      coresPerUnit: Math.round(nodesPerUnit(pool.spec) * coresOf(templateNodes[0].allocatable)),
    });
  }
  return demands;
}

/** First fit, largest first, by resources alone. The real filters would take seconds over a large cluster's pods. */
function* nodesToHold(batches: readonly Batch[], templateNode: NodeInfo): Work<number> {
  const resources = Object.keys(templateNode.allocatable).filter((name) => templateNode.free(name) > 0);
  const room = resources.map((name) => templateNode.free(name));
  const largestFirst = batches
    .map((batch) => ({ ...batch, share: dominantShare(batch.pod, templateNode.allocatable) }))
    .sort((a, b) => b.share - a.share);
  const nodes: number[][] = [];
  // Thousands of Jobs may ask for the same, and nodes that were too full for one are too full for the next.
  const firstWithRoom = new Map<string, number>();
  for (const { pod, size } of largestFirst) {
    // A pod that runs on a larger node than a new one takes a whole new one.
    const requests = resources.map((name, index) =>
      Math.min(room[index] ?? 0, name === "pods" ? 1 : (pod.shape.requests[name] ?? 0)),
    );
    const mostPerNode = isOnePerNode(pod) ? 1 : size;
    let index = firstWithRoom.get(requests.join()) ?? 0;
    for (let left = size; left > 0; index++)
      left -= take((nodes[index] ??= [...room]), requests, Math.min(left, mostPerNode));
    if (mostPerNode === size) firstWithRoom.set(requests.join(), index - 1);
    yield;
  }
  return nodes.length;
}

/** Takes the room of up to `most` pods out of `free`, and returns how many fitted. */
function take(free: number[], requests: readonly number[], most: number): number {
  let fitting = most;
  for (let index = 0; index < free.length && fitting > 0; index++) {
    const request = requests[index] ?? 0;
    if (request > 0) fitting = Math.min(fitting, Math.floor((free[index] ?? 0) / request));
  }
  if (fitting > 0)
    for (const [index, amount] of free.entries()) free[index] = amount - fitting * (requests[index] ?? 0);
  return fitting;
}

function isOnePerNode({ labels, shape: { hostPorts, podAntiAffinity } }: Pod): boolean {
  return (
    hostPorts.length > 0 ||
    podAntiAffinity.some(
      ({ topologyKey, selector }) => topologyKey === HOSTNAME_LABEL && matchesSelector(labels, selector),
    )
  );
}
