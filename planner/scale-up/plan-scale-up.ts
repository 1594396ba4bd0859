import type { Pod, Resources } from "../model/cluster.js";
import { remember } from "../model/collections.js";
import { isBeingRemoved, nodesIn } from "../model/nodes.js";
import { nodesAtCount } from "../model/policy.js";
import type { Pause } from "../model/pause.js";
import type { PodVerdict, Verdict } from "../model/verdict.js";
import type { Work } from "../model/work.js";
import {
  appliesToCome,
  type Baseline,
  type DrainedPlace,
  type PipelineOutcome,
  type PoolFacts,
} from "../orders/history.js";
import type { LeadTime } from "../orders/lead-time.js";
import type { Order } from "../orders/order.js";
import { slowApplyOf, type SlowApply } from "../orders/slow-apply.js";
import { drainedAbove, heldBy } from "../pools/commit-rules.js";
import { deadNodesOf } from "../pools/dead.js";
import { startupEndsAgain } from "../pools/members.js";
import type { Minimum } from "../pools/minimum.js";
import type { Outage } from "../pools/outage.js";
import type { Inputs } from "../pools/pool.js";
import { describeSurplus } from "../pools/surplus.js";
import type { Filter } from "../scheduler/filters/filter.js";
import type { NodeGroup, Obstacle } from "../simulation/node-group.js";
import type { Simulation } from "../simulation/simulation.js";
import { whyIneligible } from "./eligibility.js";
import type { Estimate } from "./estimate.js";
import type { Choice } from "./expanders.js";
import { explainPlacement, explainRefusal } from "./explain.js";
import { estimateForWholeGangs } from "./gangs.js";
import { adjustmentFor, type Adjustment } from "./other-pools.js";

export interface PoolPlan {
  readonly name: string;
  readonly current: number;
  /** `current` was applied from a merge request, and the branch does not have it yet. */
  readonly isAheadOfBranch: boolean;
  /** Never below `current`. */
  readonly desired: number;
  /** The pool's maximum, or a cap in the count's file where that is lower. */
  readonly maxSize: number;
  /** What the raise is made of. The parts add up to `desired - current`. */
  readonly raise: {
    readonly minimum: number;
    readonly pods: number;
    readonly scheduler: number;
    readonly spare: number;
    /** For live nodes that the count leaves out, as after an apply from a laptop. */
    readonly existing: number;
  };
  /** What the commit that raises other pools does to this one. A lower count shows only here. */
  readonly adjustment?: Adjustment;
  /** The failed apply of a person's commit that no apply has made up for, and whether it holds our commits. */
  readonly unappliedChange?: PipelineOutcome & { readonly isHolding: boolean };
  readonly isShrinking: boolean;
  readonly pause?: Pause;
  /** An apply is queued, running or waiting for a person. */
  readonly hasApplyToCome: boolean;
  readonly slowApply?: SlowApply;
  readonly minimum: Minimum;
  /** Why the count stays below that. */
  readonly minimumObstacle?: Obstacle;
  readonly leadTime: LeadTime;
  readonly readyNodes: number;
  readonly bootingNodes: number;
  readonly returningNodes: number;
  readonly nodesOnOrder: number;
  readonly drainingNodes: number;
  /** The names of those that the count still pays for. */
  readonly deadNodes: readonly string[];
  readonly order?: Order;
  /** What a new node has free after the pods that every worker runs. */
  readonly newNodeRoom: Resources;
  readonly corrections: readonly string[];
  /** Where the model of a new node may be wrong, each with its cure. */
  readonly doubts: readonly string[];
  /** Why changing the count may not change the pool, each with its cure. */
  readonly countWarnings: readonly string[];
  readonly isSelectorSuspect: boolean;
  /** To be stored with the raise. */
  readonly baseline: Baseline;
  readonly drained: readonly DrainedPlace[];
  /** A switched pool's entries by place, so that any count has the first so many on. */
  readonly entries?: readonly string[];
  /** To be given to the next plan. */
  readonly facts: PoolFacts;
}

export interface ScaleUpPlan {
  readonly pools: readonly PoolPlan[];
  /** Every pending pod. */
  readonly pods: readonly PodVerdict[];
  readonly choices: readonly (readonly Choice[])[];
  /** Absent when there is none. */
  readonly outage?: Outage;
  /** When a deadline passes that may change the plan; Infinity if none will. */
  readonly reviewAt: number;
}

/** Leaves its order in the simulation, with the pods placed. */
export function* planScaleUp(inputs: Inputs, simulation: Simulation): Work<ScaleUpPlan> {
  const verdicts = new Map<Pod, Verdict>();
  const eligible: Pod[] = [];
  for (const pod of simulation.pending) {
    const verdict =
      whyIneligible(pod, inputs.snapshot, inputs.policy, inputs.now) ?? placeNominated(pod, simulation);
    if (verdict) verdicts.set(pod, verdict);
    else eligible.push(pod);
  }
  yield;

  const { ready, returning, outage } = simulation;
  // In an outage of the whole cluster nothing is ordered anyway, and the verdicts should name that cause.
  const room = outage && outage.pool === undefined ? ready : [...ready, ...returning];
  const { estimate, verdicts: ofGangs } = yield* estimateForWholeGangs(simulation, eligible, room);
  for (const [pod, verdict] of ofGangs) verdicts.set(pod, verdict);

  const refusals = new Map<Filter, Verdict>();
  const pods: PodVerdict[] = [];
  for (const pod of simulation.pending) {
    const placement = simulation.cluster.nodeOf(pod);
    const refusal = (filter: Filter): Verdict =>
      remember(refusals, filter, () => explainRefusal(filter, simulation));
    pods.push({
      pod,
      verdict:
        verdicts.get(pod) ?? (placement ? explainPlacement(placement) : refusal(simulation.filterFor(pod))),
    });
    if (!placement) yield;
  }
  const growing = simulation.groups.filter(({ units }) => units > 0).map(({ pool }) => pool);
  const pools = simulation.groups.map((group) =>
    poolPlan(
      group,
      estimate,
      inputs,
      simulation.misfits.of(group),
      adjustmentFor(group.pool, growing, inputs.policy),
    ),
  );
  return { pools, pods, choices: estimate.choices, outage, reviewAt: nextReview(simulation, inputs) };
}

