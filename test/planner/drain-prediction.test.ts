import { describe, expect, it } from "vitest";
import { aNode, HOSTNAME, HOUR, MINUTE, NOW, podAffinity, SECOND, spreadOver, ZONE } from "./builders.js";
import { due, evictedBy, marked, planOf, running } from "./drain-builders.js";

const WEB = { app: "web" };
const CORDON = "node.kubernetes.io/unschedulable";
const first = [aNode("w-0"), running("base", "w-0", { owner: "base", labels: {}, cpu: 2.1 })];
const kept = (reason) => [{ kind: "forget", reason: expect.stringMatching(reason) }];
const drained = [{ kind: "cordon" }];

describe("a cordoned node is still a domain", () => {
  it.each([
    { why: "one replica on each host", spread: {}, steps: kept(/counts cordoned nodes/) },
    { why: "a skew of two", spread: { maxSkew: 2 }, steps: drained },
    { why: "taints that are honoured", spread: { nodeTaintsPolicy: "Honor" }, steps: drained },
    { why: "a mere wish", spread: { whenUnsatisfiable: "ScheduleAnyway" }, steps: drained },
    { why: "the only node of its zone", key: ZONE, zones: "abc", steps: kept(/counts cordoned nodes/) },
    { why: "a zone that keeps a node", key: ZONE, zones: "aba", steps: drained },
  ])("$why", ({ key = HOSTNAME, spread, zones = "aaa", steps }) => {
    const objects = [0, 1, 2].map((index) => [
      (index < 2 ? aNode : due)(`w-${index}`, { labels: { [ZONE]: zones[index] } }),
      running(`web-${index}`, `w-${index}`, { spec: spreadOver(key, WEB, spread) }),
    ]);
    expect(planOf({ objects, pool: { minSize: 2 } }).steps).toMatchObject(steps);
  });
});

describe("the scheduler spreads the evicted pods", () => {
  const pod = (name, nodeName, cpu) => running(name, nodeName, { owner: name, labels: {}, cpu });
  // Packed tightly, the pod of 2 CPU goes to w-1 and both others to w-0. The scheduler gives it to the emptier w-0.
  const cluster = (last, smallCpu) => [
    [aNode("w-0"), pod("a", "w-0", 1), aNode("w-1"), pod("b", "w-1", 2)],
    [last, pod("large", "w-2", 2), pod("c", "w-2", 1.5), pod("d", "w-2", smallCpu)],
  ];
  const settings = { pool: { minSize: 2 }, scaleDown: { consolidate: true } };

  it.each([
    {
      why: "so a drain that needs tight packing does not begin",
      smallCpu: 1.5,
      steps: kept(/no other node/),
    },
    { why: "and one that leaves room does", smallCpu: 1, steps: drained },
  ])("$why", ({ smallCpu, steps }) => {
    expect(planOf({ objects: cluster(due("w-2", { cpu: 8 }), smallCpu), ...settings }).steps).toMatchObject(
      steps,
    );
  });
});

it.each([
  { owner: "large", steps: drained },
  { owner: "StatefulSet/large", steps: kept(/pod default\/large fits no other node/) },
])("a small pod takes the room of a large one that is replaced later: $owner", ({ owner, steps }) => {
  const pod = (name, nodeName, cpu, kind = name) => running(name, nodeName, { owner: kind, labels: {}, cpu });
  const objects = [
    [aNode("w-0"), pod("a", "w-0", 2), aNode("w-1"), pod("b", "w-1", 3)],
    [due("w-2"), pod("large", "w-2", 2, owner), pod("small", "w-2", 0.5)],
  ];
  expect(planOf({ objects, pool: { minSize: 2 }, scaleDown: { consolidate: true } }).steps).toMatchObject(
    steps,
  );
});

describe("a pod that could come back", () => {
  const returns = kept(/tolerates the cordon/);

  it.each([
    { why: "tolerates every taint", toleration: { operator: "Exists" }, steps: returns },
    { why: "tolerates NoSchedule", toleration: { operator: "Exists", effect: "NoSchedule" }, steps: returns },
    { why: "tolerates the cordon", toleration: { operator: "Exists", key: CORDON }, steps: returns },
    { why: "is expendable too", toleration: { operator: "Exists" }, priority: -11, steps: returns },
    { why: "not with NoExecute", toleration: { operator: "Exists", effect: "NoExecute" }, steps: drained },
    {
      why: "not if another taint keeps it off",
      toleration: { operator: "Exists", key: CORDON },
      taints: [{ key: "repair", effect: "NoSchedule" }],
      steps: drained,
    },
  ])("$why", ({ toleration, priority, taints, steps }) => {
    const pod = running("web", "w-1", { spec: { tolerations: [toleration], priority } });
    expect(planOf({ objects: [first, due("w-1", { taints }), pod] }).steps).toMatchObject(steps);
  });

  const evictions = new Map([["Deployment default/web", [{ at: NOW - 9.5 * SECOND, replicas: 1 }]]]);

  it.each([
    { why: "ends the drain when it has", ageMs: 10 * SECOND, step: "give-back" },
    { why: "is not one that was there before", ageMs: 11 * SECOND, step: "evict" },
  ])("$why", ({ ageMs, step }) => {
    const objects = [
      first,
      marked("w-1", "draining", MINUTE),
      running("web", "w-1", { createdAt: NOW - ageMs }),
    ];
    expect(planOf({ objects, seen: { evictions } }).steps).toMatchObject([{ kind: step }]);
  });
});

