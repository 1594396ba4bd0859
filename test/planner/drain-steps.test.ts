import { describe, expect, it } from "vitest";
import { UNNEEDED_TAINT } from "../../planner/index.js";
import { rawPod } from "../sandbox/kubernetes/objects.js";
import { aChange, aNode, aPipeline, HOUR, MINUTE, NOW, SECOND, ZONE } from "./builders.js";
import { anApply, aRecord, due, evictedBy, marked, planOf, running } from "./drain-builders.js";
import { silentFor } from "./workers.js";

/** The first letter of a node's name is its pool. */
const inPool = (name, options = {}) => ({ ...options, labels: { pool: name[0], ...options.labels } });
const node = (name, options?) => aNode(name, inPool(name, options));
const unneeded = (name, options?) => due(name, inPool(name, options));
const draining = (name, ageMs = MINUTE, options?) => marked(name, "draining", ageMs, inPool(name, options));
const writing = (name, ageMs = MINUTE) => marked(name, "writing", ageMs, inPool(name));
const pool = (name, count, more = {}) => aRecord({ name, count, minSize: 1, ...more });
const pending = (cpu, options = {}) =>
  rawPod({ name: "new", owner: "new", cpu, createdAt: NOW - MINUTE, ...options });
const request = (more = {}) => ({ open: { lowers: ["a"], raises: [], isOurs: true, ...more } });
const busy = (name, cpu = 0.1) => running(`on-${name}`, name, { owner: `of-${name}`, cpu, isReady: false });

/** Each step as its kind and its nodes, and then whether orders have to wait. */
function outline(situation) {
  const { steps, holdsOrders } = planOf(situation);
  const lines = steps
    .filter(({ kind }) => kind !== "hold")
    .map(({ kind, nodes, isFailure }) =>
      [isFailure ? "fail" : kind, ...nodes.map(({ name }) => name)].join(" "),
    );
  return holdsOrders ? [...lines, "orders wait"] : lines;
}

function table(rows) {
  it.each(rows)("%s", (_, objects, pools, more, expected) => {
    expect(outline({ objects, pools, ...more })).toEqual(expected);
  });
}

const DRAINED = [node("a-0"), draining("a-1")];
const job = (name) => ({ lastApply: anApply(1, "succeeded", HOUR, { job: name }) });
const UNCOUNTED = [DRAINED, node("b-0"), node("b-1")];

// prettier-ignore
describe("a drained node", () => table([
  ["is taken out of the count", DRAINED, [pool("a", 2)], {}, ["lower a-1"]],
  ["waits for an apply that is to come", DRAINED, [pool("a", 2, { appliesToCome: [anApply(2, "manual")] })], {}, ["wait a-1"]],
  ["waits for a person's failed apply", DRAINED, [pool("a", 2, { unappliedChange: aPipeline("failed") })], {}, ["wait a-1"]],
  ["waits for a request that a person has pushed to", DRAINED, [pool("a", 2)], { review: request({ lowers: [], isOurs: false }) }, ["wait a-1"]],
  ["waits while the same apply would destroy another pool's nodes", UNCOUNTED, [pool("a", 2, job("x")), pool("b", 1, job("x"))], {}, ["wait a-1", "refuse"]],
  ["waits while it is not known to be another apply", UNCOUNTED, [pool("a", 2), pool("b", 1)], {}, ["wait a-1", "refuse"]],
  ["does not wait for another stack", UNCOUNTED, [pool("a", 2, job("x")), pool("b", 1, job("y"))], {}, ["lower a-1", "refuse"]],
  ["does not wait for a pod that was pending before its drain", [DRAINED, pending(1, { createdAt: NOW - 66 * SECOND })], [pool("a", 2)], {}, ["lower a-1"]],
  ["waits for one that may be a replacement", [DRAINED, pending(1, { createdAt: NOW - 65 * SECOND })], [pool("a", 2)], {}, ["wait a-1"]],
  ["stays if a replacement is still unschedulable at the deadline", [node("a-0"), draining("a-1", 10 * MINUTE), pending(1)], [pool("a", 2)], {}, ["fail a-1", "orders wait"]],
  ["stays if the count was raised", [DRAINED, node("a-2")], [pool("a", 3)], {}, ["fail a-1", "orders wait"]],
  ["stays below one that a person has uncordoned", [DRAINED, draining("a-2", MINUTE, { cordoned: false })], [pool("a", 3)], {}, ["fail a-2 a-1", "orders wait"]],
  ["stays if a node is missing", [node("a-0"), draining("a-2")], [pool("a", 3)], {}, ["fail a-2", "orders wait"]],
  ["stays if its pool is disabled", DRAINED, [pool("a", 2, { enabled: false })], {}, ["fail a-1", "orders wait"]],
  ["stays if its mark is for another place", [node("a-0"), draining("a-1", MINUTE, { mark: { count: 1 } }), draining("a-2")], [pool("a", 3)], {}, ["fail a-1", "orders wait"]],
  ["stays if a pod needs its room", [DRAINED, busy("a-0", 4), pending(3)], [pool("a", 2, { maxSize: 2 })], {}, ["fail a-1", "orders wait"]],
  ["goes with all the others", [draining("a-0"), draining("a-1")], [pool("a", 2, { minSize: 0 })], {}, ["lower a-1 a-0"]],
]));

