import type { Node, Snapshot } from "../../model/cluster.js";
import type { Member } from "../../model/nodes.js";
import type { Policy, PoolSpec } from "../../model/policy.js";
import type { ArrivalFacts, KnownWorker } from "../../model/worker.js";

/** All that tells what a pool's next node will be. */
export interface Evidence {
  readonly spec: PoolSpec;
  readonly policy: Policy;
  readonly snapshot: Snapshot;
  readonly now: number;
  readonly members: readonly Member[];
  /** The live members. */
  readonly workers: readonly Node[];
  /** Workers that joined the pool so recently that a label, a pod or a disk may be yet to appear. */
  readonly recent: ReadonlySet<Node>;
  /** The workers that came for our own last order. */
  readonly arrivals: readonly Node[];
  /** Nodes that came for it and are still booting. */
  readonly starting: readonly Node[];
  readonly lastWorker?: KnownWorker;
  /** From an earlier plan. Absent once it has lapsed. */
  readonly lastArrivals?: ArrivalFacts;
}

export function settledWorkers({ workers, recent }: Evidence): Node[] {
  return workers.filter((node) => !recent.has(node));
}

export function newestOf(nodes: readonly Node[]): Node | undefined {
  let newest = nodes[0];
  for (const node of nodes) if (node.createdAt > (newest?.createdAt ?? 0)) newest = node;
  return newest;
}
