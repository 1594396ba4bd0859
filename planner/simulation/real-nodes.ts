import type { Labels, Node } from "../model/cluster.js";
import { devicesOn, devicesToCome } from "../model/devices.js";
import type { Member } from "../model/nodes.js";
import { labelOf } from "../model/selectors.js";
import { CORDON_TAINT, isLastingTaint } from "../model/taints.js";
import type { NewNode } from "../pools/new-node/index.js";
import type { Inputs, Pool } from "../pools/pool.js";
import { NodeInfo, type NodeProperties, type Stage } from "../scheduler/cluster/node-info.js";

// The node controller takes these off some seconds after the node is Ready or uncordoned again.
const LAGGING_TAINTS = ["node.kubernetes.io/unreachable", CORDON_TAINT];

/** In the order of their names, so that the plan does not depend on the order of the cache. */
export function realNodeInfos(pools: readonly Pool[], inputs: Inputs): Map<string, NodeInfo> {
  const memberships = new Map(
    pools.flatMap((pool) => pool.members.map((member) => [member.node, { pool, member }])),
  );
  const isAnyPodPending =
    pools.some(({ recent }) => recent.size > 0) &&
    inputs.snapshot.pods.some(({ nodeName }) => nodeName === undefined);
  const nodes = inputs.snapshot.nodes.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  return new Map(
    nodes.map((node) => {
      const membership = memberships.get(node);
      const nodeInfo = membership
        ? memberNodeInfo(membership.member, membership.pool, inputs, isAnyPodPending)
        : new NodeInfo(propertiesOf(node, inputs), "unavailable");
      return [node.name, nodeInfo];
    }),
  );
}

function memberNodeInfo(member: Member, pool: Pool, inputs: Inputs, isAnyPodPending: boolean): NodeInfo {
  const { node } = member;
  const { spec, newNode, recent } = pool;
  const properties = propertiesOf(node, inputs);
  const stage = stageOf(member, pool, isAnyPodPending);
  if (stage === "unavailable") return new NodeInfo(properties, stage, spec.name);
  if (stage === "ready") {
    const taints = node.taints.filter(({ key }) => !LAGGING_TAINTS.includes(key));
    const expected = recent.has(node) && isAnyPodPending ? yetToCome(newNode) : {};
    return new NodeInfo({ ...properties, taints, ...expected }, stage, spec.name);
  }
  const listed = Object.entries(node.allocatable).filter(([, amount]) => amount > 0);
  const published = properties.devices ?? [];
  const awaited = newNode.expectedDevices.filter(
    ({ driver }) => !published.some(({ kind }) => kind.driver === driver),
  );
  const started: NodeProperties = {
    name: node.name,
    labels: stage === "booting" ? { ...expectedLabels(node, pool), ...node.labels } : node.labels,
    taints: node.taints.filter((taint) => isLastingTaint(taint, inputs.policy)),
    allocatable: { ...newNode.allocatable, ...Object.fromEntries(listed) },
    attachLimits: { ...newNode.attachLimits, ...properties.attachLimits },
    devices: [...published, ...devicesToCome(node.name, awaited)],
    ...yetToCome(newNode),
  };
  return new NodeInfo(started, stage, spec.name);
}

function stageOf({ node, state, returnsBy }: Member, pool: Pool, isAnyPodPending: boolean): Stage {
  if (returnsBy !== undefined) return "returning";
  if (node.isCordoned || (state !== "live" && state !== "booting")) return "unavailable";
  if (state === "booting") return "booting";
  const awaitsLabel =
    pool.recent.has(node) &&
    Object.keys(expectedLabels(node, pool)).some((key) => labelOf(node.labels, key) === undefined);
  // It is room with the label that it will have. While no pod needs room, scale-down may judge it as it is.
  return awaitsLabel && isAnyPodPending ? "booting" : "ready";
}

function expectedLabels(node: Node, { newNode: { labels, zones } }: Pool): Labels {
  return { ...labels, ...zones.labelsOf(zones.ofNode(node)) };
}

/** What CSI drivers add once they run on a node. They will soon tell, so until then no claim is too large. */
function yetToCome({ disks, mayGetLabel }: NewNode): Pick<NodeProperties, "disks" | "mayGetLabel"> {
  const uncertain = Object.entries(disks).map(
    ([name, disk]) => [name, { ...disk, isCertain: false }] as const,
  );
  return { disks: Object.fromEntries(uncertain), mayGetLabel };
}

function propertiesOf({ name, labels, taints, allocatable }: Node, { snapshot }: Inputs): NodeProperties {
  return {
    name,
    labels,
    taints,
    allocatable,
    attachLimits: snapshot.storage?.attachLimits.get(name),
    devices: devicesOn(name, snapshot),
  };
}
