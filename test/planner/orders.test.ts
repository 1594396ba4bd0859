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
} from "./builders.js";
import { silentFor } from "./workers.js";

const pods = (count) => replicas(count, { cpu: 3 });

/** Our own order for two pods, `ageMs` ago, on top of a count of 2 and these nodes. */
function ordered(ageMs, nodes = fullNodes(2)) {
  const pools = [aPool({ count: 2 })];
  return afterCommitting(planFor({ objects: [nodes, pods(2)], pools }), pools, NOW - ageMs)[0];
}

const arrival = (name, ageMs = MINUTE) => aFullNode(name, { createdAt: NOW - ageMs });

/** The pool with what a check that saw these objects recorded. */
function afterSeeing(objects, pool) {
  return { ...pool, facts: planFor({ objects, pools: [pool] }).pools[0].facts };
}

describe("the state of an order", () => {
  it.each([
    { why: "no pipeline yet", age: MINUTE, state: "nodes-joining" },
    { why: "no pipeline ever", age: 31 * MINUTE, state: "overdue" },
    { why: "a slow pipeline", age: 5 * HOUR, pipeline: aPipeline("running"), state: "pipeline-running" },
    {
      why: "a manual job",
      age: 50 * HOUR,
      pipeline: aPipeline("manual", 50 * HOUR),
      state: "awaiting-manual-job",
    },
    { why: "a failure", age: MINUTE, pipeline: aPipeline("failed"), state: "failed" },
    {
      why: "a pipeline that ended just now",
      age: 5 * HOUR,
      pipeline: aPipeline("succeeded", 29 * MINUTE),
      state: "nodes-joining",
    },
    {
      why: "green with no nodes",
      age: 5 * HOUR,
      pipeline: aPipeline("succeeded", 30 * MINUTE),
      state: "overdue",
    },
    {
      why: "green with no nodes for a month",
      age: 720 * HOUR,
      pipeline: aPipeline("succeeded", 720 * HOUR),
      state: "overdue",
    },
  ])("$why is $state, and orders nothing more", ({ age, pipeline, state }) => {
    const plan = planFor({ objects: [fullNodes(2), pods(2)], pools: [{ ...ordered(age), pipeline }] });
    const verdict = state === "failed" || state === "overdue" ? "pool-stalled" : "node-on-order";
    expect([plan.pools[0].order.state, verdictKinds(plan), raises(plan)]).toEqual([state, [verdict], {}]);
  });

  it.each([
    {
      why: "all nodes come, though the pipeline failed",
      came: 2,
      pipeline: aPipeline("failed"),
      state: "delivered",
      added: 1,
    },
    {
      why: "one of two comes and the pipeline fails",
      came: 1,
      pipeline: aPipeline("failed"),
      state: "failed",
      added: 0,
    },
    {
      why: "one of two has come so far",
      came: 1,
      pipeline: aPipeline("succeeded"),
      state: "nodes-joining",
      added: 0,
    },
    {
      why: "one of two came in time",
      came: 1,
      pipeline: aPipeline("succeeded", HOUR),
      state: "delivered",
      added: 1,
    },
  ])("$why", ({ came, pipeline, state, added }) => {
    const arrivals = ["x", "y"].slice(0, came).map((name) => arrival(name, HOUR));
    const plan = planFor({
      objects: [fullNodes(2), arrivals, pods(1)],
      pools: [{ ...ordered(2 * HOUR), pipeline }],
    });
    expect([plan.pools[0].order.state, raises(plan).default ?? 0]).toEqual([state, added]);
  });

  it("gives the other nodes their time when the first comes late", () => {
    const plan = planFor({ objects: [fullNodes(2), arrival("x"), pods(1)], pools: [ordered(2 * HOUR)] });
    expect([plan.pools[0].order.state, raises(plan)]).toEqual(["nodes-joining", {}]);
  });

  it("is overdue when only the nodes of the order before it come", () => {
    const first = ordered(3 * HOUR);
    const second = planFor({
      objects: [fullNodes(2), pods(3)],
      pools: [{ ...first, pipeline: aPipeline("running") }],
    });
    const objects = [fullNodes(2), arrival("x", HOUR), arrival("y", HOUR), pods(1)];
    const plan = planFor({ objects, pools: afterCommitting(second, [first], NOW - 2 * HOUR) });
    expect([plan.pools[0].order.state, raises(plan)]).toEqual(["overdue", {}]);
  });

  it("is overdue when its nodes register but never become Ready", () => {
    const unstarted = ["x", "y"].map((name) => aNode(name, { ready: false, createdAt: NOW - HOUR }));
    const plan = planFor({ objects: [fullNodes(2), unstarted, pods(2)], pools: [ordered(2 * HOUR)] });
    expect([plan.pools[0].order.state, raises(plan)]).toEqual(["overdue", {}]);
  });

  it.each([
    { pipeline: "failed", count: 3 },
    // Once, a replacement cannot be told from an ordered node that joins as an old one is lost.
    { pipeline: "succeeded", count: 4 },
  ])("ends at $count when a $pipeline pipeline brings nothing and nodes keep being replaced", (expected) => {
    let pools = [aPool({ count: 2 })];
    for (let hours = 6; hours > 0; hours--) {
      const now = NOW - hours * HOUR;
      const objects = [fullNodes(1), arrival("replacement", (hours + 0.75) * HOUR), pods(1)];
      const pipeline =
        pools[0].changes.length > 0 ? aPipeline(expected.pipeline, (hours + 1) * HOUR) : undefined;
      pools = afterCommitting(planFor({ objects, pools: [{ ...pools[0], pipeline }], now }), pools, now);
    }
    expect(pools[0].count).toBe(expected.count);
  });

  it("stays failed for as long as the nodes of a person's raise are missing", () => {
    const pipeline = aPipeline("failed", 50 * HOUR);
    const pools = [aPool({ count: 4, changes: [aChange(2, 4, 50 * HOUR)], pipeline })];
    expect(verdictKinds(planFor({ objects: [fullNodes(2), pods(2)], pools }))).toEqual(["pool-stalled"]);
  });

  it("names the pipeline to a pod that a stall leaves waiting", () => {
    const plan = planFor({
      objects: [fullNodes(2), pods(1)],
      pools: [{ ...ordered(MINUTE), pipeline: aPipeline("failed") }],
    });
    expect(plan.pods[0].verdict.reason).toBe(
      "needs a new node, but pool default is stalled: the pipeline of its last order failed (https://gitlab.example/pipeline)",
    );
  });

  it("asks to be looked at again when its time runs out", () => {
    expect(planFor({ objects: fullNodes(2), pools: [ordered(10 * MINUTE)] }).reviewAt).toBe(
      NOW + 20 * MINUTE,
    );
  });
});

