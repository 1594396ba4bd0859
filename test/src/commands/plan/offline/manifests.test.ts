import { describe, expect, it } from "vitest";
import { stringify } from "yaml";
import { SnapshotBuilder } from "../../../../../informers/index.js";
import { readManifests, withManifests } from "../../../../../src/commands/plan/offline/index.js";
import { aClaimTemplate, aDeviceClass } from "../../../../planner/device-objects.js";
import { save } from "../../../settings/support.js";

const NOW = 1_700_000_000_000;

const podSpec = (cpu: string | number = 0.5) => ({
  containers: [{ name: "app", resources: { requests: { cpu } } }],
});
const workload = (kind: string, spec = {}, pod: object = podSpec()) => ({
  apiVersion: kind === "Job" ? "batch/v1" : "apps/v1",
  kind,
  metadata: { name: "web", namespace: "shop" },
  spec: { template: { metadata: { labels: { app: "web" } }, spec: pod }, ...spec },
});
const claim = (name: string, spec = {}) => ({
  kind: "PersistentVolumeClaim",
  metadata: { name, namespace: "shop" },
  spec,
});
const storageClass = (name: string, volumeBindingMode = "WaitForFirstConsumer") => ({
  kind: "StorageClass",
  metadata: { name },
  volumeBindingMode,
});

/** As the API server and the controller leave it. */
function livePod(name: string, spec = {}, owner = { kind: "ReplicaSet", name: "web-abc" }) {
  const tolerations = [{ key: "node.kubernetes.io/not-ready", operator: "Exists", effect: "NoExecute" }];
  const labels = { app: "web", "pod-template-hash": "abc" };
  return {
    kind: "Pod",
    metadata: { name, namespace: "shop", labels, ownerReferences: [{ ...owner, controller: true }] },
    spec: { ...podSpec("500m"), tolerations, nodeName: "n1", ...spec },
  };
}

const read = (objects: object[]) =>
  readManifests([save("app.yaml", objects.map((object) => stringify(object)).join("---\n"))]);

async function apply(manifests: object[], cluster: object[] = []) {
  const builder = new SnapshotBuilder();
  for (const object of cluster) builder.add(object);
  const before = builder.build();
  const copy = structuredClone(before);
  const after = withManifests(before, await read(manifests), NOW);
  expect(before).toEqual(copy);
  return { ...after, names: after.pods.map(({ name }) => name) };
}

