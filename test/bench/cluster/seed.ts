import type { KubernetesSandbox } from "../../sandbox/kubernetes/index.js";
import { rawDaemonSet } from "../../sandbox/kubernetes/objects.js";
import { bulkyNode, bulkyPod, placementOf, type Replica, type Workload } from "./objects.js";
import { POOLS, sizeOf, type Pool } from "./pools.js";

const PODS_PER_NODE = 30;
const NAMESPACES = 200;
const UNDERUSED_EVERY = 16;
const BURST_PODS_PER_NODE = 2;
const BURST_REPLICAS = 50;
const RULES = ["spread", "anti-affinity"] as const;

const DAEMONS = ["network", "logs", "metrics"].map((name): Workload => ({
  kind: "DaemonSet",
  name,
  namespace: "kube-system",
  cpuMillis: 50,
  memoryMi: 128,
}));

/** Fills the sandbox, and gives the running pods with those of one workload side by side. */
export function seedCluster(kube: KubernetesSandbox, clusterNodes: number): Replica[] {
  const random = seededRandom(1);
  const replicas: Replica[] = [];
  const nodeNames: string[] = [];
  for (const pool of POOLS) {
    const names = Array.from(
      { length: sizeOf(pool, clusterNodes) },
      (_, index): string => kube.apply(bulkyNode(pool, index)).metadata.name,
    );
    nodeNames.push(...names);
    const underused = names.filter((_, index) => (index + 1) % UNDERUSED_EVERY === 0);
    const full = names.filter((name) => !underused.includes(name));
    for (const replica of fill(pool, full, 0.91, random)) replicas.push(replica);
    for (const replica of fill(pool, underused, 0.3, random)) replicas.push(replica);
  }
  for (const workload of DAEMONS) {
    const { name, cpuMillis, memoryMi } = workload;
    kube.apply(
      rawDaemonSet({ name, cpu: `${cpuMillis}m`, memory: `${memoryMi}Mi`, spec: placementOf(workload) }),
    );
    nodeNames.forEach((nodeName, index) => replicas.push({ workload, index, revision: 0, nodeName }));
  }
  for (let team = 0; team < NAMESPACES; team++)
    kube.apply({ apiVersion: "v1", kind: "Namespace", metadata: { name: `team-${team}` } });
  for (const replica of replicas) kube.apply(bulkyPod(replica));
  return replicas;
}

/** Deals workloads round the nodes, so that each gets the same number of pods and no two of one workload. */
function* fill(
  pool: Pool,
  nodeNames: string[],
  utilization: number,
  random: () => number,
): Generator<Replica> {
  const podsPerNode = PODS_PER_NODE - DAEMONS.length;
  const slots = nodeNames.length * podsPerNode;
  const part = (): number => (utilization / podsPerNode) * (0.8 + 0.4 * random());
  for (let slot = 0; slot < slots;) {
    const kindDraw = random();
    const workload: Workload = {
      kind: kindDraw < 0.8 ? "Deployment" : kindDraw < 0.9 ? "StatefulSet" : "Job",
      name: `app-${nodeNames[0]}-${slot}`,
      namespace: `team-${Math.floor(random() * NAMESPACES)}`,
      cpuMillis: Math.round(pool.cores * 1000 * part()),
      memoryMi: Math.round(pool.memoryGi * 1024 * part() * 0.8),
      pool: pool.gpus || random() < 0.3 ? pool : undefined,
      rule: RULES[Math.floor(random() * 10)],
    };
    // Most workloads are small and a few are large.
    const size = Math.min(1 + Math.floor(random() ** 3 * 140), nodeNames.length, slots - slot);
    for (let index = 0; index < size; index++)
      yield { workload, index, revision: 0, nodeName: nodeNames[slot++ % nodeNames.length] };
  }
}

/** For 5,000 nodes: 10,000 pods in 200 shapes, half tied to a pool, and too large for a full node's leftovers. */
export function burstOf(clusterNodes: number): Replica[] {
  const random = seededRandom(2);
  const shapes = Math.ceil((clusterNodes * BURST_PODS_PER_NODE) / BURST_REPLICAS);
  return Array.from({ length: shapes }, (_, shape) => {
    const pool = shape % 2 === 0 ? POOLS[(shape / 2) % POOLS.length] : undefined;
    const { cores, memoryGi, gpus } = pool ?? POOLS[0]!;
    const workload: Workload = {
      kind: "Deployment",
      name: `burst-${shape}`,
      namespace: `team-${shape % NAMESPACES}`,
      cpuMillis: Math.round(cores * 1000 * (0.12 + 0.2 * random())),
      memoryMi: Math.round(memoryGi * 1024 * (0.05 + 0.25 * random())),
      gpus: gpus && 1,
      pool,
      rule: shape % 3 === 0 ? RULES[Math.floor(random() * RULES.length)] : undefined,
    };
    return Array.from({ length: BURST_REPLICAS }, (_, index) => ({ workload, index, revision: 0 }));
  }).flat();
}

/** Needs a new node to itself: it fits no underused node, and none that was ordered for another such pod. */
export function largePod(index: number): Replica {
  const pool = POOLS[0]!;
  const size = { cpuMillis: pool.cores * 800, memoryMi: 1024 };
  return {
    workload: { kind: "Deployment", name: "large", namespace: "team-0", pool, ...size },
    index,
    revision: 0,
  };
}

function seededRandom(seed: number): () => number {
  let state = seed;
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}
