// An exact solver for small bursts. It shares no code with the planner, and tries everything.

export interface Size {
  cpu: number;
  memoryGi: number;
}
export interface Workload extends Size {
  count: number;
  /** At most one of its pods on a node. */
  isApart?: boolean;
  /** The only pool that it may use. */
  pool?: string;
}
export interface Machine extends Size {
  name: string;
  pricePerHour: number;
  maxSize?: number;
}

/** The lowest price of nodes that hold all the pods, or Infinity. */
export function lowestPrice(workloads: Workload[], machines: Machine[]) {
  const known = new Map<string, number>();

  function solve(left: number[], stock: number[]): number {
    const first = left.findIndex((count) => count > 0);
    if (first < 0) return 0;
    const key = `${left.join()} ${stock.join()}`;
    let lowest = known.get(key);
    if (lowest !== undefined) return lowest;
    lowest = Infinity;
    for (const [index, machine] of machines.entries()) {
      if (stock[index] === 0) continue;
      // Some node holds the first pod that is left, and it may as well be the next one.
      for (const rest of leftAfterOneNode(workloads, left, machine))
        if (rest[first] < left[first])
          lowest = Math.min(lowest, machine.pricePerHour + solve(rest, stock.with(index, stock[index] - 1)));
    }
    known.set(key, lowest);
    return lowest;
  }
  return solve(
    workloads.map(({ count }) => count),
    machines.map(({ maxSize = Infinity }) => maxSize),
  );
}

function leftAfterOneNode(workloads: Workload[], left: number[], machine: Machine) {
  let ways = [{ rest: [] as number[], cpu: machine.cpu, memoryGi: machine.memoryGi }];
  for (const [index, { cpu, memoryGi, isApart, pool = machine.name }] of workloads.entries()) {
    const most = pool === machine.name ? Math.min(left[index], isApart ? 1 : Infinity) : 0;
    ways = ways.flatMap((way) =>
      Array.from({ length: most + 1 }, (_, taken) => ({
        rest: [...way.rest, left[index] - taken],
        cpu: way.cpu - taken * cpu,
        memoryGi: way.memoryGi - taken * memoryGi,
      })).filter((next) => next.cpu >= 0 && next.memoryGi >= 0),
    );
  }
  return ways.map(({ rest }) => rest);
}
