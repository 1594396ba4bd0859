// What a day costs at the least, worked out with no help from the operator.
export const NODE = { cpu: 8, memoryGi: 32 };
export const APPLY_MINUTES = 10;
// The default of unneededTime, delayAfterAdd and delayAfterDelete.
const DELAY_MINUTES = 10;

/** For each minute, the fewest nodes whose CPU and memory hold its pods. */
export function fewestNodes({ minutes, workloads }) {
  return Array.from({ length: minutes }, (_, minute) => {
    const total = (resource) =>
      workloads.reduce((sum, workload) => sum + workload[resource] * workload.replicasAt(minute), 0);
    return Math.ceil(Math.max(total("cpu") / NODE.cpu, total("memoryGi") / NODE.memoryGi));
  });
}

/** The node-minutes of an autoscaler that packs perfectly, orders at once, and keeps to the delays and the apply. */
export function delayFloor(fewest) {
  const counts = [fewest[0]];
  let changedAt = -Infinity;
  for (let minute = 1; minute < fewest.length; minute++) {
    const before = counts[minute - 1];
    const lately = Math.max(...fewest.slice(Math.max(0, minute - DELAY_MINUTES), minute + 1));
    const mayLower = minute - changedAt >= DELAY_MINUTES;
    counts.push(Math.max(fewest[minute], mayLower ? Math.min(before, lately) : before));
    if (counts[minute] !== before) changedAt = minute;
  }
  return counts.reduce((sum, _, minute) => sum + counts[Math.max(0, minute - APPLY_MINUTES)], 0);
}
