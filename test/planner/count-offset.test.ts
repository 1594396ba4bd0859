import { expect, it } from "vitest";
import {
  aNode,
  aPool,
  fullNodes,
  MINUTE,
  NOW,
  planFor,
  raises,
  replicas,
  verdictKinds,
  ZONE,
} from "./builders.js";
import { afterChecking } from "./workers.js";

const pods = replicas(2, { cpu: 3 });

it.each([
  { why: "with no pod pending", workers: 2, pool: { count: 5 }, pods: [], desired: 5 },
  { why: "by one for each node", workers: 2, pool: { count: 5 }, pods, desired: 7 },
  { why: "from no worker", workers: 0, pool: { count: 3 }, pods, desired: 5 },
  { why: "past the other machines first", workers: 0, pool: { count: 1 }, pods, desired: 5 },
  { why: "no further than the maximum", workers: 2, pool: { count: 5, maxSize: 6 }, pods, desired: 6 },
  { why: "for spare room", workers: 0, pool: { count: 3, spareNodes: 1 }, pods: [], desired: 4 },
])("a count that includes 3 other machines goes to $desired $why", ({ workers, pool, pods, desired }) => {
  const plan = planFor({ objects: [fullNodes(workers), pods], pools: [aPool({ countOffset: 3, ...pool })] });
  expect(plan.pools).toMatchObject([{ desired, nodesOnOrder: 0, isSelectorSuspect: false }]);
});

it("awaits only the workers of an order", () => {
  const pools = afterChecking({ objects: pods, pools: [aPool({ count: 1, countOffset: 3 })] });
  const now = NOW + 5 * MINUTE;
  const waiting = planFor({ objects: pods, pools, now });
  expect([waiting.pools[0].nodesOnOrder, verdictKinds(waiting)]).toEqual([2, ["node-on-order"]]);
  const nodes = ["a", "b"].map((name) => aNode(name, { createdAt: NOW + 4 * MINUTE }));
  expect(planFor({ objects: [nodes, pods], pools, now }).pools[0].order.state).toBe("delivered");
});

it("hands out zones from the first worker on", () => {
  const objects = replicas(1, { spec: { nodeSelector: { [ZONE]: "a" } } });
  const pools = [aPool({ count: 1, countOffset: 1, zones: ["a", "b"] })];
  expect(raises(planFor({ objects, pools }))).toEqual({ default: 1 });
});
