import type { Node, Snapshot } from "../model/cluster.js";
import { groupBy } from "../model/collections.js";
import { isBeingRemoved, nodesIn, type Member } from "../model/nodes.js";
import { nodesAtCount, type Policy } from "../model/policy.js";
import { CLOCK_SLACK_MS, type Baseline, type PoolFacts, type PoolRecord } from "../orders/history.js";
import { followOrder, nodesOnOrder, type Order } from "../orders/order.js";
import { belongsTo, classifyMembers, isWorker } from "./members.js";
import { modelNewNode, templateDigest, type NewNode } from "./new-node.js";

export interface Inputs {
  readonly snapshot: Snapshot;
  readonly pools: readonly PoolRecord[];
  readonly policy: Policy;
  readonly now: number;
}

/** A pool with what Git and the cluster say about it put together. */
export interface Pool extends PoolRecord {
  readonly members: readonly Member[];
  readonly order?: Order;
  /** Brought up to date with what the cluster shows now. */
  readonly facts: PoolFacts;
  readonly newNode: NewNode;
  /** The count has nodes and the selector finds none, though it is not coming up from zero and some workers have no pool. */
  readonly isSelectorSuspect: boolean;
  /** What an order for no further node would record now. */
  readonly baseline: Baseline;
}

/** A node that several selectors match belongs to the first of those pools. */
export function resolvePools({ snapshot, pools, policy, now }: Inputs): Pool[] {
  const nodesByPool = groupBy(snapshot.nodes, (node) =>
    pools.find(({ spec }) => belongsTo(node.labels, spec)),
  );
  const hasWorkersOfNoPool = nodesByPool.get(undefined)?.some(({ labels }) => isWorker(labels)) ?? false;
  return pools.map((record) => {
    const { spec } = record;
    const isOutOfCount = (node: Node): boolean => wasRemovalWritten(node, record);
    const members = classifyMembers(nodesByPool.get(record) ?? [], { spec, isOutOfCount }, policy, now);
    const { order, facts } = followOrder(record, members, policy, now);
    const workers = nodesIn(members, "live");
    const template = templateDigest(spec);
    const evidenceAfter = latestEvidence(order, template, workers);
    const arrivals = workers.filter((node) => node.createdAt > (evidenceAfter ?? Infinity));
    const baseline = {
      nodes: members.filter(({ state }) => state !== "leaving").length,
      newestAt: Math.max(0, ...members.map(({ node }) => node.createdAt)),
      awaited: nodesOnOrder(order),
      template,
      evidenceAfter,
    };
    const newNode = modelNewNode(spec, { workers, arrivals, storage: snapshot.storage }, policy);
    const isSelectorSuspect =
      hasWorkersOfNoPool &&
      members.length === 0 &&
      nodesAtCount(spec, record.count) > 0 &&
      (order?.change.from ?? Infinity) > spec.countOffset;
    return { ...record, facts: { order: facts }, members, order, newNode, baseline, isSelectorSuspect };
  });
}

/** A lower count, ours or a person's, has reached the branch, even if it was raised again since: a pipeline may yet destroy the node. */
export function wasRemovalWritten(node: Node, { count, changes }: PoolRecord): boolean {
  const { removal } = node;
  if (!removal || !isBeingRemoved(node)) return false;
  return (
    count < removal.count ||
    changes.some(({ to, at }) => to < removal.count && at > removal.since - CLOCK_SLACK_MS)
  );
}

export function isBackInCount(node: Node, { count }: PoolRecord): boolean {
  return isBeingRemoved(node) && count >= (node.removal?.count ?? Infinity);
}

/** An order whose nodes have not come yet inherits the evidence of the one before. */
function latestEvidence(
  order: Order | undefined,
  template: string,
  workers: readonly Node[],
): number | undefined {
  const baseline = order?.change.baseline;
  if (!order || baseline?.template !== template) return undefined;
  const hasArrivals = order.awaited > 0 && workers.some((node) => node.createdAt > order.arrivalsAfter);
  return hasArrivals ? order.arrivalsAfter : baseline.evidenceAfter;
}
