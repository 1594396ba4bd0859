import { describe, expect, it } from "vitest";
import { finish, planScaling, REMOVAL_ANNOTATION } from "../../planner/index.js";
import {
  aChange,
  afterCommitting,
  aNode,
  aPipeline,
  aPool,
  fullNodes,
  HOUR,
  inputsFor,
  MINUTE,
  NOW,
  planFor,
  raises,
  replicas,
  SECOND,
} from "./builders.js";

function aWindow(opensInMs, minSize = 8, durationMs = HOUR) {
  const opensAt = NOW + opensInMs;
  return {
    opensAt,
    closesAt: opensAt + durationMs,
    minSize,
    source: "schedule",
    description: "office hours",
  };
}

function planWith(windows, { pool = {}, facts = undefined, objects = [], policy = {} } = {}) {
  const pools = [{ ...aPool({ count: 3, ...pool }), windows, facts }];
  return planFor({ objects: [fullNodes(3), objects], pools, policy });
}

describe("the order for a window", () => {
  it.each([
    { when: "more than a lead time before it", windows: [aWindow(15 * MINUTE + 1)], desired: 3 },
    { when: "one lead time before it", windows: [aWindow(15 * MINUTE)], desired: 8 },
    { when: "at its last moment", windows: [aWindow(1 - HOUR)], desired: 8 },
    { when: "once it has closed", windows: [aWindow(-HOUR)], desired: 3 },
    { when: "when several are open", windows: [aWindow(0, 5), aWindow(0, 9), aWindow(0, 7)], desired: 9 },
    { when: "under a higher minSize", windows: [aWindow(0, 4)], pool: { minSize: 6 }, desired: 6 },
    { when: "with a longer leadTime", windows: [aWindow(HOUR)], pool: { leadTimeMs: HOUR }, desired: 8 },
    { when: "with a leadTime of 0", windows: [aWindow(1)], pool: { leadTimeMs: 0 }, desired: 3 },
    { when: "past the maximum", windows: [aWindow(0)], pool: { maxSize: 5 }, desired: 5 },
    { when: "in a disabled pool", windows: [aWindow(0)], pool: { enabled: false }, desired: 3 },
    {
      when: "past a limit",
      windows: [aWindow(0)],
      policy: { limits: [{ resource: "nodes", min: 0, max: 6 }] },
      desired: 6,
    },
    {
      when: "in a stalled pool",
      windows: [aWindow(0)],
      pool: { count: 4, changes: [aChange(3, 4, HOUR)], pipeline: aPipeline("failed") },
      desired: 4,
    },
    {
      when: "in an outage",
      windows: [aWindow(0, 12)],
      pool: { count: 8 },
      objects: [0, 1, 2, 3, 4].map((index) =>
        aNode(`down-${index}`, { ready: false, readinessChangedAt: NOW }),
      ),
      desired: 8,
    },
    {
      when: "with pods that its nodes hold",
      windows: [aWindow(0)],
      objects: replicas(5, { cpu: 3 }),
      desired: 8,
    },
    { when: "with more pods than that", windows: [aWindow(0)], objects: replicas(6, { cpu: 3 }), desired: 9 },
  ])("is for $desired $when", ({ windows, desired, ...situation }) => {
    expect(planWith(windows, situation).pools[0].desired).toBe(desired);
  });

  it("is placed once", () => {
    const pools = [{ ...aPool({ count: 3 }), windows: [aWindow(MINUTE)] }];
    const plan = planFor({ objects: fullNodes(3), pools });
    const next = planFor({ objects: fullNodes(3), pools: afterCommitting(plan, pools) });
    expect([raises(plan), raises(next)]).toEqual([{ default: 5 }, {}]);
  });

  it("names the time at which to plan again", () => {
    expect(planWith([aWindow(20 * MINUTE)]).reviewAt).toBe(NOW + 5 * MINUTE);
    expect(planWith([aWindow(-20 * MINUTE)]).reviewAt).toBe(NOW + 40 * MINUTE);
  });
});

