// The steps for nodes that a count leaves out, or has left out, whoever wrote it.
import type { Node } from "../model/cluster.js";
import { isBeingRemoved, isDead, nodesIn } from "../model/nodes.js";
import { nodesPerUnit } from "../model/policy.js";
import { isCountApplied, type LeavingNode } from "../pools/doomed.js";
import { includes, placesOf } from "../model/node-index.js";
import { standsStill } from "../pools/outage.js";
import type { Pool } from "../pools/pool.js";
import type { ScaleDownContext } from "./context.js";
import { podsOn } from "./pods-on-nodes.js";
import type { RemovalStep } from "./step.js";
import { unitAt } from "./tail.js";

export function stepsForLeaving(pool: Pool, context: ScaleDownContext): RemovalStep[] {
  const safe = pool.leaving.filter(({ isSafe }) => isSafe);
  const giveBack: RemovalStep[] = [
    { ...about(safe, pool), kind: "give-back", isFailure: false, reason: "the count was raised again" },
  ];
  const rest = pool.leaving.filter(({ isSafe }) => !isSafe);
  const steps = context.policy.scaleDown.enabled ? stepsToEmpty(rest, pool, context).filter(hasNodes) : [];
  const follow: RemovalStep = {
    ...about(rest, pool),
    kind: "follow",
    reason: "the pipeline is to destroy it",
  };
  return [...giveBack, ...(steps.length > 0 ? steps : [follow])].filter(hasNodes);
}

function stepsToEmpty(leaving: readonly LeavingNode[], pool: Pool, context: ScaleDownContext): RemovalStep[] {
  const unmarked = leaving.filter(({ node }) => !isBeingRemoved(node));
  const uncordoned = leaving.filter(({ node }) => isBeingRemoved(node) && !node.isCordoned);
  const cordoned = leaving.filter(({ node }) => isBeingRemoved(node) && node.isCordoned);
  const { toEvict } = podsOn(
    about(
      cordoned.filter(({ isDoomed }) => isDoomed),
      pool,
    ).nodes,
    context,
  );
  const pods = toEvict.filter(({ deletesAt }) => deletesAt === undefined);
  const occupied = cordoned.filter(({ node }) => pods.some(({ nodeName }) => nodeName === node.name));
  return [
    {
      ...about(unmarked, pool),
      kind: "cordon",
      units: unmarked.map(({ node, place }) => unitAt(place, [node], pool)),
      after: "",
      reason: "the count no longer includes it",
    },
    {
      ...about(uncordoned, pool),
      kind: "cordon-again",
      reason: "a pipeline may destroy it. To keep it, raise the count and let that pipeline end",
    },
    { ...about(occupied, pool), kind: "evict", pods, reason: "it is out of the count already" },
    {
      ...about(destroyed(cordoned, pool, context), pool),
      kind: "delete",
      reason: "the lower count was applied, and it has stopped reporting",
    },
  ];
}

/** Silence alone does not show that a machine is gone: the applied count must lack its place, or another node have it. */
function destroyed(leaving: readonly LeavingNode[], pool: Pool, context: ScaleDownContext): LeavingNode[] {
  const { policy, plan } = context;
  if (
    !policy.scaleDown.deleteNodes ||
    !isCountApplied(pool, context) ||
    standsStill(plan.outage, pool.spec.name)
  )
    return [];
  const taken = [...placesOf(nodesIn(pool.members, "live"), pool).values()];
  const isReplaced = (node: Node, place: number): boolean =>
    isDead(node, context) && taken.filter((each) => each === place).length >= nodesPerUnit(pool.spec);
  return leaving.filter(
    ({ node, place }) =>
      node.isSilent && !node.isDeleting && (!includes(pool, place, pool) || isReplaced(node, place)),
  );
}

function about(leaving: readonly LeavingNode[], { spec }: Pool): { pool: string; nodes: Node[] } {
  return { pool: spec.name, nodes: leaving.map(({ node }) => node) };
}

function hasNodes({ nodes }: RemovalStep): boolean {
  return nodes.length > 0;
}
