import { describe, expect, it } from "vitest";
import { rawDaemonSet, rawPod } from "../sandbox/kubernetes/objects.js";
import {
  aFullNode,
  afterCommitting,
  aNode,
  aPool,
  fullNodes,
  GI,
  MINUTE,
  NOW,
  planFor,
  raises,
  replicas,
} from "./builders.js";

const GPU = "nvidia.com/gpu";
const TAINT = { key: "use", value: "batch", effect: "NoSchedule" };
const selects = (nodeSelector) => ({ spec: { nodeSelector } });

describe("a new node", () => {
  it.each([
    {
      why: "has a label that all workers share",
      workers: [{ labels: { disk: "ssd" } }, { labels: { disk: "ssd" } }],
      pod: selects({ disk: "ssd" }),
      fits: true,
    },
    {
      why: "lacks one that only some have",
      workers: [{ labels: { disk: "ssd" } }, {}],
      pod: selects({ disk: "ssd" }),
      fits: false,
    },
    {
      why: "lacks a lone worker's hostname",
      workers: [{}],
      pod: selects({ "kubernetes.io/hostname": "n0" }),
      fits: false,
    },
    { why: "lacks a label named constructor", workers: [], pod: selects({ constructor: "" }), fits: false },
    {
      why: "has the workers' architecture",
      workers: [{ labels: { "kubernetes.io/arch": "arm64" } }],
      pod: selects({ "kubernetes.io/arch": "arm64" }),
      fits: true,
    },
    {
      why: "is amd64 Linux from zero",
      workers: [],
      pod: selects({ "kubernetes.io/arch": "amd64", "kubernetes.io/os": "linux" }),
      fits: true,
    },
    {
      why: "takes an explicit label over its OS",
      workers: [],
      pool: { template: { os: "linux", labels: { "kubernetes.io/os": "windows" } } },
      pod: selects({ "kubernetes.io/os": "windows" }),
      fits: true,
    },
    {
      why: "has a taint that all workers share",
      workers: [{ taints: [TAINT] }, { taints: [TAINT] }],
      pod: {},
      fits: false,
    },
    { why: "lacks one that only some have", workers: [{ taints: [TAINT] }, {}], pod: {}, fits: true },
    {
      why: "lacks a passing condition's taint",
      workers: [{ taints: [{ key: "node.kubernetes.io/disk-pressure", effect: "NoSchedule" }] }],
      pod: {},
      fits: true,
    },
    {
      why: "has its declared taint",
      workers: [],
      pool: { template: { taints: [TAINT] } },
      pod: {},
      fits: false,
    },
    {
      why: "has a resource that all workers share",
      workers: [{ resources: { [GPU]: 1 } }],
      pod: { resources: { [GPU]: 1 } },
      fits: true,
    },
    {
      why: "lacks one that only some have",
      workers: [{ resources: { [GPU]: 1 } }, {}],
      pod: { resources: { [GPU]: 1 } },
      fits: false,
    },
    {
      why: "keeps its size beside much smaller workers",
      workers: [{ memory: "8Gi" }],
      pod: { memory: "16Gi" },
      fits: true,
    },
    {
      why: "never grows beyond its declared size",
      workers: [{ memory: "32Gi" }],
      pod: { memory: "17Gi" },
      fits: false,
    },
  ])("$why", ({ workers, pool, pod, fits }) => {
    const objects = [workers.map((options, index) => aFullNode(`n${index}`, options)), replicas(1, pod)];
    const plan = planFor({ objects, pools: [aPool({ count: workers.length, ...pool })] });
    expect(plan.pods[0].verdict.kind).toBe(fits ? "new-node" : "fits-no-node");
  });

  it.each([
    { why: "would run there", daemons: rawDaemonSet({ cpu: 1 }), cpu: 3000 },
    { why: "selects other nodes", daemons: rawDaemonSet({ cpu: 1, ...selects({ gpu: "yes" }) }), cpu: 4000 },
    { why: "does not tolerate it", daemons: rawDaemonSet({ cpu: 1 }), taints: [TAINT], cpu: 4000 },
    {
      why: "is known only by its pods",
      daemons: [0, 1].map((n) =>
        rawPod({ name: `d${n}`, owner: "DaemonSet/d", nodeName: `node-${n}`, cpu: 1 }),
      ),
      cpu: 3000,
    },
  ])("has $cpu millicores beside a DaemonSet that $why", ({ daemons, taints = [], cpu }) => {
    const plan = planFor({
      objects: [fullNodes(2), daemons],
      pools: [aPool({ count: 2, template: { taints } })],
    });
    expect(plan.pools[0].newNodeRoom.cpu).toBe(cpu);
  });

  it("waits for an undeclared GPU that the settled workers all have", () => {
    const objects = [
      aFullNode("old", { resources: { [GPU]: 1 } }),
      aNode("new", { createdAt: NOW - MINUTE }),
      replicas(1, { resources: { [GPU]: 1 } }),
    ];
    expect(planFor({ objects, pools: [aPool({ count: 2 })] }).pods[0].verdict.kind).toBe("node-booting");
  });
});

describe("nodes that arrive and do not help", () => {
  const pool = aPool({ count: 1, template: { labels: { disk: "ssd" } } });
  const old = aFullNode("old", { labels: { disk: "ssd" } });
  const pod = replicas(1, { memory: "12Gi", ...selects({ disk: "ssd" }) });
  const pools = afterCommitting(planFor({ objects: [old, pod], pools: [pool] }), [pool], NOW - 10 * MINUTE);
  const arrival = (options) => aNode("new", { createdAt: NOW - MINUTE, labels: { disk: "ssd" }, ...options });

  it.each([
    {
      why: "are far smaller",
      node: { memory: "4Gi" },
      warning: /declares 16Gi memory, but the nodes of the last order offer 4Gi/,
    },
    { why: "lack the label for good", node: { labels: {} }, now: NOW + 30 * MINUTE, warning: /disk=ssd/ },
    { why: "have a taint", node: { taints: [TAINT] }, warning: /undeclared taint use=batch:NoSchedule/ },
  ])("end the ordering when they $why", ({ node, now, warning }) => {
    const plan = planFor({ objects: [old, pod, arrival(node)], pools, now });
    expect(raises(plan)).toEqual({});
    expect(plan.pools[0].corrections).toEqual([expect.stringMatching(warning)]);
  });

  it("are remembered while a later order is on its way", () => {
    const objects = [old, pod, arrival({ memory: "4Gi" }), replicas(2, { name: "other", cpu: 3 })];
    const plan = planFor({ objects, pools });
    expect(raises(plan)).toEqual({ default: 1 });
    const next = planFor({ objects, pools: afterCommitting(plan, pools) });
    expect([raises(next), next.pools[0].newNodeRoom.memory]).toEqual([{}, 4 * GI]);
  });

  it("say nothing about a template that has been changed since", () => {
    const { spec } = aPool({ memoryGi: 32, template: { labels: { disk: "ssd" } } });
    expect(
      raises(planFor({ objects: [old, pod, arrival({ memory: "4Gi" })], pools: [{ ...pools[0], spec }] })),
    ).toEqual({ default: 1 });
  });
});