describe("the lead time", () => {
  const deliveriesOf = (minutes) =>
    minutes.map((took, index) => ({ orderedAt: index * HOUR, durationMs: took * MINUTE }));

  it.each([
    { why: "no order was timed", took: [], minutes: 15, source: "default" },
    { why: "one was", took: [6.5], minutes: 7, source: "measured" },
    { why: "the slowest of a few counts", took: [6.5, 22.5, 8], minutes: 23, source: "measured" },
    { why: "one slow order of five does not", took: [9, 9.5, 50, 8, 9], minutes: 10, source: "measured" },
    { why: "an order waited overnight", took: [900], minutes: 61, source: "measured" },
    { why: "it is set", took: [6.5], leadTimeMs: 20 * MINUTE, minutes: 20, source: "configured" },
  ])("is $minutes minutes when $why", ({ took, leadTimeMs, minutes, source }) => {
    const plan = planWith([], { pool: { leadTimeMs }, facts: { deliveries: deliveriesOf(took) } });
    expect(plan.pools[0].leadTime).toEqual({ ms: minutes * MINUTE, source, orders: took.length });
  });

  /** The facts after an order for two nodes, of which some became Ready 7 minutes later. */
  function factsAfterOrder({ arrived, facts = undefined, isOurs = true }) {
    const pools = [aPool({ count: 3, minSize: 5 })];
    const [ordered] = afterCommitting(planFor({ objects: fullNodes(3), pools }), pools, NOW - 20 * MINUTE);
    const changes = ordered.changes.map((change) => (isOurs ? change : { ...change, baseline: undefined }));
    const objects = [fullNodes(3), fullNodes(arrived, { createdAt: NOW - 13 * MINUTE }, "new")];
    return planFor({ objects, pools: [{ ...ordered, changes, facts }] }).pools[0].facts;
  }

  it("times an order once, from its commit until its last node is Ready", () => {
    const facts = factsAfterOrder({ arrived: 2 });
    expect(facts.deliveries).toEqual([{ orderedAt: NOW - 20 * MINUTE, durationMs: 7 * MINUTE }]);
    expect(factsAfterOrder({ arrived: 2, facts })).toEqual(facts);
  });

  it("times neither a part of an order nor a person's change", () => {
    expect(factsAfterOrder({ arrived: 1 }).deliveries).toBeUndefined();
    expect(factsAfterOrder({ arrived: 2, isOurs: false }).deliveries).toBeUndefined();
  });

  it("keeps the last ten orders", () => {
    const deliveries = deliveriesOf(Array(10).fill(5));
    const kept = factsAfterOrder({ arrived: 2, facts: { deliveries } }).deliveries;
    expect([kept.length, kept[0]]).toEqual([10, deliveries[1]]);
  });
});

describe("scale-down", () => {
  const NO_STORAGE = { claims: new Map(), volumes: new Map(), classes: new Map(), attachLimits: new Map() };

  /** The steps for two empty workers, of which the last has been in this phase for a while. */
  function stepsFor(phase, ageMs, window) {
    const cordoned = phase === "draining";
    const mark = JSON.stringify({ v: 1, phase, since: NOW - ageMs, count: 2, cordoned });
    const pool = aPool({ count: 2, minSize: 1, nodeIndex: { namePattern: "^w-(\\d+)$", first: 0 } });
    const inputs = inputsFor({
      objects: [aNode("w-0"), aNode("w-1", { cordoned, annotations: { [REMOVAL_ANNOTATION]: mark } })],
      pools: [{ ...pool, windows: [window] }],
      policy: { scaleDown: { enabled: true } },
    });
    const snapshot = { ...inputs.snapshot, budgets: [], storage: NO_STORAGE };
    return finish(planScaling({ ...inputs, snapshot })).steps;
  }

  it.each([
    { phase: "unneeded", ageMs: HOUR, window: aWindow(40 * MINUTE + 1, 2), kind: "cordon" },
    { phase: "unneeded", ageMs: HOUR, window: aWindow(40 * MINUTE, 2), kind: "forget" },
    { phase: "unneeded", ageMs: HOUR, window: aWindow(0, 1), kind: "cordon" },
    { phase: "unneeded", ageMs: HOUR, window: aWindow(-HOUR, 2), kind: "cordon" },
    { phase: "draining", ageMs: SECOND, window: aWindow(30 * MINUTE + 1, 2), kind: "lower" },
    { phase: "draining", ageMs: SECOND, window: aWindow(30 * MINUTE, 2), kind: "give-back" },
  ])("takes the step $kind for a node that is $phase (%#)", ({ phase, ageMs, window, kind }) => {
    expect(stepsFor(phase, ageMs, window)).toMatchObject([{ kind }]);
  });

  it("says which window holds the node", () => {
    const [step] = stepsFor("unneeded", HOUR, aWindow(0, 2));
    expect(step.reason).toBe("the pool must keep 2 for office hours");
  });
});
