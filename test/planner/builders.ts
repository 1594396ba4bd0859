import { SnapshotBuilder } from "../../informers/index.js";
import { finish, planScaling } from "../../planner/index.js";
import { rawNode, rawPod } from "../sandbox/kubernetes/objects.js";

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const NOW = Date.parse("2030-01-01T12:00:00Z");
export const GI = 1024 ** 3;
export const ZONE = "topology.kubernetes.io/zone";
export const HOSTNAME = "kubernetes.io/hostname";

/** The defaults of the flags and of the config file. */
export function aPolicy({ scaleDown = {}, ...overrides } = {}) {
  return {
    pendingPodMinAgeMs: 30 * SECOND,
    priorityCutoff: -10,
    ignoredSchedulers: [],
    packing: "scheduler",
    startupTaints: [],
    maxProvisionTimeMs: 30 * MINUTE,
    nodeReturnTimeMs: 10 * MINUTE,
    okUnreadyCount: 3,
    maxUnreadyPercentage: 45,
    expanders: ["least-waste"],
    balanceSimilarPools: true,
    limits: [],
    ...overrides,
    scaleDown: {
      enabled: false,
      consolidate: false,
      maxNodesPerStep: 20,
      deleteNodes: false,
      evictJobs: false,
      unreadyTimeMs: 20 * MINUTE,
      utilizationThreshold: 0.5,
      unneededTimeMs: 10 * MINUTE,
      delayAfterAddMs: 10 * MINUTE,
      delayAfterDeleteMs: 10 * MINUTE,
      delayAfterFailureMs: 3 * MINUTE,
      drainTimeoutMs: 10 * MINUTE,
      ignoreDaemonSetsUtilization: false,
      skipNodesWithLocalStorage: true,
      skipNodesWithSystemPods: true,
      ...scaleDown,
    },
  };
}

/** New nodes have 4 CPU and 16Gi. A pool with a name selects `pool=<name>`. */
export function aPoolSpec({
  name = undefined,
  cpu = 4,
  memoryGi = 16,
  resources = {},
  template = {},
  ...overrides
} = {}) {
  return {
    name: name ?? "default",
    enabled: true,
    minSize: 0,
    maxSize: 100,
    nodeSelector: name ? { pool: name } : {},
    priority: 0,
    spareNodes: 0,
    zones: [],
    countPerZone: false,
    countOffset: 0,
    template: {
      resources: { cpu: cpu * 1000, memory: memoryGi * GI, pods: 110, ...resources },
      labels: {},
      taints: [],
      ...template,
    },
    ...overrides,
  };
}

export function aPool({
  count = 0,
  changes = [],
  pipeline = undefined,
  requested = undefined,
  ...spec
} = {}) {
  return { spec: aPoolSpec(spec), count, changes, pipeline, requested };
}

export function aChange(from, to, ageMs, more = {}) {
  return { from, to, at: NOW - ageMs, url: "https://gitlab.example/commit", ...more };
}

export function aPipeline(state, ageMs = 0) {
  return { state, updatedAt: NOW - ageMs, url: "https://gitlab.example/pipeline" };
}

/** A node that joined long ago. */
export function aNode(name, options = {}) {
  return rawNode({ name, createdAt: NOW - 100 * HOUR, ...options });
}

export function aFullNode(name, options = {}) {
  return [
    aNode(name, options),
    rawPod({ name: `filler-${name}`, nodeName: name, cpu: options.cpu ?? 4, owner: "filler" }),
  ];
}

export function fullNodes(count, options = {}, prefix = "node") {
  return Array.from({ length: count }, (_, index) => aFullNode(`${prefix}-${index}`, options)).flat();
}

export function replicas(count, { name = "web", ...options } = {}) {
  return Array.from({ length: count }, (_, index) =>
    rawPod({
      name: `${name}-${index}`,
      owner: name,
      createdAt: NOW - MINUTE,
      metadata: { uid: `${name}-${index}` },
      ...options,
    }),
  );
}

export function snapshotOf(objects) {
  const builder = new SnapshotBuilder();
  for (const object of objects.flat(Infinity)) builder.add(object);
  return builder.build();
}

export function inputsFor({ objects, pools = [aPool()], policy = {}, now = NOW }) {
  return { snapshot: snapshotOf(objects), pools, policy: aPolicy(policy), now };
}

export function planFor(situation) {
  return finish(planScaling(inputsFor(situation)));
}

/** The change to each pool's count, for the pools that change. */
export function raises(plan) {
  const raised = plan.pools.filter(({ current, desired }) => desired !== current);
  return Object.fromEntries(raised.map(({ name, current, desired }) => [name, desired - current]));
}

export function verdictKinds(plan) {
  return [...new Set(plan.pods.map(({ verdict }) => verdict.kind))].sort();
}

/** The pools as the next check finds them once the plan is committed. */
export function afterCommitting(plan, pools, at = NOW) {
  return pools.map((pool, index) => {
    const { current, desired, baseline } = plan.pools[index];
    if (desired === current) return pool;
    const change = { from: current, to: desired, at, url: "https://gitlab.example/commit", baseline };
    return { ...pool, count: desired, changes: [...pool.changes, change], pipeline: undefined };
  });
}

export function selecting(labels, more = {}) {
  return { labelSelector: { matchLabels: labels }, ...more };
}

export function spreadOver(topologyKey, labels, more = {}) {
  const constraint = selecting(labels, {
    topologyKey,
    maxSkew: 1,
    whenUnsatisfiable: "DoNotSchedule",
    ...more,
  });
  return { topologySpreadConstraints: [constraint] };
}

export function podAffinity(kind, topologyKey, labels, more = {}) {
  return {
    affinity: {
      [kind]: {
        requiredDuringSchedulingIgnoredDuringExecution: [selecting(labels, { topologyKey, ...more })],
      },
    },
  };
}
