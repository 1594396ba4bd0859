import { describe, expect, it } from "vitest";
import { formatStatus, parseStatus } from "../../src/cluster/status/format.js";
import {
  aNode,
  aPool,
  fullNodes,
  HOUR,
  MINUTE,
  NOW,
  planFor,
  raises,
  replicas,
  verdictKinds,
} from "./builders.js";
import {
  aClaimTemplate,
  aDeviceClaim,
  aDeviceClass,
  allocatedOn,
  aRequest,
  aSlice,
  ATTRIBUTES,
  CAPACITY,
  claiming,
  DRIVER,
  FROM_TEMPLATE,
  selectors,
} from "./device-objects.js";
import { planOf } from "./drain-builders.js";
import { afterChecking } from "./workers.js";

const A100 = {
  attributes: {
    model: { string: "a100" },
    cores: { int: 108 },
    ecc: { bool: true },
    driverVersion: { version: "1.10.0" },
  },
  capacity: { memory: { value: "40Gi" } },
};
const wanting = (count, options = {}) => replicas(count, { spec: FROM_TEMPLATE, ...options });
const added = (plan) => raises(plan).default ?? 0;
const onRoot = (root) => ({ attributes: { "pci.example.com/root": { int: root } } });

/** Two full workers that each have these devices. */
function beside(devices, ...objects) {
  const slices = ["node-0", "node-1"].map((name) => aSlice(name, devices));
  return { objects: [fullNodes(2), aDeviceClass(), slices, objects], pools: [aPool({ count: 2 })] };
}

/** A pod whose claim was made from the template, and holds the node's first device. */
function running(name, nodeName, options = {}) {
  const status = { resourceClaimStatuses: [{ name: "gpu", resourceClaimName: `${name}-gpu` }] };
  return [
    wanting(1, { name, nodeName, status, ...options }),
    aDeviceClaim(`${name}-gpu`, undefined, allocatedOn(nodeName)),
  ];
}

it.each([
  { devices: 1, pods: 3, request: {}, nodes: 3 },
  { devices: 4, pods: 5, request: {}, nodes: 2 },
  { devices: 4, pods: 3, request: { count: 3 }, nodes: 3 },
  { devices: 4, pods: 2, request: { allocationMode: "All" }, nodes: 2 },
  { devices: 4, pods: 2, request: { count: 5 }, nodes: 0 },
])(
  "$pods pods that claim $request of $devices devices add $nodes, once",
  ({ devices, pods, request, nodes }) => {
    const situation = beside(
      Array(devices).fill({}),
      aClaimTemplate({ requests: [aRequest(request)] }),
      wanting(pods),
    );
    expect(added(planFor(situation))).toBe(nodes);
    expect(added(planFor({ ...situation, pools: afterChecking(situation) }))).toBe(0);
  },
);

it.each([
  [`${CAPACITY}.memory.compareTo(quantity("20Gi")) >= 0`, "new-node"],
  [`${CAPACITY}.memory.isGreaterThan(quantity("40Gi"))`, "fits-no-node"],
  [`${CAPACITY}.memory == quantity("40960Mi")`, "new-node"],
  [`${ATTRIBUTES}.model == "a100" && ${ATTRIBUTES}.cores > 100 && ${ATTRIBUTES}.ecc`, "new-node"],
  [`${ATTRIBUTES}.model in ["h100", "t4"]`, "fits-no-node"],
  [`${ATTRIBUTES}.model.upperAscii().matches("(?i)^a1")`, "new-node"],
  [`"${"a".repeat(60)}!".matches("^(a+)+$")`, "fits-no-node"],
  [`${ATTRIBUTES}.driverVersion.isGreaterThan(semver("1.9.0"))`, "new-node"],
  [`${ATTRIBUTES}.driverVersion.isLessThan(semver("1.10.0-rc.1"))`, "fits-no-node"],
  [`cel.bind(gpu, ${ATTRIBUTES}, has(gpu.model) && !has(gpu.colour))`, "new-node"],
  [`${ATTRIBUTES}.?colour.orValue("red") == "red"`, "new-node"],
  [`!("model" in device.attributes["other.example.com"])`, "new-node"],
  [`${ATTRIBUTES}.colour != "red"`, "fits-no-node"],
  [`url(${ATTRIBUTES}.model).getHost() == ""`, "not-modelled"],
])("a claim that selects %s is %s", (expression, kind) => {
  const claim = aDeviceClaim("gpu", { requests: [aRequest({ selectors: selectors(expression) })] });
  expect(verdictKinds(planFor(beside([A100], claim, replicas(1, { spec: claiming("gpu") }))))).toEqual([
    kind,
  ]);
});

