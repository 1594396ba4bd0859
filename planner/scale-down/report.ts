import type { Node } from "../model/cluster.js";
import type { Work } from "../model/work.js";
import type { Inputs, Pool } from "../pools/pool.js";
import type { ScaleUpPlan } from "../scale-up/plan-scale-up.js";
import { createSimulation } from "../simulation/simulation.js";
import { createContext, holdOnPool } from "./context.js";
import type { Hold } from "./holds.js";
import { RemovalSimulator } from "./removal-simulator.js";
import { nodesOf, tailOf } from "./tail.js";

export interface NodeReport {
  readonly name: string;
  readonly pool: string;
  readonly utilization: number;
  /** Terraform would destroy it next. */
  readonly isLast: boolean;
  /** Absent when it could go. */
  readonly hold?: string;
}

/**
 * Which workers could go, all of them at once, whether or not Terraform can single them out. With a plan, none can
 * while it holds their whole pool, as for pods that are pending.
 */
export function* reportRemovable({ plan, ...inputs }: Inputs & { plan?: ScaleUpPlan }): Work<NodeReport[]> {
  const simulation = yield* createSimulation(inputs);
  const context = plan && (yield* createContext({ ...inputs, plan, review: {} }, simulation));
  const simulator = context?.simulator ?? (yield* RemovalSimulator.create(inputs, simulation));
  const { destinations } = simulator;
  const reports: NodeReport[] = [];
  const others: { node: Node; pool: Pool }[] = [];
  for (const { pool } of simulation.groups) {
    const tail = tailOf(pool);
    const units = "units" in tail && !pool.places ? tail.units : [];
    const { removable, hold } = yield* simulator.removeTail(units, pool, {
      most: inputs.policy.scaleDown.maxNodesPerStep,
    });
    const judged = units.slice(0, Math.max(1, removable.length));
    for (const [index, { nodes }] of judged.entries())
      for (const node of nodes)
        reports.push(report(node, pool, index === 0, index < removable.length ? undefined : hold));
    const inTail = new Set(nodesOf(judged));
    for (const { node, state } of pool.members)
      if (state !== "leaving" && !inTail.has(node)) others.push({ node, pool });
  }
  for (const { node, pool } of others.sort(
    (a, b) => destinations.utilization(a.node) - destinations.utilization(b.node),
  )) {
    reports.push(report(node, pool, false, simulator.removeNode(node, pool)));
    yield;
  }
  return reports;

  function report(node: Node, pool: Pool, isLast: boolean, hold?: Hold): NodeReport {
    return {
      name: node.name,
      pool: pool.spec.name,
      utilization: destinations.utilization(node),
      isLast,
      hold: (hold ?? (context && holdOnPool(pool, context)))?.reason,
    };
  }
}
