import type { Labels, Node, Taint } from "../model/cluster.js";
import type { Member, NodeState } from "../model/nodes.js";
import type { Policy, PoolSpec } from "../model/policy.js";
import { isDevice } from "../model/quantity.js";
import { hasLabels, labelOf } from "../model/selectors.js";

const CONTROL_PLANE_LABELS = ["node-role.kubernetes.io/control-plane", "node-role.kubernetes.io/master"];
const STARTUP_TAINTS = [
  "node.kubernetes.io/not-ready",
  "node.kubernetes.io/network-unavailable",
  "node.cloudprovider.kubernetes.io/uninitialized",
  "node.cilium.io/agent-not-ready",
];
const STARTUP_TAINT_PREFIXES = ["startup-taint.cluster-autoscaler.kubernetes.io/", "readiness.k8s.io/"];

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
    const isToBeDeleted = node.taints.some(({ key }) => key === "ToBeDeletedByClusterAutoscaler");
    if (node.isDeleting || isToBeDeleted || isOutOfCount(node)) return "leaving";
    const hasStarted = node.isReady && !node.taints.some((taint) => isStartupTaint(taint, policy));
    if (now < startupEnds(node))
      return hasStarted && devices.every((name) => node.allocatable[name]) ? "live" : "booting";
    if (hasStarted) return "live";
    return node.readinessChangedAt < startupEnds(node) ? "failed-to-start" : "down";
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
  const sources =
    settled.length > 0 ? settled : ready.toSorted((a, b) => a.createdAt - b.createdAt).slice(0, 1);
  const shared = Object.keys(sources[0]?.allocatable ?? {}).filter((name) =>
    sources.every((node) => node.allocatable[name]),
  );
  return [...Object.keys(template.resources).filter((name) => template.resources[name]), ...shared].filter(
    isDevice,
  );
}
