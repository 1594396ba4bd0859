import { describe, expect, it } from "vitest";
import { aChange, aNode, aPool, HOUR, MINUTE, NOW, SECOND } from "./builders.js";
import { due, evictedBy, marked, nodeIndex, planOf, running, stepsOf } from "./drain-builders.js";
import { aBoundClaim } from "./storage-objects.js";
import { silentFor } from "./workers.js";

const PREFIX = "cluster-autoscaler.kubernetes.io/";
const first = [aNode("w-0"), running("base", "w-0", { owner: "base", labels: {}, cpu: 2.1 })];
const draining = (name, options) => marked(name, "draining", MINUTE, options);
const safe = (value) => ({ annotations: { [`${PREFIX}safe-to-evict`]: value } });
const once = (owner, restartPolicy = "Never") => ({ owner, spec: { restartPolicy } });

describe("work that runs to completion", () => {
  it.each([
    { why: "a Job", pod: once("Job/report"), step: "wait" },
    { why: "a CI runner's pod", pod: once("EphemeralRunner/r"), step: "wait" },
    { why: "a workflow's step", pod: once("Workflow/w", "OnFailure"), step: "wait" },
    { why: "a bare job", pod: once(undefined), step: "wait" },
    { why: "a job that has yet to start", pod: { ...once("Job/report"), phase: "Pending" }, step: "wait" },
    {
      why: "a job that is not safe to evict",
      pod: { ...once("Job/report"), ...safe("false") },
      step: "wait",
    },
    {
      why: "any pod that asks for it",
      pod: safe("on-completion"),
      scaleDown: { evictJobs: true },
      step: "wait",
    },
    {
      why: "not a job that is safe to evict",
      pod: { ...once("Job/report"), ...safe("true") },
      step: "cordon",
    },
    { why: "not with evictJobs", pod: once("Job/report"), scaleDown: { evictJobs: true }, step: "cordon" },
    { why: "not an expendable job", pod: { owner: "Job/report", spec: { priority: -11 } }, step: "cordon" },
    { why: "not on a dead node", pod: once("Job/report"), node: silentFor(HOUR), step: "cordon" },
    { why: "not Longhorn's manager", pod: once("InstanceManager/m"), step: "cordon" },
  ])("is waited for: $why", ({ pod, node, scaleDown, step }) => {
    const objects = [first, due("w-1", node), running("work", "w-1", pod)];
    expect(stepsOf({ objects, scaleDown })).toEqual({ [step]: ["w-1"] });
  });

  it("is not taken for a pod that every worker runs", () => {
    const builds = ["w-0", "w-1"].map((name) => running(`on-${name}`, name, once(`Build/${name}`)));
    expect(stepsOf({ objects: [first, due("w-1"), builds] })).toEqual({ wait: ["w-1"] });
  });

  const jobs = (cpu) =>
    [0, 1, 2].map((index) => [
      aNode(`w-${index}`),
      ["a", "b"].map((name) => running(`${name}-${index}`, `w-${index}`, { ...once(undefined), cpu })),
    ]);

  it("is steered off the nodes that could go but for it", () => {
    expect(stepsOf({ objects: jobs(0.5) })).toEqual({ "note-unneeded": ["w-2", "w-1"] });
  });

  it("is not steered off nodes that it needs", () => {
    expect(planOf({ objects: jobs(1.5), scaleDown: { consolidate: true } }).steps).toMatchObject([
      { kind: "hold", reason: expect.stringMatching(/fits no other node/) },
    ]);
  });

  it("lets the nodes above it go", () => {
    const objects = [first, due("w-1"), due("w-2"), running("work", "w-1", once("Job/report"))];
    expect(stepsOf({ objects })).toEqual({ cordon: ["w-2"], wait: ["w-1"] });
  });

  it("is not evicted when it lands just before the cordon", () => {
    const objects = [first, draining("w-1"), running("work", "w-1", once("Job/report"))];
    expect(stepsOf({ objects })).toEqual({ "give-back": ["w-1"] });
  });
});

