import type { Labels, Node, Snapshot } from "../model/cluster.js";
import { slicesOn } from "../model/devices.js";
import { isBeingRemoved, registeredAt, type Member, type NodeState } from "../model/nodes.js";
import { isTiedToNode } from "../model/pods.js";
import type { Policy, PoolSpec } from "../model/policy.js";
import { isDevice } from "../model/quantity.js";
import { hasLabels, labelOf } from "../model/selectors.js";
import { isStartupTaint } from "../model/taints.js";
import type { KnownWorker } from "../model/worker.js";

const CONTROL_PLANE_LABELS = ["node-role.kubernetes.io/control-plane", "node-role.kubernetes.io/master"];

export function belongsTo(labels: Labels, { nodeSelector }: PoolSpec): boolean {
  return Object.keys(nodeSelector).length > 0 ? hasLabels(labels, nodeSelector) : isWorker(labels);
}

export function isWorker(labels: Labels): boolean {
  return CONTROL_PLANE_LABELS.every((key) => labelOf(labels, key) === undefined);
}

export function isBeingDeleted({ isDeleting, taints }: Node): boolean {
  return isDeleting || taints.some(({ key }) => key === "ToBeDeletedByClusterAutoscaler");
}

export function classifyMembers(
  nodes: readonly Node[],
  {
    spec,
    worker,
    isOutOfCount,
  }: { spec: PoolSpec; worker?: KnownWorker; isOutOfCount: (node: Node) => boolean },
  { snapshot, policy, now }: { snapshot: Snapshot; policy: Policy; now: number },
): Member[] {
  let inUse: Set<string | undefined> | undefined;
  const hasServed = ({ name }: Node): boolean =>
    (inUse ??= new Set(
      snapshot.pods.filter((pod) => !isTiedToNode(pod)).map(({ nodeName }) => nodeName),
    )).has(name);
  const startupEnds = (node: Node): number => node.createdAt + policy.maxProvisionTimeMs;
  const models = modelsAmong(
    nodes.filter((node) => node.isReady),
    (node) => now >= startupEnds(node),
  );
  const devices = expectedDevices(spec, models);
  const driversOf = ({ name }: Node): string[] => slicesOn(name, snapshot).map(({ driver }) => driver);
  const drivers = new Set([
    ...[...(spec.template.devices ?? []), ...(worker?.devices ?? [])].map(({ driver }) => driver),
    ...models
      .slice(0, 1)
      .flatMap(driversOf)
      .filter((driver) => models.every((node) => driversOf(node).includes(driver))),
  ]);
  const awaitsSlices = (node: Node): boolean =>
    snapshot.devices !== undefined && [...drivers].some((driver) => !driversOf(node).includes(driver));

  function stateOf(node: Node): NodeState {
    if (isBeingDeleted(node) || isOutOfCount(node)) return "leaving";
    const hasStarted = node.isReady && !node.taints.some((taint) => isStartupTaint(taint, policy));
    // However young it is, a node whose kubelet does not report is not starting.
    if (node.isSilent) return "down";
    if (now < startupEnds(node))
      return hasStarted && devices.every((name) => node.allocatable[name]) && !awaitsSlices(node)
        ? "live"
        : "booting";
    if (hasStarted) return "live";
    if (node.readinessChangedAt >= startupEnds(node)) return "down";
    return now < startupEndsAgain(node, policy) && !hasServed(node) ? "booting" : "failed-to-start";
  }
  return nodes.map((node) => {
    const state = stateOf(node);
    // After a reboot, a node is Ready some time before it lists its GPUs again.
    const lacksDevices = devices.some((name) => node.allocatable[name] === 0) || awaitsSlices(node);
    const returnsBy = awaySince(node, state, lacksDevices) + policy.nodeReturnTimeMs;
    return policy.nodeReturnTimeMs > 0 && now < returnsBy ? { node, state, returnsBy } : { node, state };
  });
}

export function startupEndsAgain(node: Node, { maxProvisionTimeMs }: Policy): number {
  return registeredAt(node) + maxProvisionTimeMs;
}

/** When the node stopped taking pods. -Infinity if it takes them, or if nothing says that it will be back. */
function awaySince(node: Node, state: NodeState, lacksDevices: boolean): number {
  const isDown = state === "down" || (state === "live" && lacksDevices);
  if (!isDown && !node.isCordoned) return -Infinity;
  const isWrittenOff = node.taints.some(({ key }) => key === "node.kubernetes.io/out-of-service");
  if (state === "leaving" || state === "failed-to-start" || isBeingRemoved(node) || isWrittenOff)
    return -Infinity;
  return Math.min(
    isDown ? node.readinessChangedAt : Infinity,
    node.isCordoned ? (node.cordonedAt ?? -Infinity) : Infinity,
  );
}

/** The workers that show what a started one has: the settled ones, or else the oldest. */
function modelsAmong(ready: readonly Node[], isSettled: (node: Node) => boolean): Node[] {
  const settled = ready.filter(isSettled);
  return settled.length > 0 ? settled : ready.toSorted((a, b) => a.createdAt - b.createdAt).slice(0, 1);
}

/** Those that the template declares, and those that all of these workers have. */
function expectedDevices({ template }: PoolSpec, sources: readonly Node[]): string[] {
  const shared = Object.keys(sources[0]?.allocatable ?? {}).filter(
    (name) =>
      sources.every((node) => name in node.allocatable) && sources.some((node) => node.allocatable[name]),
  );
  return [...Object.keys(template.resources).filter((name) => template.resources[name]), ...shared].filter(
    isDevice,
  );
}
