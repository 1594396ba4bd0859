import type { Node } from "../model/cluster.js";
import { compareText } from "../model/collections.js";
import { isBeingRemoved, nodesIn, stayingNodes } from "../model/nodes.js";
import { nodesAtCount, type Policy } from "../model/policy.js";
import { isBeingDeleted } from "./members.js";
import type { Inputs, Pool } from "./pool.js";

/** So many nodes are not Ready that the cause is likely one that new machines would not mend. */
export interface Outage {
  /** In the order of their names. */
  readonly unready: readonly Node[];
  /** The cluster's nodes, without those that are starting or leaving. */
  readonly total: number;
  /** Set when the outage is one pool with no Ready node. The other pools then carry on. */
  readonly pool?: string;
}

/** Whether the pool's count must stay as it is. */
export function standsStill(outage: Outage | undefined, pool: string): boolean {
  return outage !== undefined && (outage.pool ?? pool) === pool;
}

export function describeOutage({ unready, total, pool }: Outage): string {
  const nodes = `${unready.length} of ${total} nodes are not Ready`;
  return pool === undefined
    ? `the cluster is in an outage: ${nodes}`
    : `pool ${pool} is in an outage: ${nodes}`;
}

export function findOutage(pools: readonly Pool[], { snapshot, policy, now }: Inputs): Outage | undefined {
  if (snapshot.nodes.filter(({ isReady }) => !isReady).length <= policy.okUnreadyCount) return undefined;
  const exempt = new Set(pools.flatMap((pool) => [...nodesIn(pool.members, "leaving"), ...destroyed(pool)]));
  const isStarting = (node: Node): boolean =>
    !node.isReady && !fellSilent(node) && now < node.createdAt + policy.maxProvisionTimeMs;
  const counted = snapshot.nodes.filter(
    (node) => !exempt.has(node) && !isStarting(node) && !isBeingDeleted(node) && !isBeingRemoved(node),
  );
  if (!isOutage(counted, policy)) return undefined;

  const dead = pools.find(({ members }) => {
    const own = new Set(members.map(({ node }) => node));
    const rest = counted.filter((node) => !own.has(node));
    return members.every(({ node }) => !node.isReady) && !isOutage(rest, policy);
  });
  const hasLivePool = pools.some(({ members }) => members.some(({ state }) => state === "live"));
  return {
    unready: counted.filter(({ isReady }) => !isReady).sort((a, b) => compareText(a.name, b.name)),
    total: counted.length,
    pool: hasLivePool ? dead?.spec.name : undefined,
  };
}

/** A kubelet that is starting reports that it is not Ready. */
function fellSilent({ isSilent, readinessChangedAt, createdAt }: Node): boolean {
  return isSilent && readinessChangedAt !== createdAt;
}

function isOutage(nodes: readonly Node[], { okUnreadyCount, maxUnreadyPercentage }: Policy): boolean {
  const unready = nodes.filter(({ isReady }) => !isReady).length;
  return unready > okUnreadyCount && 100 * unready > maxUnreadyPercentage * nodes.length;
}

/** Without a cloud controller, the Node objects of machines that a lower count destroyed stay behind. */
function destroyed({ spec, count, changes, members }: Pool): Node[] {
  const highest = Math.max(count, ...changes.map(({ from }) => from ?? 0));
  const staying = stayingNodes(members);
  const surplus = Math.min(staying.length, nodesAtCount(spec, highest)) - nodesAtCount(spec, count);
  return staying.filter(({ isReady }) => !isReady).slice(0, Math.max(0, surplus));
}
