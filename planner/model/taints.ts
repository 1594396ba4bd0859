import type { Node, Taint, Toleration } from "./cluster.js";
import type { Policy } from "./policy.js";
import { isGreater } from "./selectors.js";

export const CORDON_TAINT = "node.kubernetes.io/unschedulable";

const STARTUP_TAINTS = [
  "node.kubernetes.io/not-ready",
  "node.kubernetes.io/network-unavailable",
  "node.cloudprovider.kubernetes.io/uninitialized",
  "node.cilium.io/agent-not-ready",
];
const STARTUP_PREFIXES = [
  "startup-taint.cluster-autoscaler.kubernetes.io/",
  "ignore-taint.cluster-autoscaler.kubernetes.io/",
  "readiness.k8s.io/",
];
// Controllers set these to tell a node's present state, which another node will not share.
const STATE_TAINTS = ["ToBeDeletedByClusterAutoscaler", "DeletionCandidateOfClusterAutoscaler"];
const STATE_PREFIXES = [
  "node.kubernetes.io/",
  "node.cloudprovider.kubernetes.io/",
  "status-taint.cluster-autoscaler.kubernetes.io/",
  "terrascaler.io/",
];
// Termination handlers and reboot tools announce with these that a node is about to go.
const NOTICE_PREFIXES = [
  "aws-node-termination-handler/",
  "cloud.google.com/impending-node-termination",
  "karpenter.sh/disrupt",
  "weave.works/kured",
];

export function isNotice({ key }: Taint): boolean {
  return NOTICE_PREFIXES.some((prefix) => key.startsWith(prefix));
}

/** It shows that it was added after the node had started. Most taints show no time. */
export function isLateTaint({ createdAt, taintedAt }: Node, { key }: Taint, policy: Policy): boolean {
  return (taintedAt?.[key] ?? -Infinity) > createdAt + policy.maxProvisionTimeMs;
}

export function includesTaint(taints: readonly Taint[], { key, value, effect }: Taint): boolean {
  return taints.some((other) => other.key === key && other.value === value && other.effect === effect);
}

export function isStartupTaint({ key }: Taint, { startupTaints }: Policy): boolean {
  return (
    STARTUP_TAINTS.includes(key) ||
    startupTaints.includes(key) ||
    STARTUP_PREFIXES.some((prefix) => key.startsWith(prefix))
  );
}

/** A healthy node of the same kind would have it too. */
export function isLastingTaint(taint: Taint, policy: Policy): boolean {
  const { key } = taint;
  return (
    !isStartupTaint(taint, policy) &&
    !isNotice(taint) &&
    !STATE_TAINTS.includes(key) &&
    !STATE_PREFIXES.some((prefix) => key.startsWith(prefix))
  );
}

export function tolerates({ key, operator, value, effect }: Toleration, taint: Taint): boolean {
  if ((effect !== "" && effect !== taint.effect) || (key !== "" && key !== taint.key)) return false;
  switch (operator) {
    case "Exists":
      return true;
    case "Equal":
      return value === taint.value;
    case "Gt":
      return isGreater(taint.value, value);
    case "Lt":
      return isGreater(value, taint.value);
  }
}