describe("nodes on order", () => {
  const onOrder = (objects, pool) => planFor({ objects, pools: [pool] }).pools[0].nodesOnOrder;

  it("are not hidden by extra nodes that match the selector", () => {
    const nodes = [fullNodes(2), fullNodes(5, {}, "db")];
    expect(onOrder(nodes, ordered(MINUTE, nodes))).toBe(2);
    expect(onOrder([nodes, arrival("x")], ordered(5 * MINUTE, nodes))).toBe(1);
    expect(onOrder(fullNodes(7), aPool({ count: 4, changes: [aChange(2, 4, MINUTE)] }))).toBe(2);
  });

  it.each(["running", "manual"])("are not hidden by a replaced node while the pipeline is %s", (state) => {
    const pool = { ...ordered(5 * MINUTE), pipeline: aPipeline(state) };
    expect(onOrder([fullNodes(1), arrival("replacement")], pool)).toBe(2);
  });

  it("are not hidden by old nodes that a wider selector takes in", () => {
    const strangers = ["x", "y"].map((name) => arrival(name, HOUR));
    expect(onOrder([fullNodes(2), strangers], ordered(5 * MINUTE))).toBe(2);
  });

  it("are not hidden by a GitLab clock that is behind the cluster's", () => {
    const nodes = fullNodes(2, { createdAt: NOW - MINUTE });
    expect(onOrder(nodes, ordered(10 * MINUTE, nodes))).toBe(2);
  });

  it("do not include an old node that was lost after they came", () => {
    const pool = afterSeeing([fullNodes(2), arrival("x"), arrival("y")], ordered(5 * MINUTE));
    expect(onOrder([fullNodes(1), arrival("x"), arrival("y")], pool)).toBe(0);
  });

  it.each([aChange(undefined, 3, 2 * HOUR), aChange(2, 3, 100 * HOUR)])(
    "do not include a node lost long ago",
    (change) => {
      const pools = [aPool({ count: 3, changes: [change] })];
      const plan = planFor({ objects: [fullNodes(2, { createdAt: NOW - 200 * HOUR }), pods(1)], pools });
      expect(raises(plan)).toEqual({ default: 1 });
      expect(onOrder(fullNodes(2, { createdAt: NOW - 200 * HOUR }), afterCommitting(plan, pools)[0])).toBe(1);
    },
  );

  it("do not include one that was seen to come and has been lost since", () => {
    const plan = planFor({
      objects: [fullNodes(2), pods(1)],
      pools: [afterSeeing([fullNodes(2), arrival("x", HOUR), arrival("y", HOUR)], ordered(2 * HOUR))],
    });
    expect(raises(plan)).toEqual({ default: 1 });
  });

  it("are not hidden by a lost node that the running pipeline brings back", () => {
    const pool = { ...ordered(5 * MINUTE, fullNodes(1)), pipeline: aPipeline("running") };
    expect(onOrder([fullNodes(1), arrival("back")], pool)).toBe(2);
  });

  it.each([
    { ageMs: MINUTE, expected: 1 },
    { ageMs: 6 * MINUTE, expected: 0 },
  ])("are $expected when a pool that was one short got two nodes $ageMs ms ago", ({ ageMs, expected }) => {
    const pool = { ...ordered(HOUR, fullNodes(1)), pipeline: aPipeline("succeeded", 7 * MINUTE) };
    expect(onOrder([fullNodes(1), arrival("x", ageMs), arrival("y", ageMs)], pool)).toBe(expected);
  });

  it("include one that the apply of an earlier, lower count has destroyed since", () => {
    const { changes, ...pool } = ordered(MINUTE);
    const history = [aChange(2, 1, 3 * MINUTE), aChange(1, 2, 2 * MINUTE), ...changes];
    expect(onOrder(fullNodes(1), { ...pool, changes: history, pipeline: aPipeline("running") })).toBe(3);
  });

  it("add up over orders that overlap", () => {
    const first = ordered(10 * MINUTE);
    const plan = planFor({ objects: [fullNodes(2), pods(3)], pools: [first] });
    expect(raises(plan)).toEqual({ default: 1 });
    expect(onOrder(fullNodes(2), afterCommitting(plan, [first])[0])).toBe(3);
  });

  it.each([
    { to: 5, expected: 3 },
    { to: 3, expected: 1 },
    { to: 2, expected: 0 },
  ])("follow a person who changes our 4 to $to", ({ to, expected }) => {
    const { changes } = ordered(2 * HOUR);
    const plan = planFor({
      objects: fullNodes(2),
      pools: [aPool({ count: to, changes: [...changes, aChange(4, to, MINUTE)] })],
    });
    expect(plan.pools[0].nodesOnOrder).toBe(expected);
    expect(plan.pools[0].order.state).toBe(expected > 0 ? "nodes-joining" : "delivered");
  });

  it("are none when a person applied before committing", () => {
    expect(onOrder(fullNodes(4), aPool({ count: 4, changes: [aChange(2, 4, MINUTE)] }))).toBe(0);
  });
});

