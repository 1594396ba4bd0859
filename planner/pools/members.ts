import type { Labels, Node, Taint } from "../cluster.js";
import type { Policy, PoolSpec } from "../policy.js";
import { hasLabels, labelOf } from "../selectors.js";

const CONTROL_PLANE_LABELS = ["node-role.kubernetes.io/control-plane", "node-role.kubernetes.io/master"];
const STARTUP_TAINTS = [
  "node.kubernetes.io/not-ready",
  "node.kubernetes.io/network-unavailable",
  "node.cloudprovider.kubernetes.io/uninitialized",
  "node.cilium.io/agent-not-ready",
];
const STARTUP_TAINT_PREFIXES = ["startup-taint.cluster-autoscaler.kubernetes.io/", "readiness.k8s.io/"];

/**
 * `live` has started and is Ready. `stillborn` ran out of time before it did. `down` was live once.
 * `leaving` is out of the count already.
 */
export type NodeState = "live" | "booting" | "stillborn" | "down" | "leaving";

export interface Member {
  readonly node: Node;
  readonly state: NodeState;
}

export function belongsTo(labels: Labels, { nodeSelector }: PoolSpec): boolean {
  return Object.keys(nodeSelector).length > 0 ? hasLabels(labels, nodeSelector) : isWorker(labels);
}

export function isWorker(labels: Labels): boolean {
  return CONTROL_PLANE_LABELS.every((key) => labelOf(labels, key) === undefined);
}

export function isStartupTaint({ key }: Taint, { startupTaints }: Policy): boolean {
  return (
    STARTUP_TAINTS.includes(key) ||
    startupTaints.includes(key) ||
    STARTUP_TAINT_PREFIXES.some((prefix) => key.startsWith(prefix))
  );
}

/** GPUs and the like, which a device plugin lists some time after the node is Ready. */
export function isDevice(resource: string): boolean {
  return resource.includes("/");
}

export function nodesIn(members: readonly Member[], state: NodeState): Node[] {
  return members.filter((member) => member.state === state).map(({ node }) => node);
}

export function classifyMembers(
  nodes: readonly Node[],
  { spec, isOutOfCount }: { spec: PoolSpec; isOutOfCount: (node: Node) => boolean },
  policy: Policy,
  now: number,
): Member[] {
  const startupEnds = (node: Node): number => node.createdAt + policy.maxProvisionTimeMs;
  const devices = expectedDevices(
    spec,
    nodes.filter((node) => node.isReady),
    (node) => now >= startupEnds(node),
  );

  function stateOf(node: Node): NodeState {
    const isDoomed = node.taints.some(({ key }) => key === "ToBeDeletedByClusterAutoscaler");
    if (node.isDeleting || isDoomed || isOutOfCount(node)) return "leaving";
    const hasStarted = node.isReady && !node.taints.some((taint) => isStartupTaint(taint, policy));
    if (now < startupEnds(node))
      return hasStarted && devices.every((name) => node.allocatable[name]) ? "live" : "booting";
    if (hasStarted) return "live";
    return node.readinessChangedAt < startupEnds(node) ? "stillborn" : "down";
  }
  return nodes.map((node) => ({ node, state: stateOf(node) }));
}

/** Those that the template declares, and those that all settled workers have, or else the oldest one. */
function expectedDevices(
  { template }: PoolSpec,
  ready: readonly Node[],
  isSettled: (node: Node) => boolean,
): string[] {
  const settled = ready.filter(isSettled);
  const witnesses =
    settled.length > 0 ? settled : ready.toSorted((a, b) => a.createdAt - b.createdAt).slice(0, 1);
  const shared = Object.keys(witnesses[0]?.allocatable ?? {}).filter((name) =>
    witnesses.every((node) => node.allocatable[name]),
  );
  return [...Object.keys(template.resources).filter((name) => template.resources[name]), ...shared].filter(
    isDevice,
  );
}
