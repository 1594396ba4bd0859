import { describeStall, type Order, type OrderState, type PoolPlan } from "../../planner/index.js";
import { recordFor } from "../repository/read/reviews.js";
import type { RepositoryState } from "../repository/read/state.js";

export const SELECTOR_CURE = "Set the node selector to labels that the workers have.";
export const STALL_CURE = "Make the pipeline deliver the nodes, or change the count by hand.";
export const UNAPPLIED_CHANGE_CURE =
  "Apply that commit or revert it, or run terrascaler guard in the apply job.";

/** An order as people are shown it. */
export interface OrderStatus {
  readonly state: OrderState;
  readonly from?: number;
  readonly to: number;
  readonly placedAt: number;
  /** The pipeline's, or else the commit's or the merge request's. */
  readonly url: string;
  /** Nodes that have yet to come or to go. */
  readonly outstanding: number;
  readonly isStalling: boolean;
  /** Why, as a clause. */
  readonly stall?: string;
  /** The job that failed, with GitLab's reason. */
  readonly failure?: string;
  /** Why it is not certain which job applies it, with the setting that would settle that. */
  readonly ambiguity?: string;
}

/** The pool's last change in Git, and the request for its next one. */
export function ordersOf(
  { name, order }: PoolPlan,
  { pools, reviews: { open } }: RepositoryState,
): OrderStatus[] {
  const spec = pools.find((pool) => pool.spec.name === name)?.spec;
  const proposed = spec && open && recordFor(open, spec);
  const orders = order ? [statusOf(order)] : [];
  if (!open || !proposed) return orders;
  const { from, to } = proposed;
  const { createdAt: placedAt, url } = open;
  return [
    ...orders,
    {
      state: "awaiting-review",
      from,
      to,
      placedAt,
      url,
      outstanding: Math.abs(to - from),
      isStalling: false,
    },
  ];
}

function statusOf(order: Order): OrderStatus {
  const { state, change, pipeline, outstanding } = order;
  const { from, to, at: placedAt } = change;
  return {
    state,
    from,
    to,
    placedAt,
    url: pipeline?.url ?? change.url,
    outstanding,
    isStalling: order.stall !== undefined,
    stall: describeStall(order),
    failure: pipeline?.failure,
    ambiguity: state === "delivered" ? undefined : pipeline?.ambiguity,
  };
}
