// What the planner orders for a burst, as the nodes that Terraform would then create.
import { finish, planScaling, type Policy, type Snapshot } from "../../../planner/index.js";
import { aPolicy, aPool, ZONE } from "../../planner/builders.js";
import type { Burst, BurstPool } from "./burst.js";

export interface Worker {
  name: string;
  labels: Record<string, string>;
  resources: { cpu: string; memory: string };
}

export function planBurst({ pools }: Burst, snapshot: Snapshot, packing: Policy["packing"]) {
  const counted = pools.map((pool) =>
    aPool({ ...pool, count: snapshot.nodes.filter(({ labels }) => labels.pool === pool.name).length }),
  );
  return finish(planScaling({ snapshot, pools: counted, policy: aPolicy({ packing }), now: Date.now() }));
}

export function workersToOrder(burst: Burst, snapshot: Snapshot, packing: Policy["packing"]) {
  return planBurst(burst, snapshot, packing).pools.flatMap(({ current, desired }, index) =>
    Array.from({ length: desired - current }, (_, added) => workerOf(burst.pools[index], current + added)),
  );
}

export function firstWorkers({ pools, hasWorkers }: Burst) {
  return hasWorkers ? pools.flatMap((pool) => pool.zones.map((_, index) => workerOf(pool, index))) : [];
}

function workerOf({ name, cpu, memoryGi, zones }: BurstPool, index: number): Worker {
  return {
    name: `${name}-${index}`,
    labels: { pool: name, ...(zones.length > 0 && { [ZONE]: zones[index % zones.length] }) },
    resources: { cpu: `${cpu}`, memory: `${memoryGi}Gi` },
  };
}