describe("pods that must be near others", () => {
  const near = (app) => ({ spec: podAffinity("podAffinity", HOSTNAME, { app }) });

  it("follow the pod that they need", () => {
    const cache = running("cache", "w-1", { owner: "cache", labels: { app: "cache" } });
    const objects = [first, due("w-1"), running("web", "w-1", { ...near("cache"), cpu: 1 }), cache];
    expect(planOf({ objects }).steps).toMatchObject(drained);
  });

  it("cannot leave one by one if they need each other", () => {
    const objects = [first, due("w-1"), ["a", "b"].map((name) => running(name, "w-1", near("web")))];
    expect(planOf({ objects }).steps).toMatchObject(kept(/fits no other node/));
  });
});

describe("a budget that allows nothing, as the Eviction API judges it", () => {
  const budget = ({ policy, current = 1, desired = 2, name = "web" }) => ({
    kind: "PodDisruptionBudget",
    metadata: { name },
    spec: { selector: { matchLabels: WEB }, unhealthyPodEvictionPolicy: policy },
    status: { disruptionsAllowed: 0, currentHealthy: current, desiredHealthy: desired },
  });
  const unready = { isReady: false };
  const held = kept(/budget/);

  it.each([
    { why: "a ready pod, with AlwaysAllow", budgets: [{ policy: "AlwaysAllow" }], steps: held },
    {
      why: "an unready pod, with AlwaysAllow",
      pod: unready,
      budgets: [{ policy: "AlwaysAllow" }],
      steps: drained,
    },
    { why: "an unready pod of a healthy workload", pod: unready, budgets: [{ current: 2 }], steps: drained },
    { why: "an unready pod of a disrupted one", pod: unready, budgets: [{}], steps: held },
    { why: "an unready pod where none is desired", pod: unready, budgets: [{ desired: 0 }], steps: held },
    { why: "an unready pod under two", pod: unready, budgets: [{ current: 2 }, { name: "b" }], steps: held },
    {
      why: "a pod that has not started",
      pod: { phase: "Pending" },
      budgets: [{}, { name: "b" }],
      steps: drained,
    },
    { why: "an expendable pod", pod: { spec: { priority: -11 } }, budgets: [{}], steps: held },
  ])("$why", ({ pod, budgets, steps }) => {
    const objects = [first, due("w-1"), running("web", "w-1", pod), budgets.map(budget)];
    expect(planOf({ objects }).steps).toMatchObject(steps);
  });
});

describe("a terminating pod", () => {
  const ending = (inMs) =>
    running("web", "w-1", { metadata: { deletionTimestamp: new Date(NOW + inMs).toISOString() } });

  it.each([
    { why: "is waited for within its grace period", inMs: SECOND, step: "evict" },
    { why: "and shortly after", inMs: -4 * MINUTE, step: "evict" },
    { why: "holds nothing well past it", inMs: -HOUR, step: "lower" },
  ])("$why", ({ inMs, step }) => {
    const objects = [first, marked("w-1", "draining", MINUTE), ending(inMs)];
    expect(planOf({ objects }).steps).toMatchObject([{ kind: step }]);
  });
});

describe("a virtual machine", () => {
  const launcher = (name, nodeName, options) =>
    running(name, nodeName, {
      owner: "VirtualMachineInstance/vm",
      cpu: 1.5,
      spec: { restartPolicy: "Never" },
      ...options,
    });

  it("is evicted, though its pod is never restarted", () => {
    expect(planOf({ objects: [first, due("w-1"), launcher("source", "w-1")] }).steps).toMatchObject(drained);
  });

  it.each([undefined, "w-0"])("is counted once while it migrates to a pod on %s", (nodeName) => {
    const target = launcher("target", nodeName, { createdAt: NOW, isReady: false });
    const objects = [first, marked("w-1", "draining", MINUTE), launcher("source", "w-1"), target];
    expect(evictedBy({ objects })).toEqual(["source"]);
  });
});