describe("recorded facts", () => {
  const green = aPipeline("succeeded", HOUR);
  const came = [fullNodes(2), arrival("x", HOUR), arrival("y", HOUR)];
  const stateOf = (objects, pool) => planFor({ objects, pools: [pool] }).pools[0].order.state;
  const own = { ...ordered(2 * HOUR), pipeline: green };
  const orders = [
    { whose: "our commit", pool: own },
    { whose: "our merged request", pool: { ...own, changes: [{ ...own.changes[0], wasReviewed: true }] } },
    {
      whose: "a person's commit",
      pool: aPool({ count: 4, changes: [aChange(2, 4, 2 * HOUR)], pipeline: green }),
    },
  ];

  it("say which nodes the pool had, which came, and when", () => {
    expect(afterSeeing(came, own).facts.order).toEqual({
      url: "https://gitlab.example/commit",
      from: 2,
      to: 4,
      nodes: 2,
      newestAt: NOW - 100 * HOUR,
      awaited: 2,
      arrived: 2,
      arrivals: ["x", "y"],
      deliveredAt: NOW - HOUR,
      fullAfter: NOW - HOUR,
    });
  });

  it.each(orders)(
    "keep $whose delivered when its nodes are lost, which would stall it without them",
    ({ pool }) => {
      expect([stateOf(fullNodes(2), afterSeeing(came, pool)), stateOf(fullNodes(2), pool)]).toEqual([
        "delivered",
        "overdue",
      ]);
    },
  );

  it.each(orders)("keep later replacements from passing for the nodes of $whose", ({ pool }) => {
    const objects = [arrival("x", MINUTE), arrival("y", MINUTE)];
    const plan = planFor({ objects, pools: [afterSeeing(fullNodes(2), pool)], now: NOW + HOUR });
    expect(plan.pools[0].order.state).toBe("overdue");
  });

  it("keep a partial delivery when its node is lost", () => {
    expect(stateOf(fullNodes(2), afterSeeing([fullNodes(2), arrival("x", HOUR)], own))).toBe("delivered");
  });

  it("say nothing about a later order", () => {
    const { facts } = afterSeeing(came, own);
    const changes = [{ ...own.changes[0], url: "https://gitlab.example/later" }];
    expect(stateOf(fullNodes(2), { ...own, changes, facts })).toBe("overdue");
  });

  it("leave out nodes that an earlier, lower count may yet destroy", () => {
    const changes = [aChange(4, 2, 3 * HOUR), ...own.changes];
    const pool = afterSeeing(came, { ...own, changes, pipeline: aPipeline("running") });
    expect(stateOf(fullNodes(2), { ...pool, pipeline: aPipeline("succeeded") })).toBe("nodes-joining");
  });
});

