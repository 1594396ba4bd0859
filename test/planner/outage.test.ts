import { describe, expect, it } from "vitest";
import {
  aChange,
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
import { silentNodes } from "./workers.js";

const pods = replicas(6, { cpu: 3 });
const inPool = (pool) => ({ labels: { pool } });

it.each([
  { silent: 6, ready: 4, isOutage: true },
  { silent: 4, ready: 0, isOutage: true },
  { silent: 1, ready: 9, isOutage: false },
  { silent: 3, ready: 0, isOutage: false },
  { silent: 9, ready: 11, isOutage: false },
  { silent: 10, ready: 12, isOutage: true },
  { silent: 6, ready: 4, policy: { okUnreadyCount: 6 }, isOutage: false },
  { silent: 6, ready: 4, policy: { maxUnreadyPercentage: 100 }, isOutage: false },
  { silent: 1, ready: 9, policy: { okUnreadyCount: 0, maxUnreadyPercentage: 0 }, isOutage: true },
])(
  "$silent silent and $ready Ready workers under $policy are an outage: $isOutage",
  ({ silent, ready, policy, isOutage }) => {
    const objects = [fullNodes(ready), silentNodes(silent, 30 * MINUTE), pods];
    const plan = planFor({ objects, pools: [aPool({ count: silent + ready })], policy });
    expect([raises(plan), verdictKinds(plan)]).toEqual(
      isOutage ? [{}, ["outage"]] : [{ default: 6 }, ["new-node"]],
    );
  },
);

describe("in an outage", () => {
  const objects = [fullNodes(4), silentNodes(6, 30 * MINUTE)];

  it.each([MINUTE, 30 * MINUTE, 48 * HOUR])("the verdict gives the figures after %i ms", (ageMs) => {
    const plan = planFor({
      objects: [fullNodes(4), silentNodes(6, ageMs), pods],
      pools: [aPool({ count: 10 })],
    });
    expect(plan.pods[0].verdict.reason).toBe(
      "needs a new node, but the cluster is in an outage: 6 of 10 nodes are not Ready",
    );
  });

  it.each([{ minSize: 12 }, { spareNodes: 2 }])("nothing is ordered for %o", (pool) => {
    expect(raises(planFor({ objects, pools: [aPool({ count: 10, ...pool })] }))).toEqual({});
  });

  it("workers that fell silent soon after they joined count too", () => {
    const young = silentNodes(6, MINUTE, { createdAt: NOW - 15 * MINUTE });
    const plan = planFor({ objects: [fullNodes(4), young], pools: [aPool({ count: 10 })] });
    expect(plan.outage).toMatchObject({ total: 10 });
  });

  it("no other pool orders in its place", () => {
    const pools = [aPool({ name: "empty" }), aPool({ count: 10 })];
    expect(raises(planFor({ objects: [objects, pods], pools }))).toEqual({});
  });

  it("nodes outside every pool count too", () => {
    const objects = [fullNodes(2, inPool("a")), silentNodes(6, HOUR), pods];
    expect(verdictKinds(planFor({ objects, pools: [aPool({ name: "a", count: 2 })] }))).toEqual(["outage"]);
  });
});

it.each([
  {
    why: "are starting",
    nodes: fullNodes(6, { ready: false, createdAt: NOW - 2 * MINUTE }, "new"),
    pool: { count: 10 },
  },
  {
    why: "are being deleted",
    nodes: silentNodes(6, HOUR, { metadata: { deletionTimestamp: new Date(NOW).toISOString() } }),
    pool: { count: 10 },
  },
  {
    why: "a lower count has destroyed",
    nodes: silentNodes(6, HOUR),
    pool: { count: 4, changes: [aChange(10, 4, 2 * HOUR)] },
  },
])("nodes that $why are no outage", ({ nodes, pool }) => {
  expect(planFor({ objects: [fullNodes(4), nodes], pools: [aPool(pool)] }).outage).toBeUndefined();
});

describe("one dead pool", () => {
  const objects = [fullNodes(4, inPool("live")), silentNodes(6, HOUR, inPool("dead"))];
  const pools = [aPool({ name: "dead", count: 6 }), aPool({ name: "live", count: 4 })];

  it("does not stop the others", () => {
    expect(raises(planFor({ objects: [objects, pods], pools }))).toEqual({ live: 6 });
  });

  it("orders nothing itself", () => {
    const plan = planFor({
      objects: [objects, replicas(1, { spec: { nodeSelector: { pool: "dead" } } })],
      pools,
    });
    expect(raises(plan)).toEqual({});
    expect(plan.pods[0].verdict).toMatchObject({
      kind: "outage",
      reason: "needs a new node, but pool dead is in an outage: 6 of 10 nodes are not Ready",
    });
  });

  it("is an outage of the cluster when the rest is in one too", () => {
    const more = silentNodes(5, HOUR, inPool("live"), "lost");
    const pools = [aPool({ name: "dead", count: 6 }), aPool({ name: "live", count: 9 })];
    expect(raises(planFor({ objects: [objects, more, pods], pools }))).toEqual({});
  });
});
