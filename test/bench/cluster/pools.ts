export const ZONE_LABEL = "topology.kubernetes.io/zone";
export const GPU = "nvidia.com/gpu";
export const COUNTS_FILE = "pools.tfvars";
const ZONES = ["eu-a", "eu-b", "eu-c"];

export interface Pool {
  name: string;
  /** Of all nodes. */
  share: number;
  cores: number;
  memoryGi: number;
  zones: string[];
  arch: string;
  gpus?: number;
}

const regional = { zones: ZONES, arch: "amd64" };

export const POOLS: Pool[] = [
  { ...regional, name: "general", share: 0.25, cores: 16, memoryGi: 64 },
  { ...regional, name: "small", share: 0.15, cores: 8, memoryGi: 32 },
  { ...regional, name: "large", share: 0.1, cores: 32, memoryGi: 128 },
  { ...regional, name: "compute", share: 0.1, cores: 32, memoryGi: 64 },
  { ...regional, name: "memory", share: 0.08, cores: 16, memoryGi: 128 },
  ...ZONES.map((zone) => ({ ...regional, name: zone, share: 0.06, cores: 16, memoryGi: 64, zones: [zone] })),
  { ...regional, name: "arm", share: 0.1, cores: 16, memoryGi: 64, arch: "arm64" },
  { ...regional, name: "gpu", share: 0.04, cores: 32, memoryGi: 256, gpus: 4 },
];

export function sizeOf(pool: Pool, clusterNodes: number): number {
  return Math.round(pool.share * clusterNodes);
}

export function countsFile(clusterNodes: number): string {
  return POOLS.map((pool) => `${pool.name} = ${sizeOf(pool, clusterNodes)}\n`).join("");
}

/** The nodes that scale-down finds are marked but never due, so the cluster keeps its size. */
export function configFile(scalesDown = false): string {
  const pools = POOLS.map(({ name, cores, memoryGi, zones, arch, gpus }) => ({
    name,
    file: COUNTS_FILE,
    attribute: name,
    maxSize: 100_000,
    nodeSelector: { pool: name },
    nodeIndex: { namePattern: "-(\\d+)$" },
    schedules: [{ start: "0 8 * * 1-5", duration: "10h", timeZone: "Europe/Zurich", minSize: 1 }],
    predictive: true,
    zones,
    template: {
      cpu: cores,
      memory: `${memoryGi}Gi`,
      arch,
      ...(gpus && { resources: { [GPU]: gpus }, taints: [`${GPU}=present:NoSchedule`] }),
    },
  }));
  return JSON.stringify({
    pools,
    scaleDown: { enabled: scalesDown, consolidate: true, unneededTime: "24h" },
  });
}
