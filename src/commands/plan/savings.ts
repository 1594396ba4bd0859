import { plural, type PoolSavings } from "../../../planner/index.js";

const HOURS_PER_MONTH = 730;

/** What holds the pool at its size, and what lifting that would save. */
export function describeSavings({
  pool,
  pricePerHour,
  removableNodes,
  hold,
  heldNodes,
}: PoolSavings): string[] {
  const worth = (nodes: number, isTemporary = false): string => {
    if (pricePerHour === undefined)
      return isTemporary
        ? `${plural(nodes, "node-hour")} an hour until it ends`
        : `${24 * nodes} node-hours a day`;
    const perHour = nodes * pricePerHour;
    if (isTemporary) return `${perHour.toFixed(2)} an hour until it ends`;
    return `${perHour.toFixed(2)} an hour, or ${(perHour * HOURS_PER_MONTH).toFixed(2)} a month`;
  };
  const lifted =
    heldNodes > 0
      ? `Without that, ${plural(heldNodes, removableNodes > 0 ? "more node" : "node")} could go, which would save ${worth(heldNodes, hold?.isTemporary)}.`
      : "Lifting that alone would free no node.";
  return [
    ...(removableNodes > 0
      ? [`pool ${pool}: ${plural(removableNodes, "node")} can go, which saves ${worth(removableNodes)}.`]
      : []),
    ...(hold ? [`pool ${pool} is held, as ${hold.reason}.${hold.isForRoom ? "" : ` ${lifted}`}`] : []),
  ];
}

export function savingsAsJson({ pool, pricePerHour, removableNodes, hold, heldNodes }: PoolSavings): object {
  const perHour = (nodes: number): number | null =>
    pricePerHour === undefined ? null : Number((nodes * pricePerHour).toPrecision(12));
  return {
    pool,
    removableNodes,
    removableCostPerHour: perHour(removableNodes),
    heldBy: hold?.reason ?? null,
    heldNodes,
    heldCostPerHour: perHour(heldNodes),
  };
}
