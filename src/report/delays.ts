// What has not failed, and has still gone on for too long.
import { formatDuration, plural, type PoolPlan } from "../../planner/index.js";

const NODES_NAMED = 5;

export interface Delay {
  /** The same for every case of its kind. */
  readonly message: string;
  /** A clause, which stays the same while the delay lasts. */
  readonly reason: string;
  readonly cure: string;
}

export function delaysOf({ slowApply, deadNodes }: PoolPlan): Delay[] {
  const delays: Delay[] = [];
  if (slowApply)
    delays.push({
      message: "An apply takes too long",
      reason: `an apply has been queued or running for over ${formatDuration(slowApply.limitMs)} (${slowApply.url})`,
      cure: "See whether its job lacks a runner, waits for a lock or hangs. If applies do take that long, raise --max-apply-time.",
    });
  if (deadNodes.length > 0)
    delays.push({
      message: "Dead nodes are still paid for",
      reason: `the count pays for ${plural(deadNodes.length, "dead node")}: ${listNodes(deadNodes)}`,
      cure: "Repair each machine, or have Terraform replace it.",
    });
  return delays;
}

function listNodes(names: readonly string[]): string {
  const more = names.length - NODES_NAMED;
  return names.toSorted().slice(0, NODES_NAMED).join(", ") + (more > 0 ? ` and ${more} more` : "");
}
