import { describe, expect, it } from "vitest";
import { formatStatus, parseStatus } from "../../src/cluster/status/format.js";
import { rawDaemonSet, rawPod } from "../sandbox/kubernetes/objects.js";
import {
  aChange,
  aFullNode,
  aNode,
  aPool,
  fullNodes,
  HOSTNAME,
  HOUR,
  MINUTE,
  NOW,
  planFor,
  raises,
  replicas,
  spreadOver,
  verdictKinds,
  ZONE,
} from "./builders.js";
import { aCordonedNode, afterChecking } from "./workers.js";

const big = replicas(1, { cpu: 3.6 });
const taint = (key, more = {}) => ({ key, effect: "NoSchedule", ...more });
const daemonPod = (nodeName, options = {}) =>
  rawPod({
    name: `agent-${nodeName}`,
    namespace: "kube-system",
    owner: "DaemonSet/agent",
    nodeName,
    cpu: "600m",
    ...options,
  });

/** The pools after a check, with their facts as a restart reads them. */
function stored(situation) {
  return afterChecking(situation).map((pool) => {
    const text = formatStatus([{ name: "", target: "", count: pool.count, summary: {}, facts: pool.facts }]);
    return { ...pool, facts: parseStatus(text).get("").facts };
  });
}

/** Checks for some hours, and delivers each ordered node as `deliver` makes it. The pods stay pending. */
function run(pods, deliver, { keepsStatus = true } = {}) {
  const objects = [fullNodes(1), pods];
  let pools = [aPool({ count: 1 })];
  let [now, nodes] = [NOW, 1];
  for (; now < NOW + 3 * HOUR; now += 6 * MINUTE) {
    pools = stored({ objects, pools, now });
    if (!keepsStatus) pools = [{ ...pools[0], facts: undefined }];
    for (; nodes < pools[0].count; nodes++) objects.push(deliver(`node-${nodes}`, now + 3 * MINUTE));
  }
  return { objects, pools, now, added: nodes - 1 };
}

describe("a DaemonSet whose pods are larger than its template", () => {
  const agent = rawDaemonSet({ cpu: 0 });

  it("orders nothing for a pod that the rest cannot hold, and names the overhead", () => {
    const plan = planFor({
      objects: [fullNodes(1), agent, daemonPod("node-0"), big],
      pools: [aPool({ count: 1 })],
    });
    expect(raises(plan)).toEqual({});
    expect(plan.pods[0].verdict.reason).toMatch(
      /has 3\.4 after DaemonSets and what admission adds.*kube-system\/agent/,
    );
  });

  const generation = { annotations: { "deprecated.daemonset.template.generation": "2" } };
  it.each([
    { why: "on a node of no pool", objects: [agent, aNode("other"), daemonPod("other")], cpu: 3400 },
    {
      why: "by its newest pod",
      objects: [
        agent,
        fullNodes(2),
        daemonPod("node-0"),
        daemonPod("node-1", { cpu: "200m", createdAt: NOW }),
      ],
      cpu: 3800,
    },
    {
      why: "not by a pod of an older template",
      objects: [
        rawDaemonSet({ cpu: "100m", ...generation }),
        aNode("other"),
        daemonPod("other", { labels: { "pod-template-generation": "1" } }),
      ],
      cpu: 3900,
    },
    {
      why: "never as smaller",
      objects: [rawDaemonSet({ cpu: 1 }), aNode("other"), daemonPod("other")],
      cpu: 3000,
    },
  ])("is measured $why", ({ objects, cpu }) => {
    expect(planFor({ objects, pools: [aPool({ name: "a" })] }).pools[0].newNodeRoom.cpu).toBe(cpu);
  });

  it("is remembered at zero", () => {
    const [{ facts }] = stored({
      objects: [aNode("only"), agent, daemonPod("only")],
      pools: [aPool({ count: 1 })],
    });
    expect(verdictKinds(planFor({ objects: [agent, big], pools: [{ ...aPool(), facts }] }))).toEqual([
      "fits-no-node",
    ]);
  });
});

