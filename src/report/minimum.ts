import { formatDuration, plural, type LeadTime, type PoolPlan } from "../../planner/index.js";

/** What a raise to the minimum is for. */
export function describeMinimum({ minimum: { size, window }, leadTime }: PoolPlan): string {
  if (!window) return "to reach the pool's minimum";
  return `to have ${size} for ${window.description}; the lead time is ${formatDuration(leadTime.ms)}`;
}

/** A stall, an outage and a cap in the file are left out, as they are reported on their own. */
export function whyBelowMinimum({ minimum: { size, window }, minimumObstacle }: PoolPlan): string[] {
  if (!minimumObstacle || ["pool-stalled", "outage", "at-maximum"].includes(minimumObstacle.kind)) return [];
  const minimum = window ? `${size} for ${window.description}` : `its minimum of ${size}`;
  return [`the count stays below ${minimum}, as ${minimumObstacle.reason}`];
}

export function describeLeadTime({ ms, source, orders }: LeadTime): string {
  const basis = {
    configured: "set by leadTime",
    measured: `measured from ${plural(orders, "recent order")}`,
    default: "the default until an order has been timed",
  };
  return `${formatDuration(ms)}, ${basis[source]}`;
}
