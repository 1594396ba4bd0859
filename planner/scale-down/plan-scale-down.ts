import type { Node } from "../model/cluster.js";
import { sum } from "../model/collections.js";
import { isBeingRemoved } from "../model/nodes.js";
import { nodesPerUnit } from "../model/policy.js";
import type { Work } from "../model/work.js";
import { belongsTo } from "../pools/members.js";
import type { Inputs, Pool } from "../pools/pool.js";
import type { Simulation } from "../simulation/simulation.js";
import { createContext, type ScaleDownContext } from "./context.js";
import { isInReview, stepToDrain } from "./drain.js";
import { stepsForLeaving } from "./leaving.js";
import { paceEvictions } from "./pace.js";
import { stepsToStart } from "./start.js";
import { hasTaintOrLabelToForget, type RemovalStep, type ScaleDownInputs } from "./step.js";
import { drainingNodesOf } from "./tail.js";

export interface ScaleDownPlan {
  readonly steps: readonly RemovalStep[];
  /** A cordoned node is about to be given back, which is quicker and cheaper than any order. */
  readonly holdsOrders: boolean;
}

/** The pools drain together and are lowered in one commit. With scale-down off, only leftover marks are dealt with. */
export function* planScaleDown(inputs: ScaleDownInputs, simulation: Simulation): Work<ScaleDownPlan> {
  const { snapshot, policy } = inputs;
  const leftovers = forgetLeftovers(inputs);
  if (!policy.scaleDown.enabled && !snapshot.nodes.some(isBeingRemoved))
    return { steps: leftovers, holdsOrders: false };

  const context = yield* createContext(inputs, simulation);
  const pools = simulation.groups.map(({ pool }) => pool).filter(({ pause }) => pause?.scope !== "all");
  // Drains that are under way claim their room first.
  const drains: RemovalStep[] = [];
  for (const pool of pools) {
    const marked = drainingNodesOf(pool);
    if (marked.length > 0) drains.push(yield* stepToDrain(marked, pool, context));
  }
  const idle = pools.filter(
    ({ spec, leaving }) =>
      policy.scaleDown.enabled &&
      !leaving.some(({ isSafe }) => isSafe) &&
      !drains.some(({ pool }) => pool === spec.name),
  );
  const starts = yield* startAll(idle, pools.flatMap(drainingNodesOf), context);
  const written = pools.flatMap((pool) => stepsForLeaving(pool, context));

  const isNews = ({ kind, pool }: RemovalStep): boolean =>
    kind !== "hold" || !written.some((step) => step.pool === pool);
  const steps = [
    ...written,
    ...lowerTogether(drains, starts, inputs),
    ...starts.filter(isNews),
    ...leftovers,
  ];
  const isInDoubt = ({ kind, nodes }: RemovalStep): boolean =>
    kind === "wait" && nodes.some(({ removal }) => removal?.phase === "writing");
  return {
    steps: paceEvictions(steps, context),
    holdsOrders:
      steps.some(({ kind }) => kind === "give-back" && !inputs.cannotGiveBack) ||
      drains.some((step) => step.kind === "withdraw" || isInDoubt(step)),
  };
}

/** Pools join the drain that is under way, or its merge request, until the count is being written or it has `maxNodesPerStep` nodes. */
function* startAll(
  pools: readonly Pool[],
  draining: readonly Node[],
  context: ScaleDownContext,
): Work<RemovalStep[]> {
  const { maxNodesPerStep } = context.policy.scaleDown;
  const steps: RemovalStep[] = [];
  const isInDoubt = !context.review.open && draining.some(({ removal }) => removal?.phase === "writing");
  let taken = isInDoubt ? Infinity : draining.length;
  for (const pool of pools) {
    // The nodes of one index cannot be split, even if they are more than a step.
    const room =
      taken === 0 ? Math.max(maxNodesPerStep, nodesPerUnit(pool.spec)) : Math.max(0, maxNodesPerStep - taken);
    const own = yield* stepsToStart(pool, context, room);
    taken += sum(own, ({ kind, nodes }) => (kind === "cordon" ? nodes.length : 0));
    steps.push(...own);
  }
  return steps;
}

/** A pool that is drained waits for the others, and a request that one pool withdraws is withdrawn for all. */
function lowerTogether(
  drains: readonly RemovalStep[],
  starts: readonly RemovalStep[],
  { review }: ScaleDownInputs,
): readonly RemovalStep[] {
  const other =
    drains.find(({ kind }) => kind === "withdraw") ??
    drains.find(({ kind }) => kind !== "lower") ??
    starts.find(({ kind }) => kind === "cordon");
  if (!other) return drains;
  return drains.map((step): RemovalStep => {
    const { pool, nodes, kind } = step;
    if (kind !== "lower") return step;
    if (other.kind === "withdraw") return { ...other, pool, nodes };
    return isInReview(step, review)
      ? step
      : {
          pool,
          nodes,
          kind: "wait",
          reason: `it is drained, and is lowered together with pool ${other.pool}`,
        };
  });
}

/** Our taint or label on a node that no pool will look at, as after scale-down is switched off. */
function forgetLeftovers({ snapshot, pools, policy }: Inputs): RemovalStep[] {
  const nodes = snapshot.nodes.filter(
    (node) =>
      hasTaintOrLabelToForget(node) &&
      !(policy.scaleDown.enabled && pools.some(({ spec }) => belongsTo(node.labels, spec))),
  );
  return nodes.length > 0
    ? [{ pool: "", kind: "forget", nodes, reason: "scale-down no longer covers it" }]
    : [];
}
