import type { Node, Snapshot } from "../cluster.js";
import { groupBy } from "../collections.js";
import type { Policy } from "../policy.js";
import { CLOCK_SLACK_MS, type Baseline, type PoolRecord } from "./history.js";
import { belongsTo, classifyMembers, nodesIn, type Member } from "./members.js";
import { modelNewNode, templateDigest, type NewNode } from "./new-node.js";
import { followOrder, nodesOnOrder, type Order } from "./order.js";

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
  readonly newNode: NewNode;
  /** What an order for no further node would record now. */
  readonly baseline: Baseline;
}

/** A node that several selectors match belongs to the first of those pools. */
export function surveyPools({ snapshot, pools, policy, now }: Inputs): Pool[] {
  const nodesByPool = groupBy(snapshot.nodes, (node) =>
    pools.find(({ spec }) => belongsTo(node.labels, spec)),
  );
  return pools.map((record) => {
    const { spec } = record;
    const isOutOfCount = (node: Node): boolean => wasRemovalWritten(node, record);
    const members = classifyMembers(nodesByPool.get(record) ?? [], { spec, isOutOfCount }, policy, now);
    const order = followOrder(record, members, policy, now);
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
    return { ...record, members, order, newNode, baseline };
  });
}

/** The lower count has reached the branch, even if it was raised again since: a pipeline may yet destroy the node. */
export function wasRemovalWritten({ removal }: Node, { count, changes }: PoolRecord): boolean {
  if (removal?.phase !== "writing") return false;
  return (
    count < removal.count ||
    changes.some(({ from, to, at }) => to < (from ?? 0) && at > removal.since - CLOCK_SLACK_MS)
  );
}

export function isBackInCount({ removal }: Node, { count }: PoolRecord): boolean {
  return removal?.phase === "writing" && count >= removal.count;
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
