import {
  describeUnappliedChange,
  isDevice,
  isEligible,
  plural,
  type Plan,
  type PoolPlan,
} from "../../planner/index.js";
import { describeMinimum } from "./minimum.js";
import { byWorkload, describeRequests, describeWorkload } from "./workloads.js";

const WORKLOADS_LISTED = 20;

/** Why this many nodes, and for whom. */
export function reasonsFor(plan: Plan): string[] {
  const workloads = byWorkload(plan.pods.filter(({ verdict }) => isEligible(verdict)));
  const unlisted = workloads.length - WORKLOADS_LISTED;
  const waiting = [
    ...workloads.slice(0, WORKLOADS_LISTED).map(describeWorkload),
    ...(unlisted > 0 ? [`and ${plural(unlisted, "more workload")}`] : []),
  ];
  const sections: [title: string, items: string[]][] = [
    ...plan.pools
      .filter(({ current, desired, adjustment }) => desired > current && !adjustment)
      .map((pool): [string, string[]] => [
        `Pool ${pool.name} goes from ${pool.current} to ${pool.desired}`,
        describeRaise(pool),
      ]),
    ["Other pools", plan.pools.flatMap(describeAdjustment)],
    [
      "Warning",
      [
        ...new Set(
          plan.pools.flatMap(({ unappliedChange, desired, current }) =>
            unappliedChange && desired > current ? describeUnappliedChange(unappliedChange) : [],
          ),
        ),
      ],
    ],
    ["Waiting", waiting],
    ["Choice of pool", plan.pools.length > 1 ? describeChoices(plan) : []],
  ];
  return sections
    .filter(([, items]) => items.length > 0)
    .flatMap(([title, items]) => ["", `${title}:`, ...items.map((item) => `- ${item}`)])
    .slice(1);
}

export function describeAdjustment({ name, current, adjustment }: PoolPlan): string[] {
  if (!adjustment) return [];
  const { to, reason } = adjustment;
  return [`pool ${name} ${to === current ? `stays at ${to}` : `goes from ${current} to ${to}`}: ${reason}`];
}

export function describeRaise(pool: PoolPlan): string[] {
  const { minimum, pods, scheduler, spare, existing } = pool.raise;
  const parts: [number, string][] = [
    [existing, "for live nodes that the count leaves out, and that the apply would otherwise destroy"],
    [minimum, describeMinimum(pool)],
    [pods, "for pods that fit no node that is Ready, starting or on order"],
    [scheduler, "because kube-scheduler spreads pods out rather than packing them"],
    [spare, "to keep spare room"],
  ];
  return [
    ...parts.filter(([units]) => units > 0).map(([units, why]) => `+${units} ${why}`),
    `a new node has room for ${describeRoom(pool)}`,
    `nodes now: ${describeNodes(pool)}`,
  ];
}

function describeRoom({ newNodeRoom }: PoolPlan): string {
  const shown = Object.entries(newNodeRoom).filter(
    ([name, amount]) => ["cpu", "memory", "pods"].includes(name) || (isDevice(name) && amount > 0),
  );
  return describeRequests(Object.fromEntries(shown));
}

function describeNodes({ readyNodes, returningNodes, bootingNodes, nodesOnOrder }: PoolPlan): string {
  const returning = returningNodes > 0 ? `${returningNodes} expected back, ` : "";
  return `${readyNodes} Ready, ${returning}${bootingNodes} starting, ${nodesOnOrder} on order`;
}

export function describeChoices({ choices }: Plan): string[] {
  return choices.flatMap((round, index) =>
    round.map(
      ({ pools, won, reason }) =>
        `round ${index + 1}, ${pools.join(" + ")} ${won ? "won" : "lost"}: ${reason}`,
    ),
  );
}
