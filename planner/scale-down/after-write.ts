import type { Node } from "../model/cluster.js";
import { isBackInCount } from "../model/nodes.js";
import { standsStill } from "../pools/outage.js";
import type { Pool } from "../pools/pool.js";
import type { ScaleDownContext } from "./context.js";
import { isDead } from "./holds.js";
import { podsOn } from "./pods-on-nodes.js";
import type { RemovalStep } from "./step.js";

/** The step for nodes that a lower count has taken out. Even with the count raised again, they are safe only once that raise is applied. */
export function stepAfterWrite(marked: readonly Node[], pool: Pool, context: ScaleDownContext): RemovalStep {
  const {
    now,
    policy: { scaleDown },
  } = context;
  const { spec, order, pipeline } = pool;
  const step = { pool: spec.name, nodes: marked };
  const isPastDeadline = now >= (order?.deadline ?? Infinity);
  const kept = marked.filter((node) => node.isReady && isBackInCount(node, pool));
  const isApplied = pipeline
    ? pipeline.state === "succeeded" && (pipeline.ambiguity === undefined || isPastDeadline)
    : isPastDeadline;
  if (isApplied && kept.length > 0)
    return {
      ...step,
      kind: "give-back",
      nodes: kept,
      isFailure: false,
      reason: "the count was raised again",
    };
  const follow: RemovalStep = { ...step, kind: "follow", reason: "the pipeline is to destroy it" };
  if (!scaleDown.enabled) return follow;

  const uncordoned = marked.filter(({ isCordoned }) => !isCordoned);
  if (uncordoned.length > 0) {
    const reason = "a pipeline may destroy it. To keep it, raise the count and let that pipeline end";
    return { ...step, kind: "cordon-again", nodes: uncordoned, reason };
  }
  // A person lowered the count before the drain was done.
  const undrained = marked.filter((node) => node.removal?.phase === "draining" && !isBackInCount(node, pool));
  const pods = podsOn(undrained, context).toEvict.filter(({ deletesAt }) => deletesAt === undefined);
  if (pods.length > 0) return { ...step, kind: "evict", pods, reason: "it is out of the count already" };

  // A node that is back in the count may be about to be made again under the same name.
  const destroyed = marked.filter(
    (node) => node.isSilent && !node.isDeleting && (!isBackInCount(node, pool) || isDead(node, context)),
  );
  // In an outage, silence does not show that a machine is gone.
  const isInOutage = standsStill(context.plan.outage, spec.name);
  if (!scaleDown.deleteNodes || !isApplied || isInOutage || destroyed.length === 0) return follow;
  return {
    ...step,
    kind: "delete",
    nodes: destroyed,
    reason: "the lower count was applied, and it has stopped reporting",
  };
}