describe("the last ready replica", () => {
  const three = [first, [1, 2, 3].map((index) => draining(`w-${index}`))];
  const leaving = { metadata: { deletionTimestamp: new Date(NOW + SECOND).toISOString() } };
  const inSet = { owner: "StatefulSet/db" };

  it.each([
    {
      why: "stays while the others go",
      pods: [1, 2, 3].map((n) => running(`p${n}`, `w-${n}`)),
      go: ["p3", "p2"],
    },
    {
      why: "stays until a replacement is ready",
      pods: [running("p1", "w-1"), running("new", "w-0", { isReady: false })],
      go: [],
    },
    { why: "goes once one is", pods: [running("p1", "w-1"), running("new", "w-0")], go: ["p1"] },
    {
      why: "lets an unready one go",
      pods: [running("p3", "w-3"), running("p1", "w-1", { isReady: false })],
      go: ["p1"],
    },
    { why: "is not a workload's only replica", pods: [running("p1", "w-1")], go: ["p1"] },
    {
      why: "stays while a StatefulSet's other pod terminates",
      pods: [running("p1", "w-1", inSet), running("p2", "w-2", { ...inSet, ...leaving })],
      go: [],
    },
    {
      why: "stays before that pod is made again",
      pods: [running("p1", "w-1", inSet)],
      evictions: new Map([["StatefulSet default/db", [{ at: NOW - SECOND, replicas: 2 }]]]),
      go: [],
    },
    {
      why: "does not count on a replica whose node is silent",
      pods: [
        running("p1", "w-1"),
        aNode("other", { ...silentFor(MINUTE), labels: { "node-role.kubernetes.io/master": "" } }),
        running("lost", "other"),
      ],
      go: [],
    },
  ])("$why", ({ pods, evictions, go }) => {
    expect(planOf({ objects: [three, pods], seen: { evictions } }).steps).toMatchObject([
      { kind: "evict", pods: go.map((name) => ({ name })) },
    ]);
  });

  it("is kept across pools that drain together", () => {
    const objects = ["a", "b"].map((pool) => [
      aNode(`${pool}-0`, { labels: { pool } }),
      draining(`${pool}-1`, { labels: { pool } }),
      running(`on-${pool}`, `${pool}-1`),
    ]);
    const pools = ["a", "b"].map((name) => aPool({ name, count: 2, minSize: 1, nodeIndex }));
    expect(evictedBy({ objects, pools })).toEqual(["on-a"]);
  });

  it("keeps a drain from starting", () => {
    const objects = [first, due("w-1"), running("p1", "w-1"), running("p0", "w-0", { isReady: false })];
    expect(planOf({ objects }).steps).toMatchObject([
      { kind: "forget", reason: "pod default/p1 is the last ready replica of its workload" },
    ]);
  });
});

describe("the evictions of one workload in an hour", () => {
  it.each([
    { why: "may reach three for each replica", before: 5, step: "cordon" },
    { why: "and no more", before: 6, step: "forget" },
    { why: "are forgotten after it", before: 6, ageMs: HOUR, step: "cordon" },
    { why: "count by the size that it had", before: 20, replicas: 10, step: "cordon" },
  ])("$why", ({ before, ageMs = 59 * MINUTE, replicas = 2, step }) => {
    const evictions = new Map([
      ["Deployment default/web", Array(before).fill({ at: NOW - ageMs, replicas })],
    ]);
    const objects = [first, due("w-1"), running("p0", "w-0"), running("p1", "w-1")];
    expect(stepsOf({ objects, seen: { evictions } })).toEqual({ [step]: ["w-1"] });
  });
});

