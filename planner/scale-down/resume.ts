import type { Node, Pod } from "../model/cluster.js";
import { formatDuration } from "../model/duration.js";
import { isTiedToNode } from "../model/pods.js";
import { nodesPerUnit } from "../model/policy.js";
import { isRefused } from "../model/verdict.js";
import { plural } from "../model/words.js";
import { CLOCK_SLACK_MS } from "../orders/history.js";
import { isBackInCount, wasRemovalWritten, type Pool } from "../pools/pool.js";
import { describeUnseen } from "./holds.js";
import { lastNodesOf } from "./last-nodes.js";
import type { RemovalSimulator } from "./removal-simulator.js";
import { waitingPods, type RemovalStep, type ScaleDownInputs } from "./step.js";

// A write whose answer was lost can still land. GitLab ends a request well within this time.
const WRITE_SETTLES_MS = 2 * 60_000;

/** The next step for marked nodes. It follows from the marks, Git and the cluster alone, so a restart resumes it. */
export function stepToResume(
  marked: readonly Node[],
  pool: Pool,
  simulator: RemovalSimulator,
  inputs: ScaleDownInputs,
): RemovalStep {
  if (marked.some((node) => wasRemovalWritten(node, pool))) return afterWrite(marked, pool, inputs);
  const { plan, policy, review, now } = inputs;
  const step = { pool: pool.spec.name, nodes: marked };
  const since = Math.max(...marked.map(({ removal }) => removal?.since ?? now));
  const objection = objectionTo(marked, pool, simulator, inputs);
  const pods = podsToEvictFrom(marked, inputs);
  const baseline = { ...pool.baseline, awaited: -nodesPerUnit(pool.spec) };
  const lower: RemovalStep = { ...step, kind: "lower", count: pool.count, baseline, reason: "it is drained" };

  if (review.open?.lowers === pool.spec.name) {
    const reason = objection ?? (pods.length > 0 ? "a pod has landed on the node" : undefined);
    return reason === undefined ? lower : { ...step, kind: "withdraw", reason };
  }
  if (marked.some(({ removal }) => removal?.phase === "writing")) {
    if ((review.loweringClosedAt ?? -Infinity) > since - CLOCK_SLACK_MS)
      return { ...step, kind: "give-back", isFailure: true, reason: "the merge request was closed" };
    const until = since + WRITE_SETTLES_MS;
    if (now < until)
      return { ...step, kind: "wait", until, reason: "the lower count may yet reach the branch" };
    return {
      ...step,
      kind: "give-back",
      isFailure: true,
      reason: "the lower count did not reach the branch",
    };
  }

  if (objection !== undefined) return { ...step, kind: "give-back", isFailure: true, reason: objection };
  const waiting = waitingPods(plan);
  if (pods.length === 0 && waiting === 0) return lower;
  const until = since + policy.scaleDown.drainTimeoutMs;
  if (now >= until) {
    const reason = `the drain did not finish in ${formatDuration(policy.scaleDown.drainTimeoutMs)}`;
    return { ...step, kind: "give-back", isFailure: true, reason };
  }
  if (pods.length === 0)
    return { ...step, kind: "wait", until, reason: `the cluster has ${plural(waiting, "pending pod")}` };
  return {
    ...step,
    kind: "evict",
    pods: pods.filter(({ deletesAt }) => deletesAt === undefined),
    reason: "it is being drained",
  };
}

function podsToEvictFrom(nodes: readonly Node[], { snapshot }: ScaleDownInputs): Pod[] {
  return snapshot.pods.filter((pod) => nodes.some(({ name }) => name === pod.nodeName) && !isTiedToNode(pod));
}

function objectionTo(
  marked: readonly Node[],
  pool: Pool,
  simulator: RemovalSimulator,
  { snapshot, plan, policy }: ScaleDownInputs,
): string | undefined {
  if (!policy.scaleDown.enabled) return "scale-down was switched off";
  if (marked.some(({ removal }) => removal?.count !== pool.count)) return "the count was changed";
  if (marked.some(({ isCordoned }) => !isCordoned)) return "the node was uncordoned";
  const hasDemand =
    plan.pools.some(({ current, desired }) => desired > current) ||
    plan.pods.some(({ verdict }) => isRefused(verdict));
  if (hasDemand) return "its room is needed again";
  const last = lastNodesOf(pool);
  if ("refusal" in last) return last.refusal;
  if (last.nodes.length !== marked.length || last.nodes.some((node) => !marked.includes(node)))
    return "the marked nodes are not the ones that Terraform would destroy";
  return describeUnseen(snapshot) ?? simulator.tryRemoving(marked, pool, true);
}

/** Even with the count raised again, the nodes are safe only once the pipeline of that raise has ended. */
function afterWrite(marked: readonly Node[], pool: Pool, inputs: ScaleDownInputs): RemovalStep {
  const { now, policy } = inputs;
  const { spec, order } = pool;
  const step = { pool: spec.name, nodes: marked };
  const isApplied = order?.pipeline?.state === "succeeded" || now >= (order?.deadline ?? Infinity);
  const stillReady = marked.filter((node) => node.isReady && isBackInCount(node, pool));
  if (isApplied && stillReady.length > 0)
    return {
      ...step,
      kind: "give-back",
      nodes: stillReady,
      isFailure: false,
      reason: "the count was raised again",
    };
  const open = marked.filter(({ isCordoned }) => !isCordoned);
  if (open.length > 0 && policy.scaleDown.enabled) {
    const reason = "a pipeline may destroy it. To keep it, raise the count and let that pipeline end";
    return { ...step, kind: "cordon-again", nodes: open, reason };
  }
  // A person lowered the count before the drain was done.
  const undrained = marked.filter((node) => node.removal?.phase === "draining" && !isBackInCount(node, pool));
  const pods = podsToEvictFrom(undrained, inputs).filter(({ deletesAt }) => deletesAt === undefined);
  if (pods.length > 0 && policy.scaleDown.enabled)
    return { ...step, kind: "evict", pods, reason: "it is out of the count already" };
  return { ...step, kind: "follow", reason: "the pipeline is to destroy it" };
}
