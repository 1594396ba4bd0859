import type { Node } from "../model/cluster.js";
import { whyIneligible } from "../scale-up/eligibility.js";
import { toPodGroups } from "../scale-up/pod-groups.js";
import { firstFit } from "../scale-up/first-fit.js";
import type { Inputs, Pool } from "../pools/pool.js";
import { createSimulation } from "../simulation/simulation.js";
import type { Work } from "../model/work.js";
import { lastNodesOf } from "./last-nodes.js";
import { RemovalSimulator } from "./removal-simulator.js";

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
  const simulation = yield* createSimulation(inputs);
  const simulator = new RemovalSimulator(simulation);
  const waiting = simulation.pending.filter((pod) => !whyIneligible(pod, snapshot, policy, now));
  yield* firstFit(simulation, toPodGroups(waiting, simulation), simulation.ready);

  const last: { pool: Pool; nodes: readonly Node[]; isLast: boolean }[] = [];
  const others: typeof last = [];
  for (const { pool } of simulation.groups) {
    const found = lastNodesOf(pool);
    const nodes = "nodes" in found ? found.nodes : [];
    if (nodes.length > 0) last.push({ pool, nodes, isLast: true });
    for (const { node, state } of pool.members)
      if (state !== "leaving" && !nodes.includes(node)) others.push({ pool, nodes: [node], isLast: false });
  }
  const idleness = ({ nodes: [node] }: (typeof last)[number]): number =>
    node ? simulator.utilization(node) : 0;

  const reports: NodeReport[] = [];
  for (const { pool, nodes, isLast } of [...last, ...others.sort((a, b) => idleness(a) - idleness(b))]) {
    const hold = simulator.tryRemoving(nodes, pool);
    for (const node of nodes)
      reports.push({
        name: node.name,
        pool: pool.spec.name,
        utilization: simulator.utilization(node),
        isLast,
        hold,
      });
    yield;
  }
  return reports;
}
