import type { Pod, Resources } from "./cluster.js";
import { remember } from "./collections.js";
import { setAside } from "./eligibility.js";
import { explainRefusal, explainSeat } from "./explain.js";
import { toBatches } from "./packing/batches.js";
import type { Choice } from "./packing/expanders.js";
import { firstFit } from "./packing/first-fit.js";
import { Layout } from "./packing/layout.js";
import { sizeOrder, type Sizing } from "./packing/sizing.js";
import type { Baseline } from "./pools/history.js";
import { nodesIn } from "./pools/members.js";
import type { Order } from "./pools/order.js";
import type { Inputs } from "./pools/pool.js";
import type { Supply } from "./pools/supply.js";
import type { Check } from "./rules/rule.js";
import { isBeingRemoved } from "./scale-down/step.js";
import { setScene, type Scene } from "./scene.js";
import type { PodVerdict, Verdict } from "./verdict.js";
import type { Work } from "./work.js";

export interface PoolPlan {
  readonly name: string;
  readonly current: number;
  /** Never below `current`. */
  readonly desired: number;
  /** What the raise is made of. The parts add up to `desired - current`. */
  readonly raise: {
    readonly minimum: number;
    readonly pods: number;
    readonly scheduler: number;
    readonly spare: number;
  };
  readonly readyNodes: number;
  readonly bootingNodes: number;
  readonly nodesOnOrder: number;
  readonly drainingNodes: number;
  readonly order?: Order;
  /** What a new node has free after DaemonSets. */
  readonly newNodeRoom: Resources;
  readonly corrections: readonly string[];
  readonly isSelectorSuspect: boolean;
  /** To be stored with the raise. */
  readonly baseline: Baseline;
}

export interface Plan {
  readonly pools: readonly PoolPlan[];
  /** Every pending pod. */
  readonly pods: readonly PodVerdict[];
  readonly choices: readonly (readonly Choice[])[];
  /** When a deadline passes that may change the plan; Infinity if none will. */
  readonly reviewAt: number;
}

export function* planScaling(inputs: Inputs): Work<Plan> {
  const scene = yield* setScene(inputs);
  const verdicts = new Map<Pod, Verdict>();
  const eligible: Pod[] = [];
  for (const pod of scene.pending) {
    const verdict = setAside(pod, inputs.snapshot, inputs.policy, inputs.now) ?? seatNominee(pod, scene);
    if (verdict) verdicts.set(pod, verdict);
    else eligible.push(pod);
  }
  yield;

  const homeless = yield* firstFit(scene, toBatches(eligible, scene), scene.ready);
  const sizing = yield* sizeOrder(new Layout(scene, homeless));

  const refusals = new Map<Check, Verdict>();
  const pods: PodVerdict[] = [];
  for (const pod of scene.pending) {
    const seat = scene.board.seatOf(pod);
    const refusal = (check: Check): Verdict => remember(refusals, check, () => explainRefusal(check, scene));
    pods.push({ pod, verdict: verdicts.get(pod) ?? (seat ? explainSeat(seat) : refusal(scene.judge(pod))) });
    if (!seat) yield;
  }
  const pools = scene.supplies.map((supply) => poolPlan(supply, sizing));
  return { pools, pods, choices: sizing.choices, reviewAt: nextReview(scene, inputs) };
}

/** The scheduler is clearing a node for the pod by preemption, and holds that room for it. */
function seatNominee(pod: Pod, { hosts, board }: Scene): Verdict | undefined {
  const host = hosts.get(pod.nominatedNodeName ?? "");
  if (!host) return undefined;
  board.place(pod, host);
  return {
    kind: "nominated",
    pool: host.pool,
    node: host.name,
    reason: `is nominated for node ${host.name}`,
  };
}

function poolPlan(supply: Supply, { forMinimum, forPods, forScheduler }: Sizing): PoolPlan {
  const { count, members, order, newNode, baseline, isSelectorSuspect } = supply.pool;
  const [minimum = 0, pods = 0, scheduler = 0] = [forMinimum, forPods, forScheduler].map((units) =>
    units.get(supply),
  );
  const [sample] = supply.samples;
  return {
    name: supply.name,
    current: count,
    desired: count + supply.units,
    raise: { minimum, pods: pods - minimum, scheduler: scheduler - pods, spare: supply.units - scheduler },
    readyNodes: members.filter(({ node }) => node.isReady && !node.isCordoned).length,
    bootingNodes: nodesIn(members, "booting").length,
    nodesOnOrder: supply.onOrder.length,
    drainingNodes: members.filter(({ node }) => isBeingRemoved(node)).length,
    order,
    newNodeRoom: Object.fromEntries(
      Object.keys(sample.allocatable).map((name) => [name, Math.max(0, sample.free(name))]),
    ),
    corrections: newNode.corrections,
    isSelectorSuspect,
    baseline: { ...baseline, awaited: baseline.awaited + supply.added.length },
  };
}

function nextReview({ pending, supplies, overstayAt }: Scene, { policy, now }: Inputs): number {
  const times = [
    ...(pending.length > 0 ? [overstayAt] : []),
    ...supplies.flatMap(({ pool }) => [
      pool.order?.state === "delivered" ? Infinity : (pool.order?.deadline ?? Infinity),
      ...nodesIn(pool.members, "booting").map((node) => node.createdAt + policy.maxProvisionTimeMs),
    ]),
  ];
  return times.reduce((soonest, time) => (time > now && time < soonest ? time : soonest), Infinity);
}
