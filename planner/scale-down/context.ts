import type { Pod } from "../model/cluster.js";
import type { Work } from "../model/work.js";
import { appliesToCome } from "../orders/history.js";
import {
  describeUnappliedChange,
  hasUncountedNodes,
  heldBy,
  mayHaveUncountedNodes,
  sharesApply,
} from "../pools/commit-rules.js";
import { describeOutage, standsStill } from "../pools/outage.js";
import type { Inputs, Pool } from "../pools/pool.js";
import type { Simulation } from "../simulation/simulation.js";
import { unmetDemand } from "./demand.js";
import { describeUnseen, holdByPod, type Hold } from "./holds.js";
import { RemovalSimulator } from "./removal-simulator.js";
import type { ScaleDownInputs } from "./step.js";
import { tailOf, type CountUnit, type Tail } from "./tail.js";

/** What the steps of every pool are worked out from. */
export interface ScaleDownContext extends ScaleDownInputs {
  readonly simulator: RemovalSimulator;
  readonly unmet: ReadonlyMap<string, Pod>;
  /** Pending pods that fit a Ready node, and that the scheduler has yet to bind. */
  readonly unbound: readonly Pod[];
}

export function* createContext(inputs: ScaleDownInputs, simulation: Simulation): Work<ScaleDownContext> {
  const simulator = yield* RemovalSimulator.create(inputs, simulation);
  const unbound = simulation.pending.filter((pod) => {
    const nodeName = simulation.cluster.nodeOf(pod)?.name;
    return nodeName !== undefined && !simulation.isPerNode({ ...pod, nodeName });
  });
  return { ...inputs, simulator, unmet: unmetDemand(simulation, inputs.plan), unbound };
}

/** The pool's tail, unless something that could hold a node cannot be seen. */
export function visibleTail(pool: Pool, { snapshot }: Inputs): Tail {
  const unseen = describeUnseen(snapshot);
  return unseen === undefined ? tailOf(pool) : { refusal: unseen };
}

/** Why none of the pool's nodes may go, whatever is on them. */
export function holdOnPool(
  { spec: { name }, pause }: Pool,
  { plan, unmet }: ScaleDownContext,
): Hold | undefined {
  if (pause) return { cause: "the pause", reason: pause.description };
  if (plan.outage && standsStill(plan.outage, name))
    return { cause: "the outage", reason: describeOutage(plan.outage) };
  const pod = unmet.get(name);
  return pod && { ...holdByPod(pod, "is pending, so the pool's room is needed again"), isForRoom: true };
}

/** A pending pod has no use for a dead node, whose entry may be all that keeps the pool from ordering a spare. */
export function despiteHold(units: readonly CountUnit[], pool: Pool, { plan }: ScaleDownInputs): CountUnit[] {
  if (standsStill(plan.outage, pool.spec.name)) return [];
  return units.filter(({ nodes }) => nodes.every((node) => pool.deadNodes.includes(node)));
}

export function isGrowing({ spec }: Pool, { plan }: ScaleDownInputs): boolean {
  return plan.pools.some(({ name, current, desired }) => name === spec.name && desired > current);
}

/** There is one merge request for all pools, and no further change can join it now. */
export function isRequestFixed({ review, plan }: ScaleDownInputs): boolean {
  return plan.pools.some(({ isAheadOfBranch }) => isAheadOfBranch) || review.open?.isOurs === false;
}

/** Why a lower count may not be written now, however empty the nodes are. */
export function whyNotToLower(pool: Pool, context: ScaleDownContext): string | undefined {
  if (isRequestFixed(context)) return "an order is open";
  // It might run after ours and make the nodes again.
  if (appliesToCome(pool).length > 0) return "an apply is still to come";
  const unapplied = heldBy(pool);
  if (unapplied) return describeUnappliedChange(unapplied);
  const other = context.simulator.simulation.groups.find(
    (group) =>
      (hasUncountedNodes(group.pool) || mayHaveUncountedNodes(group.pool)) &&
      sharesApply(pool, group.pool) !== false,
  );
  return other && `the same apply would destroy live nodes that the count of pool ${other.name} leaves out`;
}
