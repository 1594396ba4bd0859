import type { Node } from "../model/cluster.js";
import { nodesWithin } from "../model/node-index.js";
import { filledNodes, isBeingRemoved, isDead, stayingNodes } from "../model/nodes.js";
import { nodesAtCount } from "../model/policy.js";
import type { Inputs, Pool } from "./pool.js";

/** The dead nodes whose machines the count still asks for. The Node object of a destroyed machine is none of them. */
export function deadNodesOf(pool: Pool, inputs: Inputs): Node[] {
  const { spec, count, members, extra, order } = pool;
  const filled = new Set(filledNodes(members));
  const others = stayingNodes(members).filter((node) => !filled.has(node));
  const dead = others.filter((node) => isDead(node, inputs) && !isBeingRemoved(node));
  if (dead.length === 0) return [];
  // Those that failed last are the likeliest to have a machine.
  const latestFirst = (a: Node, b: Node): number => b.readinessChangedAt - a.readinessChangedAt;
  const inPlaces = nodesWithin(pool, [...filled, ...others.sort(latestFirst)], pool);
  const unfilled = nodesAtCount(spec, count) - (filled.size - extra) - (order?.room ?? 0);
  return (inPlaces ?? others).filter((node) => dead.includes(node)).slice(0, Math.max(0, unfilled));
}
