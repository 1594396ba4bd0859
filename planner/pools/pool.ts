import type { Node, Pod, Snapshot } from "../model/cluster.js";
import { groupBy } from "../model/collections.js";
import { filledNodes, nodesIn, type Member } from "../model/nodes.js";
import { nodesAtCount, type Policy } from "../model/policy.js";
import { type Baseline, type PoolFacts, type PoolRecord } from "../orders/history.js";
import { leadTimeOf, withDelivery, type LeadTime } from "../orders/lead-time.js";
import { withRequestApplied } from "../orders/merge-request.js";
import { followOrder, type Order } from "../orders/order.js";
import { leavingNodesOf, type LeavingNode } from "./doomed.js";
import { nodesToExchange, failedEntriesOf, withEntriesNumbered } from "./entries.js";
import { latestEvidence, learnNewNode } from "./learn.js";
import { belongsTo, classifyMembers, isWorker } from "./members.js";
import { minimumsOf, type Minimums } from "./minimum.js";
import { templateDigest, type NewNode } from "./new-node/index.js";
import { surplusOf, type Surplus } from "./surplus.js";

export interface Inputs {
  readonly snapshot: Snapshot;
  readonly pools: readonly PoolRecord[];
  readonly policy: Policy;
  readonly now: number;
}

/** A pool with what Git and the cluster say about it put together. */
export interface Pool extends PoolRecord, Surplus {
  readonly members: readonly Member[];
  readonly leaving: readonly LeavingNode[];
  /** In a switched pool. They do not count toward its minimum. */
  readonly deadNodes: readonly Node[];
  /** Workers that joined so recently that a label, a pod or a disk may be yet to appear. */
  readonly recent: ReadonlySet<Node>;
  /** The nodes that came for our own last order, and are live or starting. */
  readonly arrived: readonly Node[];
  readonly order?: Order;
  /** Brought up to date with what the cluster shows now. */
  readonly facts: PoolFacts;
  readonly newNode: NewNode;
  readonly leadTime: LeadTime;
  readonly minimums: Minimums;
  /** The count has nodes and the selector finds none, though it is not coming up from zero and some workers have no pool. */
  readonly isSelectorSuspect: boolean;
  /** Its count was applied from a merge request, and the branch does not have it yet. */
  readonly isAheadOfBranch: boolean;
  /** What an order for no further node would record now. */
  readonly baseline: Baseline;
}

/** A node that several selectors match belongs to the first of those pools. */
export function resolvePools(inputs: Inputs): Pool[] {
  const { snapshot, pools, policy, now } = inputs;
  let found: Pod[] | undefined;
  const pending = (): Pod[] => (found ??= snapshot.pods.filter(({ nodeName }) => nodeName === undefined));
  const nodesByPool = groupBy(snapshot.nodes, (node) =>
    pools.find(({ spec }) => belongsTo(node.labels, spec)),
  );
  const hasWorkersOfNoPool = nodesByPool.get(undefined)?.some(({ labels }) => isWorker(labels)) ?? false;
  function resolve(given: PoolRecord, nodes: readonly Node[], isAheadOfBranch: boolean): Pool {
    const record = withEntriesNumbered(given, nodes, inputs);
    const { spec } = record;
    const leaving = leavingNodesOf(nodes, record, inputs, snapshot.pods);
    const isOutOfCount = (node: Node): boolean => leaving.some((each) => each.node === node && !each.isSafe);
    const members = classifyMembers(nodes, { spec, worker: record.facts?.worker, isOutOfCount }, inputs);
    const surplus = surplusOf(record, members, leaving, inputs);
    const { order, facts } = followOrder(record, members, policy, now);
    const deliveries = withDelivery(record.facts?.deliveries, order, facts);
    const leadTime = leadTimeOf(spec, deliveries ?? [], policy);
    const template = templateDigest(spec);
    const evidenceAfter = latestEvidence(order, template, nodesIn(members, "live"));
    const { newNode, recent, arrived, ...learned } = learnNewNode(
      { record, members, order, evidenceAfter, pending },
      inputs,
    );
    const filled = Math.min(
      filledNodes(members).length,
      nodesAtCount(spec, surplus.safeCount) + surplus.extra,
    );
    const baseline = {
      nodes: filled,
      ...(surplus.extra > 0 && { extra: surplus.extra }),
      newestAt: Math.max(0, ...members.map(({ node }) => node.createdAt)),
      // The apply of any commit tries a failed raise again.
      expected:
        filled + (order?.stall === "failed" && order.isRaise ? order.outstanding : (order?.room ?? 0)),
      template,
      evidenceAfter,
    };
    const isSelectorSuspect =
      hasWorkersOfNoPool &&
      members.length === 0 &&
      nodesAtCount(spec, record.count) > 0 &&
      (order?.change.from ?? Infinity) > spec.countOffset;
    return {
      ...record,
      ...surplus,
      leaving,
      deadNodes: nodesToExchange(record, members, inputs),
      facts: {
        order: facts,
        deliveries,
        failedEntries: failedEntriesOf(record, members, order, inputs),
        ...learned,
      },
      members,
      recent,
      arrived,
      order,
      newNode,
      leadTime,
      minimums: minimumsOf(record, leadTime.ms, inputs),
      baseline,
      isSelectorSuspect,
      isAheadOfBranch,
    };
  }
  return pools.map((record) => {
    const nodes = nodesByPool.get(record) ?? [];
    const onBranch = resolve(record, nodes, false);
    const applied = withRequestApplied(record, onBranch.baseline, now);
    return applied === record ? onBranch : resolve(applied, nodes, true);
  });
}
