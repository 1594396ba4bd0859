// How long before they are needed a pool's nodes must be ordered.
import type { Policy, PoolSpec } from "../model/policy.js";
import type { Delivery, OrderFacts } from "./history.js";
import type { Order } from "./order.js";

const MINUTE_MS = 60_000;
const DEFAULT_LEAD_TIME_MS = 15 * MINUTE_MS;
const DELIVERIES_KEPT = 10;
/** The lead time is enough for this share of the recent orders. */
const SHARE_IN_TIME = 0.8;

export interface LeadTime {
  readonly ms: number;
  readonly source: "configured" | "measured" | "default";
  /** How many recent orders were timed. */
  readonly orders: number;
}

/** The recent deliveries, with the last order's once all of its nodes are Ready. */
export function withDelivery(
  deliveries: readonly Delivery[] | undefined,
  order: Order | undefined,
  facts: OrderFacts | undefined,
): readonly Delivery[] | undefined {
  // A person's commit may be dated long before it was pushed.
  if (!order?.change.baseline || facts?.deliveredAt === undefined || facts.arrivals.length === 0)
    return deliveries;
  const orderedAt = order.change.at;
  // A request that was applied before its merge has its nodes by then.
  if (facts.deliveredAt <= orderedAt) return deliveries;
  const earlier = (deliveries ?? []).filter((delivery) => delivery.orderedAt !== orderedAt);
  return [...earlier, { orderedAt, durationMs: facts.deliveredAt - orderedAt }].slice(-DELIVERIES_KEPT);
}

export function leadTimeOf(
  { leadTimeMs }: PoolSpec,
  deliveries: readonly Delivery[],
  { maxProvisionTimeMs }: Policy,
): LeadTime {
  const orders = deliveries.length;
  if (leadTimeMs !== undefined) return { ms: leadTimeMs, source: "configured", orders };
  const durations = deliveries.map(({ durationMs }) => durationMs).sort((a, b) => a - b);
  const slow = durations[Math.ceil(SHARE_IN_TIME * orders) - 1];
  if (slow === undefined) return { ms: DEFAULT_LEAD_TIME_MS, source: "default", orders };
  // An order that waited overnight for a person must not make every window a night longer.
  const capped = Math.min(slow, 2 * maxProvisionTimeMs);
  // Up to the next whole minute, which leaves time for the commit itself.
  return { ms: (Math.floor(capped / MINUTE_MS) + 1) * MINUTE_MS, source: "measured", orders };
}
