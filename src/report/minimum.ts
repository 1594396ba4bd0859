import { formatDuration, plural, type LeadTime, type PoolPlan } from "../../planner/index.js";

/** What a raise to the minimum is for. */
export function describeMinimum({ minimum: { size, window }, leadTime }: PoolPlan): string {
  if (!window) return "to reach the pool's minimum";
  return `to have ${size} for ${window.description}; the lead time is ${formatDuration(leadTime.ms)}`;
}

export function describeLeadTime({ ms, source, orders }: LeadTime): string {
  const basis = {
    configured: "set by leadTime",
    measured: `measured from ${plural(orders, "recent order")}`,
    default: "the default until an order has been timed",
  };
  return `${formatDuration(ms)}, ${basis[source]}`;
}
