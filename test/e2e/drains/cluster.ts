// A seeded cluster that is larger than its mixed workloads need.
import { Random } from "../../sandbox/random.js";

const HOSTNAME = "kubernetes.io/hostname";
const ZONE = "topology.kubernetes.io/zone";
const NODE_MILLICORES = 4000;

const selectorOf = (app) => ({ matchLabels: { app } });
const requiring = (kind, app, topologyKey) => ({
  affinity: {
    [kind]: {
      requiredDuringSchedulingIgnoredDuringExecution: [{ topologyKey, labelSelector: selectorOf(app) }],
    },
  },
});
const spreading = (app, topologyKey, options) => ({
  topologySpreadConstraints: [
    {
      topologyKey,
      maxSkew: 1,
      whenUnsatisfiable: "DoNotSchedule",
      labelSelector: selectorOf(app),
      ...options,
    },
  ],
});

/** What a workload's pods ask of their place. The first workload, `app-0`, asks nothing. */
const PLACEMENTS = [
  () => ({}),
  () => ({}),
  (app) => spreading(app, ZONE),
  (app, random) =>
    spreading(app, HOSTNAME, {
      maxSkew: random.integer(1, 2),
      nodeTaintsPolicy: random.pick(["Honor", "Ignore"]),
    }),
  (app) => requiring("podAntiAffinity", app, HOSTNAME),
  (app, random) => requiring("podAffinity", "app-0", random.pick([HOSTNAME, ZONE])),
  (app, random) => ({
    tolerations: [{ operator: "Exists", effect: random.pick([undefined, "NoExecute", "PreferNoSchedule"]) }],
  }),
];

export function generateCluster(seed: number) {
  const random = new Random(`drains/${seed}`);
  const zones = random.integer(2, 3);
  const nodes = random.several(6, 9, (index) => ({
    name: `worker-${index}`,
    labels: { [ZONE]: `zone-${index % zones}` },
  }));
  const workloads = [];
  for (let left = (nodes.length * NODE_MILLICORES * random.integer(30, 55)) / 100; left > 0;) {
    const name = `app-${workloads.length}`;
    const [replicas, millicores] = [random.integer(1, 4), random.pick([200, 400, 700, 1000, 1500, 2000])];
    workloads.push({
      name,
      kind: random.pick(["Deployment", "Deployment", "StatefulSet"]),
      replicas,
      requests: { cpu: `${millicores}m`, memory: `${random.pick([256, 1024, 2048, 4096])}Mi` },
      podSpec: workloads.length > 0 ? random.pick(PLACEMENTS)(name, random) : {},
      hasBudget: random.chance(0.3),
    });
    left -= replicas * millicores;
  }
  const jobs = random.several(1, 3, (index) => ({
    name: `job-${index}`,
    runsForMs: random.integer(1000, 5000),
  }));
  return { seed, nodes, workloads, jobs, maxNodesPerStep: random.pick([1, 2, 3, 10]) };
}
