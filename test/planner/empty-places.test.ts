// Which places count as empty, and what follows for the next order. Every pod takes a whole node.
import { describe, expect, it } from "vitest";
import {
  aChange,
  aFullNode,
  afterCommitting,
  aNode,
  aPipeline,
  aPool,
  fullNodes,
  HOUR,
  MINUTE,
  NOW,
  planFor,
  raises,
  replicas,
  verdictKinds,
  ZONE,
} from "./builders.js";
import { silentNodes } from "./workers.js";

const nodeIndex = { namePattern: "^node-(\\d+)", first: 0 };
const pods = (count, more = {}) => replicas(count, { cpu: 3, ...more });
const named = (names, options = {}) => names.map((name) => aFullNode(name, options));
const isNew = { createdAt: NOW - MINUTE };

/** The pool once our order for these objects is committed. */
function ordered(objects, pool, pipeline = aPipeline("running")) {
  const [after] = afterCommitting(planFor({ objects, pools: [pool] }), [pool], NOW - 10 * MINUTE);
  return { ...after, pipeline };
}

describe("with indexes", () => {
  it.each([
    { why: "an extra node comes", before: [], after: ["db"] },
    { why: "an extra node goes", before: ["db"], after: [] },
    { why: "a place has two nodes for a while", before: [], after: ["node-1-new"] },
  ])("an order for two awaits two when $why", ({ before, after }) => {
    const pool = ordered([fullNodes(2), named(before), pods(2)], aPool({ count: 2, nodeIndex }));
    const plan = planFor({ objects: [fullNodes(2), named(after, isNew), pods(2)], pools: [pool] });
    expect([plan.pools[0].nodesOnOrder, raises(plan)]).toEqual([2, {}]);
  });

  it("extra nodes fill no place of a person's raise", () => {
    const changes = [aChange(6, 2, HOUR), aChange(2, 4, MINUTE)];
    const pool = aPool({ count: 4, nodeIndex, changes, pipeline: aPipeline("running") });
    const plan = planFor({ objects: [fullNodes(2), named(["db", "ci"]), pods(2)], pools: [pool] });
    expect([plan.pools[0].nodesOnOrder, raises(plan)]).toEqual([2, {}]);
  });
});

it.each([
  { minSize: 4, desired: 5 },
  { minSize: 5, desired: 5 },
  { minSize: 6, desired: 6 },
])("a minimum of $minSize over five machines at a count of 3 gives $desired", ({ minSize, desired }) => {
  const plan = planFor({ objects: fullNodes(5), pools: [aPool({ count: 3, minSize, nodeIndex })] });
  expect(plan.pools[0].desired).toBe(desired);
});

it.each([
  { max: 3, verdict: "at-limit" },
  { max: 4, verdict: "new-node" },
])("a lost node's place counts against a limit of $max nodes", ({ max, verdict }) => {
  const policy = { limits: [{ resource: "nodes", min: 0, max }] };
  const plan = planFor({ objects: [fullNodes(2), pods(1)], pools: [aPool({ count: 3 })], policy });
  expect(verdictKinds(plan)).toEqual([verdict]);
});

it("the next commit awaits the places of a raise that failed", () => {
  const pool = ordered([fullNodes(2), pods(2)], aPool({ count: 2 }), aPipeline("failed"));
  expect(planFor({ objects: [fullNodes(2), pods(2)], pools: [pool] }).pools[0].baseline.expected).toBe(4);
});

it("a machine that takes over an old Node object gives the order its time anew", () => {
  const pool = ordered([fullNodes(2), pods(2)], aPool({ count: 2 }), aPipeline("succeeded"));
  const now = NOW + HOUR;
  const ready = { type: "Ready", status: "False", lastTransitionTime: new Date(now - MINUTE).toISOString() };
  const objects = [fullNodes(2), aNode("node-2", { status: { conditions: [ready] } }), pods(2)];
  expect(planFor({ objects, pools: [pool], now }).pools[0].order.state).toBe("nodes-joining");
});

it("a count for each zone awaits the zones that an earlier order has not filled", () => {
  const inZone = (zone, names, options = {}) => named(names, { labels: { [ZONE]: zone }, ...options });
  const forZoneA = (count) => pods(count, { spec: { nodeSelector: { [ZONE]: "a" } } });
  const old = [inZone("a", ["a-0"]), inZone("b", ["b-0"])];
  const first = ordered([old, forZoneA(2)], aPool({ count: 1, zones: ["a", "b"], countPerZone: true }));
  const objects = [old, inZone("b", ["b-1", "b-2"], isNew), forZoneA(3)];
  const [second] = afterCommitting(planFor({ objects, pools: [first] }), [first]);
  expect([second.count, raises(planFor({ objects, pools: [second] }))]).toEqual([4, {}]);
});

it("an extra node in a zone fills no place of that zone", () => {
  const [inA, inB] = ["a", "b"].map((zone) => ({ labels: { [ZONE]: zone } }));
  const forZoneA = pods(1, { spec: { nodeSelector: { [ZONE]: "a" } } });
  const old = [aFullNode("node-0-a", inA), aFullNode("node-0-b", inB), forZoneA];
  const pool = ordered(old, aPool({ count: 1, zones: ["a", "b"], countPerZone: true, nodeIndex }));
  const plan = planFor({ objects: [old, aFullNode("db", { ...inA, ...isNew })], pools: [pool] });
  expect([pool.count, raises(plan)]).toEqual([2, {}]);
});