it("goes on evicting while an apply is to come", () => {
  const pools = [pool("a", 2, { appliesToCome: [anApply(2, "manual")] })];
  expect(outline({ objects: [DRAINED, busy("a-1")], pools })).toEqual(["evict a-1"]);
});

it("records in a lowering the nodes that it has drained", () => {
  const { steps } = planOf({ objects: [DRAINED, draining("a-2")], pools: [pool("a", 3)] });
  expect(steps).toMatchObject([
    {
      to: 1,
      drained: [
        { count: 2, node: "a-1" },
        { count: 3, node: "a-2" },
      ],
    },
  ]);
});

it.each([
  { objects: [busy("a-1")], why: "is still on node a-1" },
  { objects: [pending(1)], why: "is still pending" },
])("says of a drain that ran out of time that a pod $why", ({ objects, why }) => {
  const { steps } = planOf({ objects: [node("a-0"), draining("a-1", HOUR), objects], pools: [pool("a", 2)] });
  expect(steps[0].reason).toContain(why);
});

const WRITTEN = [node("a-0"), writing("a-1")];
const closed = (ageMs) => ({ review: { loweringClosedAt: NOW - ageMs } });

// prettier-ignore
describe("a lower count that is not in Git", () => table([
  ["holds orders while it may yet land", WRITTEN, [pool("a", 2)], {}, ["wait a-1", "orders wait"]],
  ["does so for two minutes from the newest mark", [node("a-0"), draining("a-1", HOUR), writing("a-2")], [pool("a", 3)], {}, ["wait a-2 a-1", "orders wait"]],
  ["fails after that", [node("a-0"), writing("a-1", 2 * MINUTE)], [pool("a", 2)], {}, ["fail a-1", "orders wait"]],
  ["fails when its request is closed, by GitLab's clock", WRITTEN, [pool("a", 2)], closed(64 * SECOND), ["fail a-1", "orders wait"]],
  ["does not fail for an earlier request", WRITTEN, [pool("a", 2)], closed(65 * SECOND), ["wait a-1", "orders wait"]],
  ["keeps another pool from beginning", [WRITTEN, node("b-0"), unneeded("b-1")], [pool("a", 2), pool("b", 2)], {}, ["wait a-1", "wait b-1", "orders wait"]],
]));

const GROWING = [WRITTEN, node("b-0")];
const growing = [pool("a", 2), pool("b", 1, { minSize: 2 })];
const TWO = [pool("a", 2), pool("b", 2)];

