import fc from "fast-check";
import { expect, it } from "vitest";
import { RESOURCES, SnapshotBuilder } from "../../../informers/index.js";
import { rawDaemonSet, rawNode, rawPod } from "../../sandbox/kubernetes/objects.js";

const ZONE = "topology.kubernetes.io/zone";
const within = (key: string, ...values: string[]) => ({ key, operator: "In", values });
const named = (kind: string, { metadata, ...rest }: Record<string, unknown> = {}) => ({
  kind,
  metadata: { name: "x", ...(metadata as object) },
  ...rest,
});

function build(...objects: unknown[]) {
  const builder = new SnapshotBuilder();
  for (const object of objects) builder.add(object);
  return builder.build();
}

const storageOf = (object: unknown) => build(named("PersistentVolumeClaim"), object).storage!;

it("has an optional part only once it has seen its kind", () => {
  expect(build(named("StorageClass"))).toStrictEqual({ nodes: [], pods: [] });
  expect(build(named("Namespace", { metadata: { labels: { a: "b" } } })).namespaceLabels).toEqual(
    new Map([["x", { a: "b", "kubernetes.io/metadata.name": "x" }]]),
  );
});

it("knows the storage from volumes alone, unless a pod's claim is missing", () => {
  const volumes = [{ name: "data", persistentVolumeClaim: { claimName: "data" } }];
  expect(build(named("PersistentVolume"), rawPod({})).storage.volumes.size).toBe(1);
  expect(build(named("PersistentVolume"), rawPod({ spec: { volumes } })).storage).toBeUndefined();
});

it.each([named("Service"), named("Node", { apiVersion: "longhorn.io/v1beta2" }), null, "Pod"])(
  "declines %j",
  (raw) => {
    expect(new SnapshotBuilder().add(raw)).toBe(false);
  },
);

it("lets a later object replace an earlier one of its name and namespace", () => {
  const finished = [rawPod({ name: "job" }), rawPod({ name: "job", phase: "Failed" })];
  const { pods } = build(
    rawPod({ cpu: 1 }),
    rawPod({ cpu: 2, namespace: "b" }),
    rawPod({ cpu: 3 }),
    ...finished,
  );
  expect(pods.map(({ shape }) => shape.requests.cpu)).toEqual([3000, 2000]);
});

it("gives a DaemonSet its template's affinity and its controller's tolerations", () => {
  const required = { nodeSelectorTerms: [{ matchExpressions: [within("a", "b")] }] };
  const affinity = { nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: required } };
  const leaving = rawDaemonSet({ name: "old", metadata: { deletionTimestamp: "2026-01-01T00:00:00Z" } });
  expect(build(rawDaemonSet({ spec: { affinity } }), leaving).daemonSets).toMatchObject([
    {
      labels: { app: "agent" },
      shape: {
        workload: { kind: "DaemonSet", name: "agent" },
        nodeAffinity: [{ labels: [within("a", "b")] }],
        tolerations: expect.arrayContaining([
          expect.objectContaining({ key: "node.kubernetes.io/unschedulable" }),
        ]),
      },
    },
  ]);
});

it.each([
  [
    { spec: { volumeName: "v", storageClassName: "c" }, status: { phase: "Bound" } },
    { volumeName: "v", storageClass: "c" },
  ],
  [
    { spec: { volumeName: "v", storageClassName: "c" }, status: { phase: "Pending" } },
    { volumeName: undefined, storageClass: undefined },
  ],
  [
    { metadata: { annotations: { "volume.kubernetes.io/selected-node": "a" } } },
    { selectedNode: "a", isSinglePod: false },
  ],
  [{ spec: { accessModes: ["ReadWriteOncePod"] } }, { isSinglePod: true }],
])("reads the claim %j", (claim, expected) => {
  expect(storageOf(named("PersistentVolumeClaim", claim)).claims.get("default/x")).toMatchObject(expected);
});

const withoutZone = { labels: expect.arrayContaining([{ key: ZONE, operator: "DoesNotExist", values: [] }]) };

it.each([
  [{ spec: { csi: { driver: "d" } } }, { csiDriver: "d", nodeAffinity: undefined }],
  [{ spec: { awsElasticBlockStore: {} } }, { csiDriver: "ebs.csi.aws.com" }],
  [
    { metadata: { labels: { "failure-domain.beta.kubernetes.io/zone": "a__b" } } },
    { nodeAffinity: [{ labels: [within(ZONE, "a", "b")] }, withoutZone] },
  ],
  [
    {
      metadata: { labels: { [ZONE]: "a" } },
      spec: {
        nodeAffinity: { required: { nodeSelectorTerms: [{ matchExpressions: [within("rack", "1")] }] } },
      },
    },
    { nodeAffinity: [{ labels: [within("rack", "1"), within(ZONE, "a")] }, withoutZone] },
  ],
])("reads the volume %j", (volume, expected) => {
  expect(storageOf(named("PersistentVolume", volume)).volumes.get("x")).toMatchObject(expected);
});

it("reads storage classes and attach limits", () => {
  const allowedTopologies = [{ matchLabelExpressions: [{ key: ZONE, values: ["a"] }] }];
  const fast = named("StorageClass", {
    provisioner: "d",
    volumeBindingMode: "WaitForFirstConsumer",
    allowedTopologies,
  });
  expect(storageOf(fast).classes.get("x")).toEqual({
    name: "x",
    provisioner: "d",
    waitsForConsumer: true,
    allowedTopologies: [{ labels: [within(ZONE, "a")], fields: [] }],
  });
  const drivers = [{ name: "d", allocatable: { count: 16 } }, { name: "unlimited" }];
  expect(storageOf(named("CSINode", { spec: { drivers } })).attachLimits.get("x")).toEqual({ d: 16 });
});

it.each([
  [2, 1],
  [1, 0],
])("a budget of generation 2, observed at %i, allows %i", (observedGeneration, disruptionsAllowed) => {
  const status = { observedGeneration, disruptionsAllowed: 1 };
  const budget = named("PodDisruptionBudget", {
    metadata: { generation: 2 },
    spec: { selector: {} },
    status,
  });
  expect(build(budget).budgets).toEqual([
    { namespace: "default", name: "x", selector: [], disruptionsAllowed },
  ]);
});

it("takes an object of any kind with any field spoiled", () => {
  const term = { labelSelector: { matchExpressions: [within("a", "b")] }, matchLabelKeys: ["a"] };
  const spec = {
    topologySpreadConstraints: [term],
    volumes: [{ emptyDir: {} }],
    tolerations: [{ key: "a" }],
  };
  const samples = [
    rawPod({ owner: "web", nodeName: "a", spec }),
    rawNode({ taints: [{}] }),
    rawDaemonSet({ spec }),
  ];
  const kinds = fc.constantFrom(...RESOURCES.map(({ kind }) => kind));
  const property = fc.property(
    kinds,
    fc.constantFrom(...samples),
    fc.nat(60),
    fc.jsonValue(),
    (kind, sample, place, odd) => {
      let seen = 0;
      const spoiled = JSON.parse(JSON.stringify(sample), (_, value) => (seen++ === place ? odd : value));
      expect(new SnapshotBuilder().add({ ...spoiled, kind, apiVersion: undefined })).toBe(true);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
