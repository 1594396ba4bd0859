// Each case is a kind of fault that was reported against another autoscaler.
import { describe, expect, it } from "vitest";
import { rawDaemonSet, rawPod } from "../sandbox/kubernetes/objects.js";
import {
  aChange,
  aFullNode,
  afterCommitting,
  aNode,
  aPipeline,
  aPool,
  fullNodes,
  GI,
  HOSTNAME,
  MINUTE,
  NOW,
  planFor,
  podAffinity,
  raises,
  replicas,
  SECOND,
  spreadOver,
  verdictKinds,
  ZONE,
} from "./builders.js";
import { aBoundClaim, aClaim, aClass, anAttachLimit, mounting } from "./storage-objects.js";

const WEB = { app: "web" };
const GPU = "nvidia.com/gpu";
const bigPod = replicas(1, { cpu: 3 });
const inZone = (pool) => ({ labels: { pool, [ZONE]: pool } });
const zonePool = (name, count) => aPool({ name, count, template: { labels: { [ZONE]: name } } });
const container = (cpu, more = {}) => ({ name: "c", resources: { requests: { cpu } }, ...more });
const exitingIn = (ms) => ({ metadata: { deletionTimestamp: new Date(NOW + ms).toISOString() } });
const booting = (ageMs) =>
  aNode("new", { createdAt: NOW - ageMs, taints: [{ key: "example.com/setup", effect: "NoSchedule" }] });
const range = (length) => Array.from({ length }, (_, index) => index);