/** The scheduler is clearing a node for the pod by preemption, and holds that room for it. */
function placeNominated(pod: Pod, { nodeInfos, cluster }: Simulation): Verdict | undefined {
  const nodeInfo = nodeInfos.get(pod.nominatedNodeName ?? "");
  if (!nodeInfo) return undefined;
  cluster.place(pod, nodeInfo);
  return {
    kind: "nominated",
    pool: nodeInfo.pool,
    node: nodeInfo.name,
    reason: `is nominated for node ${nodeInfo.name}`,
  };
}

function poolPlan(
  group: NodeGroup,
  { forMinimum, forPods, forScheduler }: Estimate,
  inputs: Inputs,
  misfits: PoolFacts["misfits"],
  adjustment?: Adjustment,
): PoolPlan {
  const {
    spec,
    count,
    liveCount,
    safeCount,
    members,
    order,
    newNode,
    baseline,
    facts,
    isSelectorSuspect,
    unappliedChange,
  } = group.pool;
  const [minimum = 0, pods = 0, scheduler = 0, spare = 0] = [
    ...[forMinimum, forPods, forScheduler].map((units) => units.get(group) ?? 0),
    group.units,
  ].map((units) => Math.max(0, units - (liveCount - count)));
  const desired =
    group.units > 0 ? Math.max(safeCount, count + group.units) : Math.max(count, adjustment?.to ?? 0);
  const to = adjustment?.to ?? desired;
  const expected = baseline.expected + nodesAtCount(spec, to) - nodesAtCount(spec, liveCount);
  const [templateNode] = group.templateNodes;
  const { toOrder } = group.pool.minimums;
  return {
    name: group.name,
    current: count,
    isAheadOfBranch: group.pool.isAheadOfBranch,
    desired,
    maxSize: Math.min(group.pool.spec.maxSize, group.pool.cap?.maxSize ?? Infinity),
    raise: {
      minimum,
      pods: pods - minimum,
      scheduler: scheduler - pods,
      spare: spare - scheduler,
      existing: desired - count - spare,
    },
    adjustment,
    unappliedChange: unappliedChange && { ...unappliedChange, isHolding: heldBy(group.pool) !== undefined },
    isShrinking: group.pool.isShrinking,
    pause: group.pool.pause,
    hasApplyToCome: appliesToCome(group.pool).length > 0,
    slowApply: slowApplyOf(group.pool, inputs.now),
    minimum: toOrder,
    minimumObstacle: desired < toOrder.size ? group.obstacle() : undefined,
    leadTime: group.pool.leadTime,
    readyNodes: members.filter(({ node }) => node.isReady && !node.isCordoned).length,
    bootingNodes: nodesIn(members, "booting").length,
    returningNodes: members.filter(({ returnsBy }) => returnsBy !== undefined).length,
    nodesOnOrder: group.onOrder.length,
    drainingNodes: members.filter(({ node }) => isBeingRemoved(node)).length,
    deadNodes: deadNodesOf(group.pool, inputs).map(({ name }) => name),
    order,
    newNodeRoom: Object.fromEntries(
      Object.keys(templateNode.allocatable).map((name) => [name, Math.max(0, templateNode.free(name))]),
    ),
    corrections: newNode.corrections,
    doubts: newNode.doubts,
    countWarnings: [...(group.pool.warnings ?? []), ...describeSurplus(group.pool)],
    isSelectorSuspect,
    facts: { ...facts, worker: group.worker, misfits },
    baseline: { ...baseline, expected: Math.max(baseline.nodes, expected) },
    drained: drainedAbove(to, group.pool),
    entries: group.pool.places?.slice(0, group.pool.cap?.maxSize).map(({ name }) => name),
  };
}

function nextReview({ pending, groups, overstayAt }: Simulation, { policy, now }: Inputs): number {
  const times = [
    ...(pending.length > 0 ? [overstayAt] : []),
    ...groups.flatMap(({ pool }) => [
      pool.minimums.changeAt,
      pool.pause?.until ?? Infinity,
      pool.order?.state === "delivered" ? Infinity : (pool.order?.deadline ?? Infinity),
      ...[...nodesIn(pool.members, "booting"), ...pool.recent].flatMap((node) => [
        node.createdAt + policy.maxProvisionTimeMs,
        startupEndsAgain(node, policy),
      ]),
      ...pool.members.flatMap(({ returnsBy }) => returnsBy ?? []),
      ...(pool.places ? nodesIn(pool.members, "down") : []).map(
        (node) => node.readinessChangedAt + policy.scaleDown.unreadyTimeMs,
      ),
    ]),
  ];
  return times.reduce((soonest, time) => (time > now && time < soonest ? time : soonest), Infinity);
}
