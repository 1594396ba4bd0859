import { describe, expect, it } from "vitest";
import { slimPod } from "../../../informers/index.js";
import { rawPod } from "../../sandbox/kubernetes/objects.js";

type Options = Parameters<typeof rawPod>[0];

const REQUIRED = "requiredDuringSchedulingIgnoredDuringExecution";
const CA = "cluster-autoscaler.kubernetes.io";
const slim = (options: Options) => slimPod(rawPod(options))!;
const is = (key: string, value: string, operator = "In") => ({ key, operator, values: [value] });
const pinnedTo = (node: string) => ({
  affinity: {
    nodeAffinity: { [REQUIRED]: { nodeSelectorTerms: [{ matchFields: [is("metadata.name", node)] }] } },
  },
});

describe("a pod", () => {
  it.each(["Succeeded", "Failed"])("that has %s is dropped", (phase) => {
    expect(slimPod(rawPod({ phase }))).toBeUndefined();
  });

  it.each<[Options, object]>([
    [
      { createdAt: 5000, metadata: { uid: "u", resourceVersion: "42" } },
      { uid: "u", createdAt: 5000, sequence: 42, isUnschedulable: true },
    ],
    [
      { nodeName: "a", metadata: { resourceVersion: "42" } },
      { nodeName: "a", sequence: 0, isUnschedulable: false },
    ],
    [
      { status: { conditions: [{ type: "PodScheduled", status: "False", reason: "SchedulingGated" }] } },
      { isUnschedulable: false },
    ],
    [{ status: { nominatedNodeName: "a" } }, { nominatedNodeName: "a", nodeName: undefined }],
    [{ metadata: { deletionTimestamp: "1970-01-01T00:00:30Z" } }, { deletesAt: 30_000 }],
    [
      {
        name: "db",
        spec: { volumes: [{ persistentVolumeClaim: { claimName: "data" } }, { name: "tmp", ephemeral: {} }] },
      },
      { claims: ["data", "db-tmp"] },
    ],
  ])("%j has %j", (options, expected) => {
    expect(slim(options)).toMatchObject(expected);
  });
});

