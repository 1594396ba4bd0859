// What the commits say about each pool.
import type { DrainedPlace, Switching } from "../../../../planner/index.js";
import type { OrderRecord } from "../../../trailers/order.js";
import type { Collection } from "./collections.js";
import { inferSwitching } from "./switches.js";

export type Order = Pick<OrderRecord, "target" | "from" | "to" | "drained" | "switching">;

export interface Commit {
  readonly sha: string;
  /** Absent for a person's commit. Of ours, only the orders for this stack. */
  readonly orders?: readonly Order[];
  /** The paths that a person's commit changed. */
  readonly files?: readonly string[];
}

export interface History {
  /** The commit that was planned. */
  readonly head: Commit;
  /** Those before it, newest first. */
  readonly earlier: readonly Commit[];
  /** Those on the branch that came after it and belong to this stack, newest first. */
  readonly newer: readonly Commit[];
}

export interface Pool {
  readonly target: string;
  readonly count: number;
  /** The places above the count whose machines may go. */
  readonly drained: readonly DrainedPlace[];
  /** Otherwise `drained` was inferred, and a place without a node need not be empty. */
  readonly namesNodes: boolean;
  /** The commit is about this pool. Another's last order may be long done. */
  readonly isOrdered: boolean;
  /** Present for a switched pool. */
  readonly switching?: Switching;
}

/** Every pool whose count is as we last wrote it, since an apply of the stack applies them all. */
export function poolsAt({ head, earlier }: History, collections: readonly Collection[]): Pool[] {
  const commits = [head, ...earlier];
  const targets = new Set(commits.flatMap(({ orders = [] }) => orders.map(({ target }) => target)));
  return [...targets].flatMap((target) => {
    const edited = commits.findIndex(({ files = [] }) => files.some((file) => target.startsWith(`${file}:`)));
    const orders = ordersFor(target, edited === -1 ? commits : commits.slice(0, edited));
    if (!orders[0]) return [];
    const isOrdered = ordersFor(target, [head]).length > 0;
    const namesNodes = orders[0].drained !== undefined;
    const switching = switchingOf(orders[0], collections);
    const drained =
      switching && !namesNodes ? switching.off.map((entry) => ({ count: 1, entry })) : drainedBy(orders);
    return { target, count: orders[0].to, drained, namesNodes, isOrdered, switching };
  });
}

export function switchingOf(order: Order, collections: readonly Collection[]): Switching | undefined {
  return order.drained ? order.switching : inferSwitching(order, collections);
}

export function ordersFor(target: string, commits: readonly Commit[]): Order[] {
  return commits.flatMap(({ orders = [] }) => orders.filter((order) => order.target === target));
}

/**
 * The newest order says what is drained. Releases up to 553b773 did not record that, but drained every place
 * that they took away. So it follows from their unbroken run of orders, newest first.
 */
function drainedBy(orders: readonly Order[]): readonly DrainedPlace[] {
  const [newest] = orders;
  if (!newest || newest.drained) return newest?.drained ?? [];
  let highest = newest.to;
  let count = newest.to;
  for (const { from, to, drained } of orders) {
    // The commits of one merge request all start from the same count.
    if (drained || (to !== count && from !== count)) break;
    highest = Math.max(highest, from);
    count = from;
  }
  return Array.from({ length: highest - newest.to }, (_, index) => ({ count: newest.to + index + 1 }));
}