it("nodes that a request has counted are no arrivals when GitLab's clock is behind", () => {
  const objects = [fullNodes(2, { createdAt: NOW - 9 * MINUTE }), pods(2)];
  const pool = ordered(objects, aPool({ count: 2 }), aPipeline("succeeded", 8 * MINUTE));
  const merged = { ...pool, changes: [{ ...pool.changes[0], wasReviewed: true }] };
  expect(raises(planFor({ objects, pools: [merged] }))).toEqual({});
});

it("a place that empties before its order's apply has ended gets the whole provision time", () => {
  let pool = ordered([fullNodes(2), pods(1)], aPool({ count: 2 }));
  const short = [fullNodes(2), pods(1)];
  for (const objects of [[fullNodes(2), named(["replacement"], isNew)], short])
    pool = { ...pool, facts: planFor({ objects, pools: [pool] }).pools[0].facts };
  const pools = [{ ...pool, pipeline: aPipeline("succeeded", -MINUTE) }];
  expect(raises(planFor({ objects: short, pools, now: NOW + 10 * MINUTE }))).toEqual({});
});

const anApply = (state, count, ageMs = 0) => ({
  ...aPipeline(state, ageMs),
  job: "apply",
  count,
  isOurs: false,
  hasStarted: true,
});

it.each([
  { name: "db", desired: 2 },
  { name: "node-1-new", desired: 2 },
  { name: "node-2", desired: 4 },
])("a new node $name gives a count of $desired under a request from 2 to 4", ({ name, desired }) => {
  const pool = aPool({ count: 2, nodeIndex });
  const { baseline } = planFor({ objects: [fullNodes(2), pods(2)], pools: [pool] }).pools[0];
  const requested = { from: 2, to: 4, at: NOW - HOUR, url: "https://gitlab.example/request", baseline };
  const plan = planFor({ objects: [fullNodes(2), named([name], isNew)], pools: [{ ...pool, requested }] });
  expect(plan.pools[0].desired).toBe(desired);
});

it("nodes that fall silent in an apply which then fails stall the pool", () => {
  const changes = [aChange(1, 2, 5 * HOUR)];
  let pool = aPool({ count: 2, changes, pipeline: aPipeline("succeeded", 5 * HOUR) });
  const broken = [fullNodes(1), silentNodes(1, 0), pods(1)];
  const steps = [
    { objects: fullNodes(2), lastApply: anApply("succeeded", 2, 5 * HOUR) },
    { objects: broken, lastApply: anApply("succeeded", 2, 5 * HOUR) },
  ];
  for (const { objects, lastApply } of steps)
    pool = { ...pool, facts: planFor({ objects, pools: [{ ...pool, lastApply }] }).pools[0].facts };
  const pools = [{ ...pool, lastApply: anApply("failed", 2, -MINUTE) }];
  expect(verdictKinds(planFor({ objects: broken, pools, now: NOW + HOUR }))).toEqual(["pool-stalled"]);
});

it.each([
  { ageMs: MINUTE, expected: {} },
  { ageMs: 3 * MINUTE, expected: { a: 1, b: 1 } },
])("another pool's uncounted node is never left out, $ageMs ms after an apply", ({ ageMs, expected }) => {
  const lastApply = anApply("succeeded", 1, ageMs);
  const pools = ["a", "b"].map((name) => ({ ...aPool({ name, count: 1 }), lastApply }));
  const objects = [
    fullNodes(1, { labels: { pool: "a" } }, "a"),
    fullNodes(2, { labels: { pool: "b" } }, "b"),
    pods(1, { spec: { nodeSelector: { pool: "a" } } }),
  ];
  expect(raises(planFor({ objects, pools }))).toEqual(expected);
});

it("a failed apply does not use up the time that an empty place gets", () => {
  let pool = aPool({
    count: 2,
    changes: [aChange(1, 2, 5 * HOUR)],
    pipeline: aPipeline("succeeded", 5 * HOUR),
  });
  const short = [fullNodes(1), pods(1)];
  for (const [objects, lastApply] of [
    [fullNodes(2), anApply("succeeded", 2, 5 * HOUR)],
    [short, anApply("succeeded", 2, 5 * HOUR)],
    [short, anApply("failed", 2, HOUR)],
  ])
    pool = { ...pool, facts: planFor({ objects, pools: [{ ...pool, lastApply }] }).pools[0].facts };
  const plan = planFor({ objects: short, pools: [{ ...pool, lastApply: anApply("succeeded", 2) }] });
  expect(verdictKinds(plan)).toEqual(["node-on-order"]);
});

it("a lowering that was applied before its merge counts as merged", () => {
  const baseline = { nodes: 3, expected: 1, newestAt: 0, template: "" };
  const apply = { to: 1, pipeline: aPipeline("succeeded") };
  const requested = {
    from: 3,
    to: 1,
    at: NOW - HOUR,
    url: "https://gitlab.example/request",
    baseline,
    apply,
  };
  const plan = planFor({ objects: fullNodes(1), pools: [{ ...aPool({ count: 3 }), requested }] });
  expect([plan.pools[0].current, plan.pools[0].nodesOnOrder]).toEqual([1, 0]);
});

it("takes no silent node's place for room in an outage, however recent the last apply", () => {
  const pool = aPool({
    count: 10,
    changes: [aChange(undefined, 10, HOUR)],
    pipeline: aPipeline("succeeded", MINUTE),
  });
  const objects = [fullNodes(4), silentNodes(6, 0), pods(2)];
  expect(verdictKinds(planFor({ objects, pools: [pool], policy: { nodeReturnTimeMs: 0 } }))).toEqual([
    "outage",
  ]);
});
