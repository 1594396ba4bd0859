import { stayingNodes } from "../model/nodes.js";
import type { Work } from "../model/work.js";
import type { Inputs, Pool } from "../pools/pool.js";
import { createSimulation } from "../simulation/simulation.js";
import { createContext, holdOnPool, type ScaleDownContext } from "./context.js";
import { describeUnseen, type Hold } from "./holds.js";
import type { ScaleDownInputs } from "./step.js";
import { nodesOf, tailOf, type CountUnit } from "./tail.js";

/** What holds a pool at its size, and what lifting that would save. */
export interface PoolSavings {
  readonly pool: string;
  readonly pricePerHour?: number;
  /** The nodes of its tail that can go as things are. */
  readonly removableNodes: number;
  /** What keeps the next one. Absent when all can go. */
  readonly hold?: Hold;
  /** How many more could go without that. */
  readonly heldNodes: number;
}

/** Each pool is judged alone, as if no other pool shrank. */
export function* reportSavings(inputs: Omit<ScaleDownInputs, "review">): Work<PoolSavings[]> {
  const context = yield* createContext({ ...inputs, review: {} }, yield* createSimulation(inputs));
  const { simulator } = context;
  const reports: PoolSavings[] = [];
  for (const { pool } of simulator.simulation.groups) {
    function* removableFrom(
      units: readonly CountUnit[],
      ignoring?: string,
    ): Work<{ nodes: number; hold?: Hold }> {
      const rollback = simulator.simulation.cluster.checkpoint();
      const { removable, hold } = yield* simulator.removeTail(units, pool, { ignoring });
      rollback();
      return { nodes: nodesOf(removable).length, hold };
    }
    const tail = tailOf(pool);
    // Where the order of the nodes is not known, the idlest stand in for the tail.
    const units = "units" in tail ? tail.units : idlestFirst(pool, context);
    const onPool =
      "refusal" in tail
        ? { cause: "the pool's settings", reason: tail.refusal }
        : (holdOnPool(pool, context) ?? holdOnAll(inputs));
    const asIs = yield* removableFrom(units);
    // What stops the whole pool is worth naming only when the nodes could otherwise go.
    const isPoolHeld = onPool !== undefined && asIs.nodes > 0;
    const lifted = isPoolHeld || !asIs.hold ? asIs : yield* removableFrom(units, asIs.hold.cause);
    const removableNodes = isPoolHeld ? 0 : asIs.nodes;
    const hold = isPoolHeld ? onPool : asIs.hold;
    reports.push({
      pool: pool.spec.name,
      pricePerHour: pool.spec.pricePerHour,
      removableNodes,
      hold,
      // No setting frees the nodes of a pool that pods are waiting for.
      heldNodes: context.unmet.has(pool.spec.name) ? 0 : lifted.nodes - removableNodes,
    });
  }
  return reports;
}

function holdOnAll({ policy, snapshot }: Inputs): Hold | undefined {
  if (!policy.scaleDown.enabled) return { cause: "scaleDown.enabled", reason: "scale-down is switched off" };
  const reason = describeUnseen(snapshot);
  return reason === undefined ? undefined : { cause: "unseen objects", reason };
}

function idlestFirst({ members }: Pool, { simulator: { destinations } }: ScaleDownContext): CountUnit[] {
  return stayingNodes(members)
    .sort((a, b) => destinations.utilization(a) - destinations.utilization(b))
    .map((node, index, nodes) => ({ count: nodes.length - index, nodes: [node] }));
}