const cases = [
  {
    name: "an order in flight is room",
    objects: [fullNodes(2), bigPod],
    pools: [aPool({ count: 3, changes: [aChange(2, 3, 10 * MINUTE)] })],
    raises: {},
    verdicts: ["node-on-order"],
  },
  {
    name: "a draining node is not the arrival",
    objects: [fullNodes(2), aNode("draining", { cordoned: true }), bigPod],
    pools: [aPool({ count: 3, changes: [aChange(2, 3, MINUTE)] })],
    raises: {},
    verdicts: ["node-on-order"],
  },
  {
    name: "a pool whose apply failed passes its pods on",
    objects: [fullNodes(2, { labels: { pool: "a" } }), bigPod],
    pools: [
      aPool({ name: "a", count: 3, changes: [aChange(2, 3, MINUTE)], pipeline: aPipeline("failed") }),
      aPool({ name: "b" }),
    ],
    raises: { b: 1 },
  },
  {
    name: "DaemonSets take their share of a new node",
    objects: [rawDaemonSet({ cpu: 0.6 }), replicas(1, { cpu: 3.6 })],
    pools: [aPool({ name: "small" }), aPool({ name: "large", cpu: 8 })],
    raises: { large: 1 },
  },
  {
    name: "a sidecar adds to the init containers after it",
    objects: replicas(4, {
      spec: {
        initContainers: [container("1", { restartPolicy: "Always" }), container("2")],
        containers: [container("1.5")],
      },
    }),
    raises: { default: 4 },
  },
  {
    name: "gated pods order nothing",
    objects: replicas(10, { cpu: 3, spec: { schedulingGates: [{ name: "quota" }] } }),
    raises: {},
    verdicts: ["gated"],
  },
  {
    name: "room that preemption frees belongs to the nominated pod",
    objects: [
      aNode("n"),
      rawPod({ name: "victim", nodeName: "n", cpu: 4, ...exitingIn(30 * SECOND) }),
      replicas(1, { name: "h", cpu: 3, status: { nominatedNodeName: "n" } }),
      replicas(1, { name: "p", cpu: 3 }),
    ],
    pools: [aPool({ count: 1 })],
    raises: { default: 1 },
    verdicts: ["new-node", "nominated"],
  },
  ...[
    { when: "before", ageMs: 40 * SECOND, raises: {} },
    { when: "past", ageMs: 31 * MINUTE, raises: { default: 1 } },
  ].flatMap(({ when, ageMs, raises }) => [
    {
      name: `a node with a startup taint, ${when} its deadline`,
      objects: [booting(ageMs), bigPod],
      pools: [aPool({ count: 1 })],
      policy: { startupTaints: ["example.com/setup"] },
      raises,
    },
    {
      name: `a node that has not listed its GPU, ${when} its deadline`,
      objects: [
        aNode("new", { createdAt: NOW - ageMs, resources: { [GPU]: 0 } }),
        replicas(1, { resources: { [GPU]: 1 } }),
      ],
      pools: [aPool({ count: 1, resources: { [GPU]: 1 } })],
      raises,
    },
  ]),
  {
    name: "anti-affinity takes a node each, those in flight first",
    objects: [
      range(2).map((index) => [
        aNode(`n${index}`),
        rawPod({ name: `old-${index}`, nodeName: `n${index}`, labels: WEB }),
      ]),
      replicas(5, { labels: WEB, spec: podAffinity("podAntiAffinity", HOSTNAME, WEB) }),
    ],
    pools: [aPool({ count: 5, changes: [aChange(2, 5, MINUTE)] })],
    raises: { default: 2 },
  },
  {
    name: "minDomains opens a second zone",
    objects: [
      aNode("a0", inZone("a")),
      rawPod({ nodeName: "a0", labels: WEB }),
      replicas(1, { labels: WEB, spec: spreadOver(ZONE, WEB, { minDomains: 2 }) }),
    ],
    pools: [zonePool("a", 1), zonePool("b", 0)],
    raises: { b: 1 },
  },
  {
    name: "matchLabelKeys spreads each revision by itself",
    objects: [
      aNode("a0", inZone("a")),
      rawPod({ name: "new", nodeName: "a0", labels: { ...WEB, revision: "2" } }),
      aFullNode("b0", inZone("b")),
      range(2).map((index) =>
        rawPod({ name: `old-${index}`, nodeName: "b0", labels: { ...WEB, revision: "1" } }),
      ),
      replicas(1, {
        labels: { ...WEB, revision: "2" },
        spec: spreadOver(ZONE, WEB, { matchLabelKeys: ["revision"] }),
      }),
    ],
    pools: [zonePool("a", 1), zonePool("b", 1)],
    raises: { b: 1 },
  },
  ...[aNode("roomy"), aFullNode("full")].map((node, isFull) => ({
    name: `an unbound Immediate claim orders nothing when the node is ${isFull ? "full" : "free"}`,
    objects: [
      node,
      aClass("now", { volumeBindingMode: "Immediate" }),
      aClaim("data", "now"),
      replicas(1, { spec: mounting("data") }),
    ],
    pools: [aPool({ count: 1 })],
    raises: {},
    verdicts: ["waiting-for-volume"],
  })),
  {
    name: "a volume picks the zone by its driver's own label",
    objects: [aBoundClaim("data", { zone: "b" }), replicas(1, { spec: mounting("data") })],
    pools: [zonePool("a", 0), zonePool("b", 0)],
    raises: { b: 1 },
  },
  {
    name: "the attach limit binds before CPU does",
    objects: [
      aNode("n"),
      anAttachLimit("n", 16),
      aClass("disk"),
      range(16).map((index) => [
        aBoundClaim(`old-${index}`),
        rawPod({ name: `old-${index}`, nodeName: "n", cpu: "1m", spec: mounting(`old-${index}`) }),
      ]),
      range(20).map((index) => [
        aClaim(`new-${index}`, "disk"),
        rawPod({ name: `new-${index}`, spec: mounting(`new-${index}`) }),
      ]),
    ],
    pools: [aPool({ count: 1 })],
    raises: { default: 2 },
  },
  {
    name: "from zero, the template's architecture counts",
    objects: replicas(1, { spec: { nodeSelector: { "kubernetes.io/arch": "arm64" } } }),
    pools: [aPool({ name: "amd" }), aPool({ name: "arm", template: { arch: "arm64" } })],
    raises: { arm: 1 },
  },
  {
    name: "an ignored scheduler's pods order nothing",
    objects: replicas(4, { cpu: 3, spec: { schedulerName: "volcano" } }),
    policy: { ignoredSchedulers: ["volcano"] },
    raises: {},
    verdicts: ["other-scheduler"],
  },
  {
    name: "a pending pod that is being deleted",
    objects: replicas(1, exitingIn(SECOND)),
    raises: {},
    verdicts: ["terminating"],
  },
  ...[
    { name: "a pod that exits soon is waited for", exitMs: 30 * SECOND, raises: {} },
    { name: "a pod that overstays is not", exitMs: -MINUTE, raises: { default: 1 } },
    { name: "nor is one with an hour's grace", exitMs: 60 * MINUTE, raises: { default: 1 } },
  ].map(({ exitMs, ...rest }) => ({
    objects: [aNode("n"), rawPod({ name: "old", nodeName: "n", cpu: 3, ...exitingIn(exitMs) }), bigPod],
    pools: [aPool({ count: 1 })],
    ...rest,
  })),
  {
    name: "cordoned nodes are neither room nor on their way",
    objects: [aNode("a", { cordoned: true }), aNode("b", { cordoned: true }), bigPod],
    pools: [aPool({ count: 2, changes: [aChange(undefined, 2, MINUTE)] })],
    raises: { default: 1 },
  },
  {
    name: "a young node that is not Ready is room",
    objects: [aFullNode("a"), aNode("b", { ready: false, createdAt: NOW - MINUTE }), bigPod],
    pools: [aPool({ count: 2 })],
    raises: {},
    verdicts: ["node-booting"],
  },
  {
    name: "live workers correct a template that is too big",
    objects: [fullNodes(2, { memory: "14.5Gi" }), replicas(1, { memory: "15Gi" })],
    pools: [aPool({ count: 2 })],
    raises: {},
    verdicts: ["fits-no-node"],
  },
  {
    name: "a booting node counts once",
    objects: [
      fullNodes(2),
      aNode("third", { ready: false, createdAt: NOW - MINUTE }),
      replicas(2, { cpu: 3 }),
    ],
    pools: [aPool({ count: 3, changes: [aChange(2, 3, 5 * MINUTE)] })],
    raises: { default: 1 },
  },
];

describe.each(["scheduler", "tight"])("with %s packing", (packing) => {
  it.each(cases)("$name", ({ objects, pools = [aPool()], policy, ...expected }) => {
    const situation = { objects, pools, policy: { ...policy, packing } };
    const plan = planFor(situation);
    expect(raises(plan)).toEqual(expected.raises);
    if (expected.verdicts) expect(verdictKinds(plan)).toEqual(expected.verdicts);

    const afterRestart = planFor({ ...situation, pools: afterCommitting(plan, pools) });
    expect(raises(afterRestart)).toEqual({});
  });
});

it("orders one node from zero for a pod that the template overrates, then learns and warns", () => {
  const pod = replicas(1, { memory: "15Gi" });
  const first = planFor({ objects: pod });
  expect(raises(first)).toEqual({ default: 1 });

  const arrival = aNode("new", { memory: "14.5Gi", createdAt: NOW + MINUTE });
  const second = planFor({
    objects: [pod, arrival],
    pools: afterCommitting(first, [aPool()]),
    now: NOW + 2 * MINUTE,
  });
  expect(raises(second)).toEqual({});
  expect(second.pools[0].newNodeRoom.memory).toBe(14.5 * GI);
  expect(second.pools[0].corrections).toEqual([
    "the template declares 16Gi memory, but the nodes of the last order offer 14.5Gi",
  ]);
});