describe("a manifest", () => {
  it.each(["Deployment", "ReplicaSet", "StatefulSet"])(
    "of a %s becomes pending pods of one shape",
    async (kind) => {
      const { pods } = await apply([workload(kind, { replicas: 2 })]);
      const pending = {
        createdAt: NOW,
        isUnschedulable: true,
        nodeName: undefined,
        labels: { app: "web" },
        shape: { namespace: "shop", workload: { kind, name: "web" }, requests: { cpu: 500 } },
      };
      expect(pods).toMatchObject([pending, pending]);
      expect(pods[0].shape).toBe(pods[1].shape);
      expect(pods[0].uid).not.toBe(pods[1].uid);
    },
  );

  it("of a Pod becomes that pod, with limits standing in for requests", async () => {
    const spec = { containers: [{ resources: { limits: { "nvidia.com/gpu": 1 } } }] };
    const { pods } = await apply([{ kind: "Pod", metadata: { name: "train" }, spec }]);
    expect(pods).toMatchObject([
      {
        name: "train",
        isUnschedulable: true,
        shape: { namespace: "default", workload: undefined, requests: { "nvidia.com/gpu": 1 } },
      },
    ]);
  });

  it.each([
    [{}, 1],
    [{ parallelism: 5 }, 5],
    [{ parallelism: 5, completions: 3 }, 3],
    [{ completions: 1e6 }, 1],
    [{ parallelism: 5, suspend: true }, 0],
  ])("of a Job with %j runs %i at once", async (spec, count) => {
    const { pods } = await apply([workload("Job", spec)]);
    expect(pods.map(({ labels }) => labels["job-name"])).toEqual(Array(count).fill("web"));
  });

  it("takes its priority from a class beside it", async () => {
    const low = { kind: "PriorityClass", metadata: { name: "low" }, value: -100 };
    const { pods } = await apply([
      workload("Deployment", {}, { ...podSpec(), priorityClassName: "low" }),
      low,
    ]);
    expect(pods).toMatchObject([{ shape: { priority: -100 } }]);
  });

  it("given twice counts once", async () => {
    const { pods } = await apply([
      workload("Deployment", { replicas: 5 }),
      workload("Deployment", { replicas: 2 }),
    ]);
    expect(pods).toHaveLength(2);
  });

  it("of another kind is listed as skipped", async () => {
    const lookAlike = { ...workload("Job"), apiVersion: "batch.volcano.sh/v1alpha1" };
    const manifests = await read([{ kind: "Service", metadata: { name: "web" } }, lookAlike]);
    expect(manifests).toMatchObject({ workloads: [], skipped: ["Service/web", "Job/web"] });
  });

  it.each([
    [
      workload("Deployment", {}, podSpec("2 cores")),
      'spec.template.spec.containers[0].resources.requests.cpu: "2 cores" is not a quantity',
    ],
    [workload("Deployment", { replicas: 1e9 }), "spec.replicas: must be a whole number from 0 to 150000"],
    [workload("Deployment", { replicas: "${N}" }), "spec.replicas: must be a whole number"],
    [workload("Deployment", {}, {}), "spec.template.spec.containers: must list the pod's containers"],
    [
      workload("Deployment", {}, { ...podSpec(), nodeSelector: { v: 1.1 } }),
      "spec.template.spec.nodeSelector.v: must be text",
    ],
    [
      workload("Deployment", {}, { containers: [{ resources: { request: {} } }] }),
      'spec.template.spec.containers[0].resources: Unrecognized key: "request"',
    ],
  ])("with a fault is refused: %#", async (manifest, message) => {
    await expect(read([manifest])).rejects.toThrow(`app.yaml has a fault in Deployment/web: ${message}`);
  });

  it("is refused when its kind is in the wrong case", async () => {
    await expect(read([workload("deployment")])).rejects.toThrow("which Kubernetes spells Deployment");
  });

  it("is refused when all together are too many pods", async () => {
    const many = ["Deployment", "StatefulSet"].map((kind) => workload(kind, { replicas: 100_000 }));
    await expect(read(many)).rejects.toThrow("past 150000 with StatefulSet/web");
  });
});

describe("a workload that runs already", () => {
  const running = [livePod("waiting", { nodeName: undefined }), livePod("a"), livePod("b")];
  const other = livePod("other", {}, { kind: "ReplicaSet", name: "api-abc" });

  it.each([
    [{ replicas: 4 }, "500m", ["a", "b", "waiting", "web-new-1"]],
    [{ replicas: 2 }, "500m", ["a", "b"]],
    [{ replicas: 0 }, "500m", []],
    [{}, "500m", ["a", "b", "waiting"]],
    [{ replicas: 2 }, "1", ["web-new-1", "web-new-2"]],
  ])("with %j at %s CPU has the pods %j", async (spec, cpu, names) => {
    const after = await apply([workload("Deployment", spec, podSpec(cpu))], [other, ...running]);
    expect(after.names).toEqual(["other", ...names]);
  });

  it("grows by pods like its own, whatever the cluster added to those", async () => {
    const spread = [{ topologyKey: "zone", labelSelector: {}, matchLabelKeys: ["pod-template-hash"] }];
    const spec = { ...podSpec(), topologySpreadConstraints: spread, priorityClassName: "high" };
    const { pods } = await apply(
      [workload("Deployment", { replicas: 2 }, spec)],
      [livePod("a", { ...spec, priority: 7 })],
    );
    expect(pods).toMatchObject([{ name: "a" }, { name: "web-new-1", labels: pods[0].labels }]);
    expect(pods[1].shape).toBe(pods[0].shape);
  });

  it("keeps a StatefulSet's pods by ordinal", async () => {
    const live = ["web-1", "web-7"].map((name) => livePod(name, {}, { kind: "StatefulSet", name: "web" }));
    const { pods } = await apply([workload("StatefulSet", { replicas: 2, ordinals: { start: 1 } })], live);
    expect(pods.map(({ name, nodeName }) => [name, nodeName])).toEqual([
      ["web-1", "n1"],
      ["web-2", undefined],
    ]);
  });
});