describe("a node that came for a pod and refuses it", () => {
  const notSpot = { matchExpressions: [{ key: "spot", operator: "DoesNotExist" }] };
  const avoidsSpot = {
    affinity: {
      nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: [notSpot] } },
    },
  };
  const withPod = (options) => (name, createdAt) => [
    aNode(name, { createdAt }),
    rawPod({
      name: `with-${name}`,
      nodeName: name,
      cpu: "600m",
      createdAt: createdAt + MINUTE,
      ...options(name),
    }),
  ];
  const withPinnedPod = withPod((name) => ({ spec: { nodeSelector: { [HOSTNAME]: name } } }));

  describe.each([true, false])("ends the ordering (status kept: %s)", (keepsStatus) => {
    it.each([
      {
        why: "has a label that the pod avoids",
        pods: replicas(1, { cpu: 3, spec: avoidsSpot }),
        deliver: (name, createdAt) => aNode(name, { createdAt, labels: { spot: "yes" } }),
      },
      {
        why: "is under disk pressure from the start",
        deliver: (name, createdAt) =>
          aNode(name, { createdAt, taints: [taint("node.kubernetes.io/disk-pressure")] }),
      },
      { why: "joins cordoned", deliver: (name, createdAt) => aNode(name, { createdAt, cordoned: true }) },
      { why: "gets a pod that is pinned to it", deliver: withPinnedPod },
      {
        why: "runs a DaemonSet that was not expected there",
        pods: [big, rawDaemonSet({ cpu: "600m", spec: { nodeSelector: { model: "new" } } })],
        deliver: (name, createdAt) => [aNode(name, { createdAt, labels: { model: "new" } }), daemonPod(name)],
      },
      {
        why: "gets some pod, as the one before did",
        deliver: withPod((name) => ({ owner: `Job/${name}` })),
        added: 2,
      },
    ])("when it $why", ({ pods = big, deliver, added = 1 }) => {
      const end = run(pods, deliver, { keepsStatus });
      expect(end.added).toBe(added);
      expect(planFor(end).pods[0].verdict).toMatchObject({
        kind: "fits-no-node",
        reason: expect.stringContaining(`as node node-${added} of the last order has shown`),
      });
    });
  });

  it("does not stop orders for other pods", () => {
    const { objects, ...end } = run(big, withPinnedPod);
    const others = replicas(2, { name: "other", cpu: 3, createdAt: end.now - MINUTE });
    expect(raises(planFor({ ...end, objects: [objects, others] }))).toEqual({ default: 1 });
  });

  it("is remembered once it has been removed, but not once it is lost", () => {
    const { pools, now } = run(big, withPinnedPod);
    const objects = [fullNodes(1), big];
    const { baseline } = planFor(run(big, withPinnedPod)).pools[0];
    const lowering = aChange(2, 1, NOW - now, { url: "lowering", baseline });
    const lowered = [{ ...pools[0], count: 1, changes: [...pools[0].changes, lowering] }];
    expect(verdictKinds(planFor({ objects, pools: lowered, now: now + HOUR }))).toEqual(["fits-no-node"]);
    expect(verdictKinds(planFor({ objects, pools, now: now + HOUR }))).toEqual(["new-node"]);
  });

  it.each([
    { why: "other pods took it", node: (createdAt) => aFullNode("new", { createdAt }) },
    {
      why: "other pods took it before it was tainted",
      node: (createdAt) =>
        aFullNode("new", { createdAt, taints: [taint("node.kubernetes.io/disk-pressure")] }),
    },
    { why: "it was drained much later", node: (createdAt) => aCordonedNode("new", HOUR, { createdAt }) },
    {
      why: "it got a spot notice",
      node: (createdAt) =>
        aNode("new", { createdAt, taints: [taint("aws-node-termination-handler/spot-itn")] }),
    },
  ])("says nothing when $why", ({ node }) => {
    const objects = [fullNodes(1), replicas(1, { cpu: 3, createdAt: NOW - 6 * HOUR })];
    const pools = stored({ objects, pools: [aPool({ count: 1 })], now: NOW - 5 * HOUR });
    expect(raises(planFor({ objects: [objects, node(NOW - 4.9 * HOUR)], pools }))).toEqual({ default: 1 });
  });

  it("says nothing about a zone that it was not meant for", () => {
    const pods = replicas(1, { spec: { nodeSelector: { [ZONE]: "b" } } });
    const [pool] = stored({ objects: pods, pools: [aPool({ zones: ["a", "b"], minSize: 1, maxSize: 1 })] });
    const objects = [pods, aNode("new", { createdAt: NOW + MINUTE, labels: { [ZONE]: "a" } })];
    const pools = [{ ...pool, spec: { ...pool.spec, maxSize: 2 } }];
    expect(raises(planFor({ objects, pools, now: NOW + HOUR }))).toEqual({ default: 1 });
  });
});