describe("a shape", () => {
  it.each<[Options, object]>([
    [
      {},
      {
        workload: undefined,
        priority: 0,
        schedulerName: "default-scheduler",
        isGated: false,
        unmodelled: undefined,
      },
    ],
    [{ owner: "web" }, { workload: { kind: "Deployment", name: "web" } }],
    [{ owner: "ReplicaSet/web-1" }, { workload: { kind: "ReplicaSet", name: "web-1" } }],
    [{ metadata: { ownerReferences: [{ kind: "Job", name: "not-controller" }] } }, { workload: undefined }],
    [{ spec: { schedulingGates: [{ name: "quota" }], priority: -11 } }, { isGated: true, priority: -11 }],
    [{ annotations: { "kubernetes.io/config.mirror": "x" } }, { isMirror: true }],
    [{ spec: pinnedTo("a") }, { nodeAffinity: [{ labels: [], fields: [is("metadata.name", "a")] }] }],
    [
      { spec: { tolerations: [{ key: "a" }] } },
      { tolerations: [{ key: "a", operator: "Equal", value: "", effect: "" }] },
    ],
    [{ spec: { containers: [{ ports: [{ containerPort: 80 }] }] } }, { hostPorts: [] }],
    [
      { spec: { hostNetwork: true, containers: [{ ports: [{ containerPort: 80 }] }] } },
      { hostPorts: [{ ip: "0.0.0.0", protocol: "TCP", port: 80 }] },
    ],
    [
      {
        spec: {
          initContainers: [
            { ports: [{ hostPort: 1 }] },
            { restartPolicy: "Always", ports: [{ hostPort: 2, protocol: "UDP" }] },
          ],
        },
      },
      { hostPorts: [{ protocol: "UDP", port: 2 }] },
    ],
    [{ spec: { resourceClaims: [{ name: "gpu" }] } }, { deviceClaims: [{ name: "gpu" }] }],
    [{ spec: { schedulingGroup: { podGroupName: "g" } } }, { gang: { api: "kubernetes", name: "g" } }],
    [{ spec: { workloadRef: { name: "w" } } }, { unmodelled: "the pod group of a Workload" }],
    [{ spec: { volumes: [{ rbd: {} }] } }, { unmodelled: "an inline rbd volume" }],
    [
      { spec: { volumes: [{ csi: {} }, { emptyDir: { medium: "Memory" } }] } },
      { unmodelled: undefined, hasLocalStorage: false },
    ],
    [{ spec: { volumes: [{ name: "a", emptyDir: {} }] } }, { hasLocalStorage: true }],
    [
      {
        annotations: { [`${CA}/safe-to-evict-local-volumes`]: "a, b" },
        spec: { volumes: [{ name: "b", hostPath: {} }] },
      },
      { hasLocalStorage: false },
    ],
    [
      { annotations: { [`${CA}/pod-scale-up-delay`]: "1m30s" } },
      { scaleUpDelayMs: 90_000, isSafeToEvict: undefined },
    ],
    [{ annotations: { [`${CA}/safe-to-evict`]: "true" } }, { isSafeToEvict: true }],
    [{ annotations: { [`${CA}/safe-to-evict`]: "false" } }, { isSafeToEvict: false }],
    [
      { annotations: { [`${CA}/safe-to-evict`]: "true", "karpenter.sh/do-not-disrupt": "true" } },
      { isSafeToEvict: false },
    ],
  ])("of %j has %j", (options, expected) => {
    expect(slim(options).shape).toMatchObject(expected);
  });

  it.each([
    [{}, { selector: undefined, namespaces: ["shop"] }],
    [
      { labelSelector: {}, namespaceSelector: {} },
      { selector: [], namespaces: [], namespaceSelector: [] },
    ],
    [
      { labelSelector: { matchLabels: { a: "b" } }, namespaces: ["x"] },
      { selector: [is("a", "b")], namespaces: ["x"] },
    ],
    [{ labelSelector: {}, matchLabelKeys: ["rev", "absent"] }, { selector: [is("rev", "2")] }],
    [
      { labelSelector: { matchExpressions: [is("rev", "1")] }, matchLabelKeys: ["rev"] },
      { selector: [is("rev", "1")] },
    ],
    [{ labelSelector: {}, mismatchLabelKeys: ["rev"] }, { selector: [is("rev", "2", "NotIn")] }],
    [
      { labelSelector: { matchExpressions: [is("a", "b", "Like")] } },
      { selector: [{ operator: "In", values: [] }] },
    ],
  ])("reads the affinity term %j", (term, expected) => {
    const affinity = { podAffinity: { [REQUIRED]: [term] }, podAntiAffinity: { [REQUIRED]: [term] } };
    const { shape } = slim({ namespace: "shop", labels: { rev: "2" }, spec: { affinity } });
    expect(shape).toMatchObject({ podAffinity: [expected], podAntiAffinity: [expected] });
  });

  it("keeps only the spread constraints that can keep a pod pending", () => {
    const hard = { topologyKey: "zone", maxSkew: 2, whenUnsatisfiable: "DoNotSchedule" };
    const topologySpreadConstraints = [
      { ...hard, whenUnsatisfiable: "ScheduleAnyway" },
      hard,
      {
        ...hard,
        labelSelector: {},
        matchLabelKeys: ["rev"],
        minDomains: 3,
        nodeAffinityPolicy: "Ignore",
        nodeTaintsPolicy: "Honor",
      },
    ];
    expect(slim({ labels: { rev: "2" }, spec: { topologySpreadConstraints } }).shape.spread).toEqual([
      { topologyKey: "zone", maxSkew: 2, minDomains: 1, honorsNodeAffinity: true, honorsTaints: false },
      {
        topologyKey: "zone",
        maxSkew: 2,
        minDomains: 3,
        honorsNodeAffinity: false,
        honorsTaints: true,
        selector: [is("rev", "2")],
      },
    ]);
  });
});

describe("sharing", () => {
  it("gives equal values one object, however they were spelled", () => {
    const first = slim({ name: "a", owner: "web", cpu: "500m", labels: { x: "1", y: "2" } });
    const second = slim({ name: "b", owner: "web", cpu: 0.5, labels: { y: "2", x: "1" }, nodeName: "n" });
    const other = slim({ owner: "api", cpu: 0.5 });
    expect(second.shape).toBe(first.shape);
    expect(second.labels).toBe(first.labels);
    expect(other.shape).not.toBe(first.shape);
  });

  it("gives a DaemonSet's pods one shape", () => {
    const on = (nodeName: string) =>
      slim({ owner: "DaemonSet/agent", nodeName, spec: pinnedTo(nodeName) }).shape;
    expect(on("a")).toBe(on("b"));
  });
});