it("leaves the machines of a countOffset out of a person's order", () => {
  const pool = aPool({ count: 5, countOffset: 3, changes: [aChange(undefined, 5, MINUTE)] });
  expect(planFor({ objects: fullNodes(2), pools: [pool] }).pools[0].nodesOnOrder).toBe(0);
});

it("does not stall for a node that an earlier, lower count left standing", () => {
  const baseline = { nodes: 4, newestAt: NOW - 100 * HOUR, expected: 6, template: "" };
  const pools = [aPool({ count: 4, changes: [aChange(4, 2, 2 * HOUR), aChange(2, 4, HOUR, { baseline })] })];
  expect(planFor({ objects: fullNodes(4), pools }).pools[0].order.state).toBe("delivered");
});

it("does not race a pipeline that is shrinking the pool", () => {
  const pool = aPool({ count: 2, changes: [aChange(3, 2, MINUTE)], pipeline: aPipeline("running") });
  expect(verdictKinds(planFor({ objects: [fullNodes(3), pods(1)], pools: [pool] }))).toEqual([
    "pool-unavailable",
  ]);
  expect(raises(planFor({ objects: [fullNodes(2), pods(1)], pools: [pool] }))).toEqual({ default: 1 });
});

const silent = (name, ageMs = HOUR) => aNode(name, silentFor(ageMs));

it.each([undefined, aPipeline("succeeded")])(
  "awaits an order although extra nodes fill its count and have just turned Ready, with the pipeline %j",
  (pipeline) => {
    const pools = [{ ...ordered(2 * MINUTE, fullNodes(4)), pipeline }];
    const plan = planFor({ objects: [fullNodes(4, { readinessChangedAt: NOW - MINUTE }), pods(2)], pools });
    expect([verdictKinds(plan), raises(plan)]).toEqual([["node-on-order"], {}]);
  },
);

it.each([
  { why: "its clock is a little ahead", notReadyAfter: 11_000, verdict: "pool-stalled" },
  { why: "it has rebooted", notReadyAfter: 2 * MINUTE, verdict: "pool-stalled" },
  { why: "it has rebooted late", notReadyAfter: 29 * MINUTE, verdict: "node-booting" },
])("orders nothing past a node that never became Ready, when $why", ({ notReadyAfter, verdict }) => {
  const createdAt = NOW - 40 * MINUTE;
  const broken = aNode("new", { createdAt, ready: false, readinessChangedAt: createdAt + notReadyAfter });
  const pools = [{ ...ordered(50 * MINUTE), pipeline: aPipeline("succeeded", 40 * MINUTE) }];
  const plan = planFor({ objects: [fullNodes(2), broken, pods(1)], pools });
  expect([verdictKinds(plan), raises(plan)]).toEqual([[verdict], {}]);
});