describe("what a worker gains while it lives", () => {
  const notice = { taints: [taint("example.com/spot-notice")] };

  it.each([
    { whose: "a person's", ordered: false, ageMs: 9 * HOUR },
    { whose: "our last order's", ordered: true, ageMs: 9 * HOUR },
    { whose: "young", ordered: true, ageMs: 10 * MINUTE },
  ])("a taint on the only worker, which is $whose, is not the template's", ({ ordered, ageMs }) => {
    const createdAt = NOW - ageMs;
    let pools = ordered
      ? stored({ objects: [], pools: [aPool({ minSize: 1 })], now: createdAt - MINUTE })
      : [aPool({ count: 1 })];
    const stages = [{}, notice, notice, { ...notice, cordoned: true }].map((more) => [
      aNode("only", { createdAt, ...more }),
    ]);
    pools = stored({ objects: stages[0], pools });
    for (const objects of [...stages.slice(1), []]) {
      expect(raises(planFor({ objects: [objects, big], pools }))).toEqual({ default: 1 });
      pools = stored({ objects, pools });
    }
  });

  it.each([
    taint("cloud.google.com/impending-node-termination"),
    taint("example.com/retiring", { effect: "NoExecute", timeAdded: new Date(NOW - HOUR).toISOString() }),
  ])("the taint $key shows that by itself", (gained) => {
    const objects = [aNode("only", { taints: [gained] }), big];
    expect(raises(planFor({ objects, pools: [aPool({ count: 1 })] }))).toEqual({ default: 1 });
  });

  const plain = { tier: "old" };
  it.each([
    {
      what: "a new label",
      stages: [[plain], [{ ...plain, disk: "ssd" }]],
      selects: { disk: "ssd" },
      fits: false,
    },
    { what: "a new value", stages: [[plain], [{ tier: "new" }]], selects: { tier: "new" }, fits: false },
    { what: "the value before", stages: [[plain], [{ tier: "new" }], []], selects: plain, fits: true },
    {
      what: "a label that outlives a worker",
      stages: [[{}, {}], [plain, plain], [plain]],
      selects: plain,
      fits: false,
    },
    {
      what: "a label that only a worker now gone lacked",
      stages: [[plain, {}], [plain]],
      selects: plain,
      fits: true,
    },
    {
      what: "a driver's label",
      stages: [[{}], [{ "nvidia.com/gpu.present": "true" }]],
      selects: { "nvidia.com/gpu.present": "true" },
      fits: true,
    },
  ])("$what is expected of a new node: $fits", ({ stages, selects, fits }) => {
    const workers = (stage) => stage.map((labels, index) => aFullNode(`node-${index}`, { labels }));
    let pools = [aPool()];
    for (const stage of stages)
      pools = stored({ objects: workers(stage), pools: [{ ...pools[0], count: stage.length }] });
    const objects = [workers(stages.at(-1)), replicas(1, { spec: { nodeSelector: selects } })];
    expect(verdictKinds(planFor({ objects, pools }))).toEqual([fits ? "new-node" : "fits-no-node"]);
  });
});

it.each([
  { outside: "takes its share", node: { cpu: "500m" }, minDomains: 3, added: 2 },
  { outside: "takes three", node: { cpu: "30m" }, minDomains: 3, added: 3 },
  { outside: "takes them all", node: { cpu: "500m" }, minDomains: 1, added: 0 },
  {
    outside: "is tainted, and so holds each host to one",
    node: { taints: [taint("x")] },
    minDomains: 3,
    added: 12,
  },
])(
  "12 pods that spread over hosts add $added when a node of no pool $outside",
  ({ node, minDomains, added }) => {
    const labels = { app: "web" };
    const pods = replicas(12, { cpu: "10m", labels, spec: spreadOver(HOSTNAME, labels, { minDomains }) });
    const objects = [aNode("outside", node), pods];
    const pools = afterChecking({ objects, pools: [aPool({ name: "a" })] });
    expect([pools[0].count, raises(planFor({ objects, pools }))]).toEqual([added, {}]);
  },
);