const matching = { constraints: [{ matchAttribute: "pci.example.com/root" }] };
const alternative = (name, more) => ({ name, deviceClassName: "gpu", ...more });

it.each([
  {
    what: "two on one root",
    devices: [0, 1, 1].map(onRoot),
    claim: { requests: [aRequest({ count: 2 })], ...matching },
    nodes: 2,
  },
  {
    what: "two that no root has",
    devices: [0, 1].map(onRoot),
    claim: { requests: [aRequest(), aRequest({}, "b")], ...matching },
    nodes: 0,
  },
  {
    what: "the first that is available",
    devices: [{}, {}, {}],
    claim: {
      requests: [{ name: "gpu", firstAvailable: [alternative("two", { count: 2 }), alternative("one")] }],
    },
    nodes: 1,
  },
  {
    what: "another node's very device",
    devices: [{ attributes: { uuid: { string: "GPU-1" } } }],
    claim: { requests: [aRequest({ selectors: selectors(`${ATTRIBUTES}.uuid == "GPU-1"`) })] },
    nodes: 0,
  },
])("two pods that each claim $what add $nodes", ({ devices, claim, nodes }) => {
  expect(added(planFor(beside(devices, aClaimTemplate(claim), wanting(2))))).toBe(nodes);
});

it.each([
  { pods: replicas(3, { spec: claiming("gpu") }), nodes: 1, kinds: ["new-node"] },
  { pods: replicas(3, { cpu: 3, spec: claiming("gpu") }), nodes: 1, kinds: ["fits-no-node", "new-node"] },
  {
    pods: replicas(1, { spec: claiming("gpu") }),
    status: allocatedOn("node-0"),
    nodes: 0,
    kinds: ["fits-no-node"],
  },
])("pods that share a claim share its node: $kinds", ({ pods, status, nodes, kinds }) => {
  const plan = planFor(beside([{}], aDeviceClaim("gpu", undefined, status), pods));
  expect([added(plan), verdictKinds(plan)]).toEqual([nodes, kinds]);
});

it.each([
  { objects: [], says: "waits for ResourceClaimTemplate gpu, which does not exist" },
  {
    objects: [aClaimTemplate({ requests: [aRequest({ deviceClassName: "tpu" })] })],
    says: "waits for DeviceClass tpu",
  },
  {
    objects: [aClaimTemplate({ requests: [aRequest({ count: 2 })] })],
    says: "needs 2 devices of class gpu for ResourceClaimTemplate gpu, a new node has 1 that it selects",
  },
  {
    objects: [aClaimTemplate({ requests: [aRequest({ adminAccess: true })] })],
    says: "needs admin access to a device",
  },
  { objects: [aClaimTemplate()], device: { consumesCounters: [{}] }, says: "needs a partitionable device" },
  { objects: [aClaimTemplate(), aSlice(undefined)], says: "needs a device that is not local to one node" },
])("a pod that orders nothing is told why: $says", ({ objects, device = {}, says }) => {
  const plan = planFor(beside([device], objects, wanting(1)));
  expect([added(plan), plan.pods[0].verdict.reason]).toEqual([0, expect.stringContaining(says)]);
});

