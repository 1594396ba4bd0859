import type { Board } from "../board/board.js";
import type { Labels, Pod, PodShape } from "../cluster.js";
import { remember } from "../collections.js";
import { attachLimitsRule } from "./attach-limits.js";
import { hostPortsRule } from "./host-ports.js";
import { nodeAffinityRule } from "./node-affinity.js";
import { podAffinityRule } from "./pod-affinity.js";
import { podAntiAffinityRule } from "./pod-anti-affinity.js";
import { repelledRule } from "./repelled.js";
import { resourcesRule } from "./resources.js";
import { firstMisfit, type Check, type Rule } from "./rule.js";
import { taintsRule } from "./taints.js";
import { topologySpreadRule } from "./topology-spread.js";
import { volumeTopologyRule } from "./volume-topology.js";

// Lasting objections come first: a host that raises one is not asked again.
const RULES: readonly Rule[] = [
  nodeAffinityRule,
  taintsRule,
  resourcesRule,
  hostPortsRule,
  podAntiAffinityRule,
  repelledRule,
  podAffinityRule,
  topologySpreadRule,
  volumeTopologyRule,
  attachLimitsRule,
];

/** Gives the check of all rules for a pod. Pods that the rules cannot tell apart get the same function. */
export type Judge = (pod: Pod) => Check;

export function judgeFor(board: Board): Judge {
  const checks = new Map<PodShape, Map<Labels | Pod, Check>>();
  return (pod) =>
    remember(
      remember(checks, pod.shape, () => new Map<Labels | Pod, Check>()),
      pod.claims.length > 0 ? pod : pod.labels,
      () => firstMisfit(RULES.flatMap((rule) => rule(pod, board) ?? [])),
    );
}
