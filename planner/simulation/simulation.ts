import type { Pod } from "../model/cluster.js";
import { compareText } from "../model/collections.js";
import { isTiedToNode } from "../model/pods.js";
import { nodesAtCount, type Policy } from "../model/policy.js";
import type { Work } from "../model/work.js";
import { findOutage, type Outage } from "../pools/outage.js";
import { resolvePools, type Inputs, type Pool } from "../pools/pool.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import { SimulatedCluster } from "../scheduler/cluster/simulated-cluster.js";
import { createFilters, type FilterFor } from "../scheduler/filters/index.js";
import { addBoundPods } from "./bound-pods.js";
import { DaemonSetPods } from "./daemon-set-pods.js";
import { ClusterLimits } from "./limits.js";
import { Misfits } from "./misfits.js";
import { NodeGroup } from "./node-group.js";
import { PerNodePods } from "./per-node-pods.js";
import { realNodeInfos } from "./real-nodes.js";

/** The cluster laid out for simulation. */
export interface Simulation {
  readonly policy: Policy;
  readonly cluster: SimulatedCluster;
  readonly filterFor: FilterFor;
  readonly misfits: Misfits;
  readonly limits: ClusterLimits;
  readonly groups: readonly NodeGroup[];
  /** Every real node, by name. */
  readonly nodeInfos: ReadonlyMap<string, NodeInfo>;
  readonly ready: readonly NodeInfo[];
  /** Workers that were cordoned or fell silent a short time ago. They are room, but take no pod yet. */
  readonly returning: readonly NodeInfo[];
  readonly booting: readonly NodeInfo[];
  /** Nodes of no pool that take pods. */
  readonly outside: readonly NodeInfo[];
  readonly pending: readonly Pod[];
  readonly outage?: Outage;
  /** Whether each worker has a pod like this bound one, so that it needs no other home when its node goes. */
  readonly isPerNode: (pod: Pod) => boolean;
  /** When the first terminating pod that was left out of the simulation will have overstayed. */
  readonly overstayAt: number;
}

export function* createSimulation(inputs: Inputs): Work<Simulation> {
  const { snapshot, policy, now } = inputs;
  const pools = resolvePools(inputs);
  const nodeInfos = realNodeInfos(pools, inputs);
  const outage = findOutage(pools, inputs);
  const { pending, overstayAt } = yield* addBoundPods(snapshot.pods, nodeInfos, now);

  const all = [...nodeInfos.values()];
  const limits = new ClusterLimits(policy.limits, snapshot.nodes);
  const newestFirst = snapshot.nodes
    .toSorted((a, b) => b.createdAt - a.createdAt || compareText(a.name, b.name))
    .flatMap(({ name }) => nodeInfos.get(name) ?? []);
  const withOverhead = pools.map((pool) => {
    const own = all.filter((nodeInfo) => nodeInfo.pool === pool.spec.name);
    const daemons = new DaemonSetPods(snapshot, pool, newestFirst);
    const perNodePods = new PerNodePods(pool, nodeInfos, pending);
    for (const nodeInfo of own.filter(({ stage }) => stage === "booting" || stage === "returning")) {
      daemons.startOn(nodeInfo);
      perNodePods.startOn(nodeInfo);
    }
    limits.record(pool.newNode.capacity, nodesThatMayCome(pool));
    return { pool, daemons, perNodePods };
  });
  const cluster = new SimulatedCluster(snapshot, all);
  const groups = withOverhead.map(
    ({ pool, ...overhead }) => new NodeGroup(pool, { cluster, limits, outage, pools, ...overhead }),
  );
  const perNodeByPool = new Map(groups.map(({ name, perNodePods }) => [name, perNodePods]));
  const misfits = new Misfits(groups, { cluster, nodeInfos, pending, policy });
  return {
    policy,
    cluster,
    filterFor: createFilters(cluster, misfits.plugin),
    misfits,
    limits,
    groups,
    nodeInfos,
    ready: all.filter((nodeInfo) => nodeInfo.stage === "ready"),
    returning: all.filter((nodeInfo) => nodeInfo.stage === "returning"),
    booting: all.filter((nodeInfo) => nodeInfo.stage === "booting"),
    outside: snapshot.nodes
      .filter(({ isReady, isCordoned }) => isReady && !isCordoned)
      .flatMap(({ name }) => nodeInfos.get(name) ?? [])
      .filter(({ pool }) => pool === undefined)
      .sort((a, b) => compareText(a.name, b.name)),
    pending,
    outage,
    isPerNode: (pod) =>
      isTiedToNode(pod) ||
      (perNodeByPool.get(nodeInfos.get(pod.nodeName ?? "")?.pool ?? "")?.includes(pod) ?? false),
    overstayAt,
  };
}

/** Any apply may fill every empty place: that of a stalled order, and that of a lost node. */
function nodesThatMayCome({ spec, count, members, leaving, extra, order, isSelectorSuspect }: Pool): number {
  const present = members.length - extra - leaving.filter(({ place }) => place > count).length;
  const ordered = order?.stall && order.isRaise ? order.outstanding : (order?.room ?? 0);
  return Math.max(ordered, isSelectorSuspect ? 0 : nodesAtCount(spec, count) - present);
}