it("does not wait for a young node to start again once it has run pods", () => {
  const createdAt = NOW - 40 * MINUTE;
  const failed = aFullNode("young", { createdAt, ready: false, readinessChangedAt: createdAt + 25 * MINUTE });
  const plan = planFor({ objects: [fullNodes(1), failed, pods(1)], pools: [aPool({ count: 2 })] });
  expect(raises(plan)).toEqual({ default: 1 });
});

describe("a worker that fails during an order", () => {
  const after = (loweredAgo) => {
    const pool = ordered(50 * MINUTE);
    const changes = [aChange(3, 2, loweredAgo), ...pool.changes];
    return { ...pool, changes, pipeline: aPipeline("succeeded", 40 * MINUTE) };
  };
  const nodes = [
    fullNodes(1),
    silent("node-1", 45 * MINUTE),
    ["a", "b"].map((name) => arrival(name, 40 * MINUTE)),
  ];

  it("is not put down to a lower count of hours before", () => {
    expect(planFor({ objects: nodes, pools: [after(10 * HOUR)] }).pools[0].order).toMatchObject({
      state: "delivered",
      outstanding: 0,
    });
  });

  it("does not keep a pool that has all its nodes from being delivered", () => {
    const plan = planFor({ objects: [nodes, arrival("c", 40 * MINUTE)], pools: [after(HOUR)] });
    expect(plan.pools[0].facts.order).toMatchObject({ arrived: 3, deliveredAt: NOW - 40 * MINUTE });
  });
});

describe("the Node object of a destroyed machine that stays behind", () => {
  const takenOver = (name) => aFullNode(name, { readinessChangedAt: NOW - MINUTE });
  const leftovers = [fullNodes(2), silent("node-2"), silent("node-3"), silent("node-4")];

  it.each([
    { why: "after the lower count", changes: [aChange(3, 2, 2 * HOUR), aChange(2, 3, MINUTE)] },
    { why: "long after it", changes: [aChange(2, 3, MINUTE)] },
  ])("does not hide a person's raise $why", ({ changes }) => {
    const objects = [fullNodes(2), silent("node-2"), pods(1)];
    const plan = planFor({ objects, pools: [aPool({ count: 3, changes })] });
    expect([verdictKinds(plan), raises(plan)]).toEqual([["node-on-order"], {}]);
  });

  it("does not make a merged request seem applied", () => {
    const baseline = { nodes: 2, newestAt: NOW - 100 * HOUR, expected: 3, template: "" };
    const changes = [aChange(3, 2, 2 * HOUR), aChange(2, 3, MINUTE, { baseline, wasReviewed: true })];
    const plan = planFor({
      objects: [fullNodes(2), silent("node-2"), pods(1)],
      pools: [aPool({ count: 3, changes })],
    });
    expect([verdictKinds(plan), raises(plan)]).toEqual([["node-on-order"], {}]);
  });

  it("does not end the stall of a raise that failed", () => {
    const objects = [fullNodes(2), silent("node-2"), silent("node-3")];
    const raised = ordered(50 * MINUTE, objects);
    const changes = [aChange(4, 2, 2 * HOUR), ...raised.changes];
    const pools = [{ ...raised, changes, pipeline: aPipeline("failed", 40 * MINUTE) }];
    expect(verdictKinds(planFor({ objects: [objects, pods(2)], pools }))).toEqual(["pool-stalled"]);
  });

  it.each([
    { why: "both are taken over", nodes: [takenOver("node-2"), takenOver("node-3")], state: "delivered" },
    { why: "neither is", nodes: [silent("node-2"), silent("node-3")], state: "overdue" },
  ])("leaves an order $state when $why", ({ nodes, state }) => {
    const pool = { ...ordered(50 * MINUTE, leftovers), pipeline: aPipeline("succeeded", 40 * MINUTE) };
    const plan = planFor({ objects: [fullNodes(2), nodes, silent("node-4")], pools: [pool] });
    expect(plan.pools[0].order.state).toBe(state);
  });
});
