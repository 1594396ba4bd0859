// Which pending pods are real demand. One that no node could take, or that orders nothing, holds no node.
import type { Pod } from "../model/cluster.js";
import { isEligible, isRefused, type VerdictKind } from "../model/verdict.js";
import type { Inputs } from "../pools/pool.js";
import { whyIneligible } from "../scale-up/eligibility.js";
import type { ScaleUpPlan } from "../scale-up/plan-scale-up.js";
import type { Filter } from "../scheduler/filters/filter.js";
import type { Simulation } from "../simulation/simulation.js";

// These will be scheduled, or may be, though they order nothing yet.
const STILL_NEED_ROOM: readonly VerdictKind[] = ["too-young", "not-modelled"];

export function needsRoom(pod: Pod, { snapshot, policy, now }: Inputs): boolean {
  const verdict = whyIneligible(pod, snapshot, policy, now);
  return !verdict || STILL_NEED_ROOM.includes(verdict.kind);
}

/** By pool, a pending pod that fits no Ready node and waits for that pool to grow. Ask once the others are placed. */
export function unmetDemand({ cluster, groups, filterFor }: Simulation, plan: ScaleUpPlan): Map<string, Pod> {
  const byPool = new Map<string, Pod>();
  const asked = new Set<Filter>();
  for (const { pod, verdict } of plan.pods) {
    if (
      cluster.nodeOf(pod) ||
      verdict.kind === "fits-no-node" ||
      !(isEligible(verdict) || verdict.kind === "too-young")
    )
      continue;
    if (verdict.pool !== undefined && !isRefused(verdict)) {
      byPool.set(verdict.pool, pod);
      continue;
    }
    const filter = filterFor(pod);
    if (asked.has(filter)) continue;
    asked.add(filter);
    for (const { name, templateNodes } of groups)
      if (templateNodes.some((node) => !filter(node))) byPool.set(name, pod);
  }
  return byPool;
}