// prettier-ignore
describe("a lower count in review", () => table([
  ["stands", WRITTEN, [pool("a", 2)], { review: request() }, ["lower a-1"]],
  ["stands if the description does not show it", [node("a-0"), draining("a-1"), writing("a-2")], [pool("a", 3)], { review: request({ lowers: [] }) }, ["lower a-2 a-1"]],
  ["stands after a person's push", WRITTEN, [pool("a", 2)], { review: request({ isOurs: false }) }, ["lower a-1"]],
  ["stands while another pool's order can join it", GROWING, growing, { review: request() }, ["lower a-1"]],
  ["stands if that order is in it already", GROWING, growing, { review: request({ raises: ["b"], isOurs: false }) }, ["lower a-1"]],
  ["is withdrawn for an order that cannot join it", GROWING, growing, { review: request({ isOurs: false }) }, ["withdraw a-1", "orders wait"]],
  ["is withdrawn for all pools if a pod lands in one", [WRITTEN, node("b-0"), writing("b-1"), busy("b-1")], TWO, { review: request({ lowers: ["a", "b"] }) }, ["withdraw a-1", "withdraw b-1", "orders wait"]],
  ["is so while a third pool drains", [WRITTEN, node("b-0"), draining("b-1"), busy("b-1"), node("c-0"), writing("c-1"), busy("c-1")], [...TWO, pool("c", 2)], { review: request({ lowers: ["a", "c"] }) }, ["withdraw a-1", "evict b-1", "withdraw c-1", "orders wait"]],
  ["lets another pool begin", [WRITTEN, node("b-0"), unneeded("b-1")], TWO, { review: request() }, ["lower a-1", "cordon b-1"]],
]));

const step = (maxNodesPerStep) => ({ scaleDown: { maxNodesPerStep } });

// prettier-ignore
describe("two pools", () => table([
  ["are lowered together, if one is only beginning", [DRAINED, node("b-0"), unneeded("b-1")], TWO, {}, ["wait a-1", "cordon b-1"]],
  ["share the nodes of a step", [node("a-0"), unneeded("a-1"), node("b-0"), unneeded("b-1")], TWO, step(1), ["cordon a-1", "wait b-1"]],
  ["do not spend it on a node that is only noted", [node("a-0"), node("a-1"), node("b-0"), unneeded("b-1")], TWO, step(1), ["note-unneeded a-1", "cordon b-1"]],
  ["keep the taint of a node that one of them covers", [node("a-0"), marked("a-1", "unneeded", MINUTE, inPool("a", { taints: [UNNEEDED_TAINT] })), node("b-0")], [pool("a", 2), pool("b", 1)], {}, ["wait a-1"]],
]));

const zoned = (make, index, ...rest) =>
  ["x", "y"].map((zone) => make(`a${zone}-${index}`, ...rest, { labels: { [ZONE]: zone } }));
const perZone = (count) => [pool("a", count, { countPerZone: true, zones: ["x", "y"] })];
const inY = { labels: { [ZONE]: "y" } };

// prettier-ignore
describe("the nodes of one index in two zones", () => table([
  ["go together, even beyond a step", [zoned(node, 0), zoned(unneeded, 1).reverse()], perZone(2), step(1), ["cordon ax-1 ay-1"]],
  ["count as two nodes of a step", [zoned(node, 0), zoned(unneeded, 1), zoned(unneeded, 2)], perZone(3), step(3), ["cordon ax-2 ay-2"]],
  ["wait for the later of them", [zoned(node, 0), zoned(unneeded, 1)[0], marked("ay-1", "unneeded", MINUTE, inPool("a", inY))], perZone(2), {}, ["wait ax-1 ay-1"]],
  ["are drained while one has a pod", [zoned(node, 0), zoned(draining, 1, MINUTE), busy("ay-1")], perZone(2), {}, ["evict ax-1 ay-1"]],
  ["stay if only one is marked", [zoned(node, 0), zoned(draining, 1, MINUTE)[0], node("ay-1", inY)], perZone(2), {}, ["fail ax-1", "orders wait"]],
]));

const noted = (ageMs, options?) => [node("a-0"), marked("a-1", "unneeded", ageMs, inPool("a", options))];

