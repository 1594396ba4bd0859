import type { Node, Taint } from "../../model/cluster.js";
import { describeTaint } from "../../model/nodes.js";
import { includesTaint, isLastingTaint, isStartupTaint } from "../../model/taints.js";
import type { Evidence } from "./evidence.js";
import { hasGainedTaint } from "./gained.js";

export interface TaintModel {
  readonly taints: readonly Taint[];
  /** Those that only the nodes of the last order had. */
  readonly unexpected: readonly Taint[];
  readonly corrections: readonly string[];
}

/** Those that all the nodes have, and that one of them came with. */
export function sharedTaints(nodes: readonly Node[], evidence: Evidence): Taint[] {
  const cameWith = (node: Node, taint: Taint): boolean =>
    node.taints.some((own) => includesTaint([own], taint) && !hasGainedTaint(node, own, evidence));
  return (nodes[0]?.taints ?? []).filter(
    (taint) =>
      isLastingTaint(taint, evidence.policy) &&
      nodes.every(({ taints }) => includesTaint(taints, taint)) &&
      nodes.some((node) => cameWith(node, taint)),
  );
}

export function modelTaints(evidence: Evidence, learned: readonly Taint[]): TaintModel {
  const { spec, policy, arrivals, starting, lastArrivals } = evidence;
  const expected = union(spec.template.taints, learned);
  const delivered = arrivals.length > 0 ? sharedTaints(arrivals, evidence) : (lastArrivals?.taints ?? []);
  const unexpected = delivered.filter((taint) => !includesTaint(expected, taint));
  return {
    taints: union([...expected, ...unexpected], sharedTaints(starting, evidence)).filter(
      (taint) => !isStartupTaint(taint, policy),
    ),
    unexpected,
    corrections: unexpected.map(
      (taint) => `the nodes of the last order have the undeclared taint ${describeTaint(taint)}`,
    ),
  };
}

function union(taints: readonly Taint[], more: readonly Taint[]): Taint[] {
  return [...taints, ...more.filter((taint) => !includesTaint(taints, taint))];
}
