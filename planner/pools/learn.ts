// Sorts a pool's nodes by what they can tell about the next one.
import type { Node, Pod, Snapshot } from "../model/cluster.js";
import { nodesIn, type Member } from "../model/nodes.js";
import { nodesAtCount, type Policy } from "../model/policy.js";
import type { Misfit } from "../model/worker.js";
import { CLOCK_SLACK_MS, type PoolRecord } from "../orders/history.js";
import { isOpen, type Order } from "../orders/order.js";
import { modelNewNode, templateDigest, type NewNodeModel } from "./new-node/index.js";

// Workers that joined within this time of the first one came with it, and cannot be late by its standard.
const FIRST_WORKERS_MS = 60_000;

interface PoolState {
  readonly record: PoolRecord;
  readonly members: readonly Member[];
  readonly order?: Order;
  /** Nodes created after this time came for our own last order. */
  readonly evidenceAfter?: number;
  /** Lazy, since few plans need them. */
  readonly pending: () => readonly Pod[];
}

interface Learned extends NewNodeModel {
  readonly recent: ReadonlySet<Node>;
  readonly arrived: readonly Node[];
  readonly misfits?: readonly Misfit[];
}

export function learnNewNode(
  { record: { spec, count, facts }, members, order, evidenceAfter, pending }: PoolState,
  { snapshot, policy, now }: { snapshot: Snapshot; policy: Policy; now: number },
): Learned {
  const workers = nodesIn(members, "live");
  const arrivals = workers.filter(({ createdAt }) => createdAt > (evidenceAfter ?? Infinity));
  const orderedAfter = order?.isRaise && order.change.from !== undefined ? order.arrivalsAfter : Infinity;
  const isOurs = order?.change.baseline?.template === templateDigest(spec);
  const starting = nodesIn(members, "booting").filter(({ createdAt }) => isOurs && createdAt > orderedAfter);

  const firstAt = Math.min(...workers.map(({ createdAt }) => createdAt));
  const recentAfter = Math.max(
    now - policy.maxProvisionTimeMs,
    Math.min(firstAt + FIRST_WORKERS_MS, orderedAfter, evidenceAfter ?? Infinity),
  );
  const recent = new Set(workers.filter(({ createdAt }) => createdAt > recentAfter));

  const stillWaiting = (): Pod[] =>
    pending().filter(({ createdAt }) => createdAt < (order?.change.at ?? 0) + CLOCK_SLACK_MS);
  // Once the nodes are gone, what they showed is kept for the pods that they failed, or those would order again.
  const remembersArrivals =
    facts?.arrivals &&
    (starting.length > 0 ||
      arrivals.length > 0 ||
      (evidenceAfter !== undefined && stillWaiting().length > 0));
  const arrivalsAfter = starting.length > 0 ? orderedAfter : evidenceAfter;
  const onOrder = order?.room ?? 0;
  const model = modelNewNode(
    {
      spec,
      policy,
      snapshot,
      now,
      members,
      workers,
      recent,
      arrivals,
      starting,
      lastWorker: facts?.worker,
      lastArrivals: remembersArrivals ? facts.arrivals : undefined,
    },
    {
      size: nodesAtCount(spec, count),
      onOrder,
      raisedAfter: order?.isRaise ? order.arrivalsAfter : Infinity,
      lastOrder:
        arrivalsAfter === undefined
          ? undefined
          : { arrivalsAfter, outstanding: arrivalsAfter === orderedAfter ? (order?.outstanding ?? 0) : 0 },
      isPodStillWaiting: () => stillWaiting().some(mayNeedZone),
    },
  );
  // The pods get another chance when the nodes that refused them were lost, and not removed.
  const areLost =
    order?.isRaise && !isOpen(order) && !members.some(({ node }) => node.createdAt > order.arrivalsAfter);
  const misfits = arrivalsAfter === undefined || areLost ? undefined : facts?.misfits;
  return { ...model, recent, arrived: [...arrivals, ...starting], misfits };
}

/** An order whose nodes have not come yet inherits the evidence of the one before. */
export function latestEvidence(
  order: Order | undefined,
  template: string,
  workers: readonly Node[],
): number | undefined {
  const baseline = order?.change.baseline;
  if (!order || baseline?.template !== template) return undefined;
  const hasArrivals = order.isRaise && workers.some((node) => node.createdAt > order.arrivalsAfter);
  return hasArrivals ? order.arrivalsAfter : baseline.evidenceAfter;
}

function mayNeedZone({ claims, shape }: Pod): boolean {
  const { nodeSelector, nodeAffinity = [], spread, podAffinity, podAntiAffinity } = shape;
  const keys = [
    ...Object.keys(nodeSelector),
    ...nodeAffinity.flatMap(({ labels }) => labels.map(({ key }) => key)),
    ...[...spread, ...podAffinity, ...podAntiAffinity].map(({ topologyKey }) => topologyKey),
  ];
  return claims.length > 0 || keys.some((key) => /zone|location/.test(key));
}