describe("the disks of a drained node", () => {
  const attachment = (nodeName, persistentVolumeName) => ({
    kind: "VolumeAttachment",
    metadata: { name: "csi-1" },
    spec: { nodeName, source: { persistentVolumeName } },
  });
  const [claim, volume] = aBoundClaim("data");
  const listed = { status: { volumesAttached: [{ name: "kubernetes.io/csi/disk^1" }] } };
  const daemon = running("agent", "w-1", {
    owner: "DaemonSet/agent",
    spec: { volumes: [{ name: "data", persistentVolumeClaim: { claimName: "data" } }] },
  });
  const attached = attachment("w-1", volume.metadata.name);

  it.each([
    { why: "hold the count while one is attached", more: attached, step: "wait" },
    { why: "or listed by the node", node: listed, step: "wait" },
    { why: "but not for ever", more: attached, ageMs: 10 * MINUTE, step: "lower" },
    { why: "nor once it is on another node", more: attachment("w-0", volume.metadata.name), step: "lower" },
    { why: "nor if a DaemonSet's pod uses it", node: listed, more: [attached, daemon], step: "lower" },
    { why: "nor on a dead node", node: silentFor(HOUR), more: attached, step: "lower" },
  ])("$why", ({ node, more = [], ageMs = MINUTE, step }) => {
    const objects = [first, marked("w-1", "draining", ageMs, node), claim, volume, more];
    expect(stepsOf({ objects })).toEqual({ [step]: ["w-1"] });
  });
});

it("leaves a pod that says that it is a DaemonSet's on its node", () => {
  const annotations = { [`${PREFIX}daemonset-pod`]: "true" };
  const agent = running("agent", "w-1", { owner: "ExtendedDaemonSetReplicaSet/a", annotations });
  expect(stepsOf({ objects: [first, draining("w-1"), agent] })).toEqual({ lower: ["w-1"] });
});

it.each([
  { graceMs: HOUR, step: "wait" },
  { graceMs: 9 * MINUTE, step: "cordon" },
])("begins a drain only if a terminating pod will be gone in time: $step", ({ graceMs, step }) => {
  const pod = running("web", "w-1", {
    metadata: { deletionTimestamp: new Date(NOW + graceMs).toISOString() },
  });
  expect(stepsOf({ objects: [first, due("w-1"), pod] })).toEqual({ [step]: ["w-1"] });
});

describe("a consolidated pool that had to order its last node again", () => {
  const flap = (agoMs, { goneMs = 20 * MINUTE, to = 2 } = {}) => [
    aChange(2, 1, agoMs + goneMs),
    aChange(1, to, agoMs),
  ];

  it.each([
    {
      why: "waits longer by twice the node's absence",
      changes: flap(HOUR),
      forMs: 49 * MINUTE,
      step: "wait",
    },
    { why: "and then lets it go", changes: flap(HOUR), forMs: 50 * MINUTE, step: "cordon" },
    {
      why: "waits longer each time",
      changes: [flap(5 * HOUR), flap(2 * HOUR)],
      forMs: 89 * MINUTE,
      step: "wait",
    },
    { why: "not after a long absence", changes: flap(HOUR, { goneMs: 31 * MINUTE }), step: "cordon" },
    { why: "not after a burst", changes: [flap(2 * HOUR, { to: 5 }), aChange(5, 2, HOUR)], step: "cordon" },
    { why: "not without consolidate", changes: flap(HOUR), consolidate: false, step: "cordon" },
  ])("$why", ({ changes, forMs = 10 * MINUTE, consolidate = true, step }) => {
    const objects = [first, marked("w-1", "unneeded", forMs)];
    const situation = { objects, pool: { changes: changes.flat() }, scaleDown: { consolidate } };
    expect(stepsOf(situation)).toEqual({ [step]: ["w-1"] });
  });

  it("lets it go in the usual time while the next node is unneeded too", () => {
    const objects = [first, aNode("w-1"), marked("w-2", "unneeded", 10 * MINUTE)];
    const pool = { changes: [aChange(3, 2, 80 * MINUTE), aChange(2, 3, HOUR)] };
    expect(stepsOf({ objects, pool, scaleDown: { consolidate: true } })).toEqual({
      cordon: ["w-2"],
      "note-unneeded": ["w-1"],
    });
  });
});
