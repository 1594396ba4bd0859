import type { Node, Pod } from "../model/cluster.js";
import type { Member } from "../model/nodes.js";
import type { Policy } from "../model/policy.js";
import type { Work } from "../model/work.js";
import { isStartupTaint } from "../pools/members.js";
import { resolvePools, type Inputs, type Pool } from "../pools/pool.js";
import { NodeInfo, type NodeProperties } from "../scheduler/cluster/node-info.js";
import { SimulatedCluster } from "../scheduler/cluster/simulated-cluster.js";
import { createFilters, type FilterFor } from "../scheduler/filters/index.js";
import { DaemonSetPods } from "./daemon-set-pods.js";
import { ClusterLimits } from "./limits.js";
import { NodeGroup } from "./node-group.js";

// A pod that will have gone this soon is quicker to wait for than any pipeline.
const EXIT_WAIT_MS = 5 * 60_000;
// The kubelet needs a moment after the grace period to kill the pod and report it.
const EXIT_SLACK_MS = 15_000;
const PODS_PER_STEP = 10_000;

/** The cluster laid out for simulation. */
export interface Simulation {
  readonly policy: Policy;
  readonly cluster: SimulatedCluster;
  readonly filterFor: FilterFor;
  readonly limits: ClusterLimits;
  readonly groups: readonly NodeGroup[];
  /** Every real node, by name. */
  readonly nodeInfos: ReadonlyMap<string, NodeInfo>;
  readonly ready: readonly NodeInfo[];
  readonly booting: readonly NodeInfo[];
  readonly pending: readonly Pod[];
  /** When the first terminating pod that was left out of the simulation will have overstayed. */
  readonly overstayAt: number;
}

export function* createSimulation(inputs: Inputs): Work<Simulation> {
  const { snapshot, policy, now } = inputs;
  const pools = resolvePools(inputs);
  const nodeInfos = nodeInfosOf(pools, inputs);
  const pending: Pod[] = [];
  let overstayAt = Infinity;
  let seen = 0;
  for (const pod of snapshot.pods) {
    const overstays = (pod.deletesAt ?? Infinity) + EXIT_SLACK_MS;
    if (pod.nodeName === undefined) pending.push(pod);
    else if (now < overstays && overstays - now <= EXIT_WAIT_MS) overstayAt = Math.min(overstayAt, overstays);
    else nodeInfos.get(pod.nodeName)?.add(pod);
    if (++seen % PODS_PER_STEP === 0) yield;
  }

  const all = [...nodeInfos.values()];
  const limits = new ClusterLimits(policy.limits, snapshot.nodes);
  const withDaemons = pools.map((pool) => {
    const own = all.filter((nodeInfo) => nodeInfo.pool === pool.spec.name);
    const daemons = new DaemonSetPods(snapshot, own);
    for (const nodeInfo of own) if (nodeInfo.stage === "booting") daemons.startOn(nodeInfo);
    // Even a stalled order counts against the limits: one retry of its pipeline brings the nodes.
    if (pool.order && pool.order.awaited > 0 && pool.order.state !== "delivered")
      limits.record(pool.spec.template.resources, pool.order.outstanding);
    return { pool, daemons };
  });
  const cluster = new SimulatedCluster(snapshot, all);
  return {
    policy,
    cluster,
    filterFor: createFilters(cluster),
    limits,
    groups: withDaemons.map(({ pool, daemons }) => new NodeGroup(pool, { cluster, limits, daemons })),
    nodeInfos,
    ready: all.filter((nodeInfo) => nodeInfo.stage === "ready"),
    booting: all.filter((nodeInfo) => nodeInfo.stage === "booting"),
    pending,
    overstayAt,
  };
}

/** In the order of their names, so that the plan does not depend on the order of the cache. */
function nodeInfosOf(pools: readonly Pool[], inputs: Inputs): Map<string, NodeInfo> {
  const memberships = new Map(
    pools.flatMap((pool) => pool.members.map((member) => [member.node, { pool, member }])),
  );
  const nodes = inputs.snapshot.nodes.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  return new Map(
    nodes.map((node) => {
      const membership = memberships.get(node);
      const nodeInfo = membership
        ? memberNodeInfo(membership.member, membership.pool, inputs)
        : new NodeInfo(propertiesOf(node, inputs), "unavailable");
      return [node.name, nodeInfo];
    }),
  );
}

function memberNodeInfo({ node, state }: Member, { spec, newNode }: Pool, inputs: Inputs): NodeInfo {
  const properties = propertiesOf(node, inputs);
  if (node.isCordoned || (state !== "live" && state !== "booting"))
    return new NodeInfo(properties, "unavailable", spec.name);
  if (state === "live") return new NodeInfo(properties, "ready", spec.name);
  const listed = Object.entries(node.allocatable).filter(([, amount]) => amount > 0);
  const started: NodeProperties = {
    name: node.name,
    labels: { ...newNode.labels, ...node.labels },
    taints: node.taints.filter(
      (taint) => !isStartupTaint(taint, inputs.policy) && !taint.key.startsWith("node.kubernetes.io/"),
    ),
    allocatable: { ...newNode.allocatable, ...Object.fromEntries(listed) },
    attachLimits: { ...newNode.attachLimits, ...properties.attachLimits },
  };
  return new NodeInfo(started, "booting", spec.name);
}

function propertiesOf({ name, labels, taints, allocatable }: Node, { snapshot }: Inputs): NodeProperties {
  return { name, labels, taints, allocatable, attachLimits: snapshot.storage?.attachLimits.get(name) };
}
