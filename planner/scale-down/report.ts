import type { Node } from "../cluster.js";
import { setAside } from "../eligibility.js";
import { toBatches } from "../packing/batches.js";
import { firstFit } from "../packing/first-fit.js";
import type { Inputs, Pool } from "../pools/pool.js";
import { setScene } from "../scene.js";
import type { Work } from "../work.js";
import { lastNodesOf } from "./last-nodes.js";
import { Rehearsal } from "./rehearsal.js";

export interface NodeReport {
  readonly name: string;
  readonly pool: string;
  readonly utilization: number;
  /** Terraform would destroy it next. */
  readonly isLast: boolean;
  /** Absent when it could go. */
  readonly hold?: string;
}

/** Which workers could go, all of them at once, whether or not Terraform can single them out. */
export function* reportRemovable(inputs: Inputs): Work<NodeReport[]> {
  const { snapshot, policy, now } = inputs;
  const scene = yield* setScene(inputs);
  const rehearsal = new Rehearsal(scene);
  const waiting = scene.pending.filter((pod) => !setAside(pod, snapshot, policy, now));
  yield* firstFit(scene, toBatches(waiting, scene), scene.ready);

  const last: { pool: Pool; nodes: readonly Node[]; isLast: boolean }[] = [];
  const others: typeof last = [];
  for (const { pool } of scene.supplies) {
    const found = lastNodesOf(pool);
    const nodes = "nodes" in found ? found.nodes : [];
    if (nodes.length > 0) last.push({ pool, nodes, isLast: true });
    for (const { node, state } of pool.members)
      if (state !== "leaving" && !nodes.includes(node)) others.push({ pool, nodes: [node], isLast: false });
  }
  const idleness = ({ nodes: [node] }: (typeof last)[number]): number =>
    node ? rehearsal.utilization(node) : 0;

  const reports: NodeReport[] = [];
  for (const { pool, nodes, isLast } of [...last, ...others.sort((a, b) => idleness(a) - idleness(b))]) {
    const hold = rehearsal.tryRemoving(nodes, pool);
    for (const node of nodes)
      reports.push({
        name: node.name,
        pool: pool.spec.name,
        utilization: rehearsal.utilization(node),
        isLast,
        hold,
      });
    yield;
  }
  return reports;
}
