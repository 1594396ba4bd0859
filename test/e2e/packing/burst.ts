import type { V1PodSpec } from "@kubernetes/client-node";
import { HOSTNAME, podAffinity, spreadOver, ZONE } from "../../planner/builders.js";
import { Random } from "../../sandbox/random.js";

export const FAMILIES = ["one-pool", "several-pools"] as const;
export type Family = (typeof FAMILIES)[number];
export type Joining = "together" | "one by one";

export interface BurstPool {
  name: string;
  cpu: number;
  memoryGi: number;
  zones: string[];
}

export interface Burst {
  family: Family;
  seed: number;
  joining: Joining;
  pools: BurstPool[];
  /** Each pool starts with a full worker in each of its zones, so the scheduler knows the zones from the start. */
  hasWorkers: boolean;
  deployments: {
    name: string;
    replicas: number;
    requests: Record<string, string>;
    podSpec?: Partial<V1PodSpec>;
  }[];
}

const ZONES = ["a", "b", "c"];
const GENERAL = { name: "general", cpu: 4, memoryGi: 16, zones: ZONES };
const LARGE = { name: "large", cpu: 8, memoryGi: 32, zones: ZONES };
const LAYOUTS: BurstPool[][] = [
  ZONES.map((zone) => ({ ...GENERAL, name: `general-${zone}`, zones: [zone] })),
  [GENERAL, LARGE],
  [
    GENERAL,
    { name: "compute", cpu: 8, memoryGi: 16, zones: ZONES },
    { name: "memory", cpu: 4, memoryGi: 32, zones: ZONES },
  ],
  [GENERAL, { ...LARGE, zones: ["a"] }],
];

export function generateBurst(family: Family, seed: number): Burst {
  const random = new Random(seed);
  const joining = seed % 2 === 1 ? "together" : "one by one";
  const deployments = random.several(2, 5, (index) => ({
    name: `app-${index}`,
    replicas: random.integer(1, 10),
    requests: { cpu: `${random.integer(1, 30) * 100}m`, memory: `${random.integer(1, 32) * 256}Mi` },
  }));
  if (family === "one-pool")
    return { family, seed, joining, pools: [{ ...GENERAL, zones: [] }], hasWorkers: false, deployments };
  const pools = random.pick(LAYOUTS);
  return {
    family,
    seed,
    joining,
    pools,
    hasWorkers: random.integer(0, 1) === 1,
    deployments: deployments.map((each) => ({ ...each, podSpec: placementRule(each.name, pools, random) })),
  };
}

function placementRule(app: string, pools: BurstPool[], random: Random) {
  const spread = spreadOver(ZONE, { app });
  const apart = podAffinity("podAntiAffinity", HOSTNAME, { app });
  const inPool = { nodeSelector: { pool: random.pick(pools).name } };
  const inZone = { nodeSelector: { [ZONE]: random.pick(ZONES) } };
  return random.pick([{}, {}, spread, spread, apart, { ...spread, ...apart }, inPool, inZone]);
}