describe("an idle worker's device", () => {
  const exiting = { metadata: { deletionTimestamp: new Date(NOW + MINUTE).toISOString() } };

  it.each([
    { is: "free", nodes: 0 },
    { is: "taken", objects: running("old", "idle"), nodes: 1 },
    { is: "about to be free", objects: running("old", "idle", exiting), nodes: 0 },
    { is: "tainted", device: { taints: [{ key: "broken", effect: "NoSchedule" }] }, nodes: 1 },
  ])("that is $is leaves $nodes to order", ({ objects = [], device = {}, nodes }) => {
    const cluster = [
      aNode("idle"),
      aSlice("idle", [device]),
      aDeviceClass(),
      aClaimTemplate(),
      objects,
      wanting(1),
    ];
    expect(added(planFor({ objects: cluster, pools: [aPool({ count: 1 })] }))).toBe(nodes);
  });
});

describe("a new node's devices", () => {
  const waiting = [aDeviceClass(), aClaimTemplate(), wanting(1)];
  const [{ facts }] = afterChecking(beside([A100]));
  const text = formatStatus([{ name: "", target: "", count: 2, summary: {}, facts }]);
  const remembering = { ...aPool(), facts: parseStatus(text).get("").facts };
  const declaring = aPool({
    template: { devices: [{ driver: DRIVER, count: 1, attributes: {}, capacity: {} }] },
  });

  it("are none unless they were seen or declared", () => {
    expect(verdictKinds(planFor({ objects: waiting }))).toEqual(["fits-no-node"]);
  });

  it.each([
    { how: "remembered", pool: remembering },
    { how: "declared", pool: declaring },
  ])("are $how at zero, waited for, and not ordered again if they never come", ({ pool }) => {
    let pools = afterChecking({ objects: waiting, pools: [pool] });
    const node = aNode("new", { createdAt: NOW + MINUTE });
    const kindsAt = (now, ...more) => {
      const situation = { objects: [waiting, node, more], pools, now };
      pools = afterChecking(situation);
      return verdictKinds(planFor(situation));
    };
    expect(kindsAt(NOW + 5 * MINUTE)).toEqual(["node-booting"]);
    expect(kindsAt(NOW + 6 * MINUTE, aSlice("new", [{}], { pool: { resourceSliceCount: 2 } }))).toEqual([
      "node-booting",
    ]);
    expect(kindsAt(NOW + HOUR)).toEqual(["fits-no-node"]);
    expect(kindsAt(NOW + HOUR, aSlice("new"))).toEqual(["fits-existing"]);
    expect(pools[0].count).toBe(1);
  });

  it("are waited for on a worker that has just rebooted", () => {
    const objects = [aNode("only", { readinessChangedAt: NOW - MINUTE }), waiting];
    expect(verdictKinds(planFor({ objects, pools: [{ ...remembering, count: 1 }] }))).toEqual([
      "node-returning",
    ]);
  });

  it("decide which pool grows", () => {
    const objects = [
      fullNodes(1, { labels: { pool: "a" } }),
      fullNodes(1, { labels: { pool: "b" } }, "b"),
      aSlice("b-0"),
      waiting,
    ];
    const pools = ["a", "b"].map((name) => aPool({ name, count: 1 }));
    expect(raises(planFor({ objects, pools }))).toEqual({ b: 1 });
  });
});

it.each([
  { other: "free", objects: [], goes: true },
  { other: "taken", objects: running("first", "node-0"), goes: false },
])("a pod with a claim lets its node go if the other's device is $other: $goes", ({ objects, goes }) => {
  const nodes = ["node-0", "node-1"].map((name) => [aNode(name), aSlice(name)]);
  const { steps } = planOf({
    objects: [nodes, aDeviceClass(), aClaimTemplate(), running("last", "node-1"), objects],
    pools: [aPool({ count: 2, minSize: 1, nodeIndex: { namePattern: "node-(\\d+)", first: 0 } })],
  });
  expect(steps.map(({ kind }) => kind === "hold")).toEqual([!goes]);
});