describe("claims", () => {
  const bound = claim("data-web-0", { volumeName: "pv0" });
  const stateful = (spec: object) =>
    workload("StatefulSet", { replicas: 2, volumeClaimTemplates: [claim("data", spec)] });

  it("are made from templates, unless they exist", async () => {
    const { pods, storage } = await apply(
      [stateful({ storageClassName: "ssd" })],
      [bound, storageClass("ssd")],
    );
    expect(pods.map(({ claims }) => claims)).toEqual([["data-web-0"], ["data-web-1"]]);
    expect(Object.fromEntries(storage?.claims ?? [])).toMatchObject({
      "shop/data-web-0": { volumeName: "pv0" },
      "shop/data-web-1": { volumeName: undefined, storageClass: "ssd" },
    });
  });

  it("come from the manifest and from ephemeral volumes", async () => {
    const volumes = [
      { name: "a", persistentVolumeClaim: { claimName: "shared" } },
      { name: "tmp", ephemeral: { volumeClaimTemplate: { spec: {} } } },
    ];
    const manifests = [workload("Deployment", {}, { ...podSpec(), volumes }), claim("shared")];
    const { pods, storage } = await apply(manifests, [bound, storageClass("only")]);
    expect(pods[0].claims).toEqual(["shared", "web-new-1-tmp"]);
    expect(pods[0].claims.map((name) => storage?.claims.get(`shop/${name}`)?.storageClass)).toEqual([
      "only",
      "only",
    ]);
  });

  it.each([[{ storageClassName: "nfs" }], [{}]])(
    "hold no pod back when bound at once or of an unknown default class: %j",
    async (spec) => {
      const { pods } = await apply(
        [stateful(spec)],
        [bound, storageClass("ssd"), storageClass("nfs", "Immediate")],
      );
      expect(pods.map(({ claims }) => claims)).toEqual([["data-web-0"], []]);
    },
  );

  const marked = (name: string, day: number, prefix = "storageclass.kubernetes.io", value = "true") => ({
    ...storageClass(name),
    metadata: {
      name,
      creationTimestamp: `2024-01-0${day}T00:00:00Z`,
      annotations: { [`${prefix}/is-default-class`]: value },
    },
  });

  it.each([
    { rule: "that is marked", classes: [marked("a", 2, undefined, "false"), marked("b", 1)], used: "b" },
    { rule: "with the beta mark", classes: [marked("b", 1, "storageclass.beta.kubernetes.io")], used: "b" },
    { rule: "that is newest", classes: [marked("a", 1), marked("b", 2)], used: "b" },
    { rule: "that is first by name", classes: [marked("b", 1), marked("a", 1)], used: "a" },
  ])("that name no class get the default one $rule", async ({ classes, used }) => {
    const { pods, storage } = await apply([stateful({})], [bound, storageClass("other"), ...classes]);
    expect([pods[1].claims, storage?.claims.get("shop/data-web-1")?.storageClass]).toEqual([
      ["data-web-1"],
      used,
    ]);
  });

  it.each([
    ["other", "other"],
    ["", undefined],
  ])("that name the class %j do not get the default", async (storageClassName, used) => {
    const { storage } = await apply(
      [stateful({ storageClassName })],
      [bound, storageClass("other"), marked("a", 1)],
    );
    expect(storage?.claims.get("shop/data-web-1")).toMatchObject({ storageClass: used });
  });

  it("leave storage unseen where the snapshot has none", async () => {
    expect((await apply([stateful({ storageClassName: "ssd" })])).storage).toBeUndefined();
  });
});

it("adds claim templates and PodGroups to those of the cluster", async () => {
  const podGroup = (name: string) => ({
    apiVersion: "scheduling.x-k8s.io/v1alpha1",
    kind: "PodGroup",
    metadata: { name },
  });
  const { devices, gangs } = await apply(
    [aClaimTemplate(), podGroup("new")],
    [aDeviceClass(), podGroup("old")],
  );
  const keys = [devices?.classes, devices?.templates, gangs?.coscheduling].map((map) => [
    ...(map?.keys() ?? []),
  ]);
  expect(keys).toEqual([["gpu"], ["default/gpu"], ["default/old", "default/new"]]);
});