// prettier-ignore
describe("an unneeded node", () => table([
  ["is cordoned at once if it is dead", noted(SECOND, silentFor(HOUR)), [pool("a", 2)], {}, ["cordon a-1"]],
  ["is noted again after a break in the watch", noted(HOUR), [pool("a", 2)], { seen: { watchedSince: NOW - MINUTE } }, ["note-unneeded a-1"]],
  ["is not if the watch began with its mark", noted(HOUR), [pool("a", 2)], { seen: { watchedSince: NOW - HOUR } }, ["cordon a-1"]],
  ["is not if it need not wait at all", noted(HOUR), [pool("a", 2)], { seen: { watchedSince: NOW }, scaleDown: { unneededTimeMs: 0 } }, ["cordon a-1"]],
  ["is cordoned when the delay after a raise ends", noted(HOUR), [pool("a", 2, { changes: [aChange(1, 2, 10 * MINUTE)] })], {}, ["cordon a-1"]],
  ["is not while an apply is to come", noted(HOUR), [pool("a", 2, { appliesToCome: [anApply(2, "running")] })], {}, ["wait a-1"]],
]));

describe("the pods of a node that is out of the count", () => {
  const evicted = (...pods) =>
    evictedBy({
      objects: [node("a-0"), writing("a-1"), pods],
      pools: [pool("a", 1, { changes: [aChange(2, 1, MINUTE)] })],
    });

  it("are evicted even without a controller, but a Job's is left to end", () => {
    const pods = [
      running("bare", "a-1", { owner: undefined }),
      running("report", "a-1", { owner: "Job/report" }),
    ];
    expect(evicted(pods)).toEqual(["bare"]);
  });

  it.each([
    { tolerations: [], expected: ["web-1"] },
    { tolerations: [{ operator: "Exists" }], expected: [] },
  ])("give $expected of a new one that tolerates $tolerations", ({ tolerations, expected }) => {
    const situation = {
      objects: [
        node("a-0"),
        writing("a-1"),
        running("web-0", "a-0"),
        running("web-1", "a-1", { createdAt: NOW, spec: { tolerations } }),
      ],
      pools: [pool("a", 1, { changes: [aChange(2, 1, MINUTE)] })],
      seen: { evictions: new Map([["Deployment default/web", [{ at: NOW - 30 * SECOND, replicas: 2 }]]]) },
    };
    expect(evictedBy(situation)).toEqual(expected);
  });
});

const budget = (app) => ({
  apiVersion: "policy/v1",
  kind: "PodDisruptionBudget",
  metadata: { name: app, namespace: "default" },
  spec: { selector: { matchLabels: { app } } },
  status: { disruptionsAllowed: 0 },
});
const carrying = (options = {}) => [noted(HOUR), running("web-0", "a-1", options)];
const TERMINATING = { deletionTimestamp: new Date(NOW).toISOString() };

// prettier-ignore
describe("a pod on an unneeded node", () => table([
  ["holds it under a budget that allows nothing", [carrying(), budget("web")], [pool("a", 2)], {}, ["forget a-1"]],
  ["does not under another workload's", [carrying(), budget("db")], [pool("a", 2)], {}, ["cordon a-1"]],
  ["does not once it is terminating", [carrying({ metadata: TERMINATING }), budget("web")], [pool("a", 2)], {}, ["cordon a-1"]],
  ["holds it with a device claim, which we do not model", carrying({ spec: { resourceClaims: [{ name: "gpu" }] } }), [pool("a", 2)], {}, ["forget a-1"]],
]));

// prettier-ignore
describe("a pool that is about to grow", () => table([
  ["takes its drained node back for spare room", [DRAINED, busy("a-0", 4)], [pool("a", 2, { spareNodes: 1 })], {}, ["fail a-1", "orders wait"]],
  ["keeps its unneeded node", [noted(HOUR), node("b-0")], [pool("a", 2, { minSize: 3 }), pool("b", 1)], {}, ["forget a-1"]],
]));
