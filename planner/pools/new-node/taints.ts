import type { Node, Taint } from "../../model/cluster.js";
import { describeTaint } from "../../model/nodes.js";
import type { Policy } from "../../model/policy.js";
import { isLastingTaint, isStartupTaint } from "../../model/taints.js";
import type { Evidence } from "./evidence.js";

export interface TaintModel {
  readonly taints: readonly Taint[];
  /** Those that only the nodes of the last order had. */
  readonly unexpected: readonly Taint[];
  readonly corrections: readonly string[];
}

export function sharedTaints(nodes: readonly Node[], policy: Policy): Taint[] {
  return (nodes[0]?.taints ?? []).filter(
    (taint) => isLastingTaint(taint, policy) && nodes.every(({ taints }) => includes(taints, taint)),
  );
}

export function modelTaints(evidence: Evidence, learned: readonly Taint[]): TaintModel {
  const { spec, policy, arrivals, starting, lastArrivals } = evidence;
  const expected = union(spec.template.taints, learned);
  const delivered = arrivals.length > 0 ? sharedTaints(arrivals, policy) : (lastArrivals?.taints ?? []);
  const unexpected = delivered.filter((taint) => !includes(expected, taint));
  return {
    taints: union([...expected, ...unexpected], sharedTaints(starting, policy)).filter(
      (taint) => !isStartupTaint(taint, policy),
    ),
    unexpected,
    corrections: unexpected.map(
      (taint) => `the nodes of the last order have the undeclared taint ${describeTaint(taint)}`,
    ),
  };
}

function union(taints: readonly Taint[], more: readonly Taint[]): Taint[] {
  return [...taints, ...more.filter((taint) => !includes(taints, taint))];
}

function includes(taints: readonly Taint[], taint: Taint): boolean {
  return taints.some((other) => describeTaint(other) === describeTaint(taint));
}
