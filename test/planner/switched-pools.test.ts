import { describe, expect, it } from "vitest";
import { aChange, aFullNode, aNode, aPipeline, aPoolSpec, HOUR, MINUTE, NOW, replicas } from "./builders.js";
import { due, marked, planOf, running, stepsOf } from "./drain-builders.js";

/** "1 0 x" has w-0 on, w-1 off, and w-2 without a switch. "-" is no entry. */
function size(text, hasIndex = true) {
  const switches = text.split(" ").flatMap((state, index) =>
    state === "-"
      ? []
      : {
          name: `e${index}`,
          node: hasIndex ? `w-${index}` : undefined,
          isOn: state !== "0",
          isOurs: state !== "x",
        },
  );
  return { count: switches.filter(({ isOn, isOurs }) => isOn && isOurs).length, switches };
}

function change(before, after, ageMs, more = {}) {
  const [from, to] = [size(before), size(after)];
  return aChange(from.count, to.count, ageMs, {
    switches: { from: from.switches, to: to.switches },
    ...more,
  });
}

const apply = (text, state) => ({
  ...aPipeline(state),
  url: `https://gitlab.example/${text}`,
  job: "apply",
  ...size(text),
});
const situation = (text, objects, { spec = {}, scaleDown = {}, ...record } = {}) => ({
  objects,
  scaleDown,
  pools: [{ spec: aPoolSpec(spec), ...size(text), changes: [], ...record }],
});
function raise(...args) {
  const [pool] = planOf(situation(...args)).pools;
  return { ...pool, entriesOn: pool.entries.slice(0, pool.desired) };
}
const steps = (...args) => stepsOf(situation(...args));
const lowering = (...args) => planOf(situation(...args)).steps.find(({ kind }) => kind === "lower");

const full = (...indexes) => indexes.map((index) => aFullNode(`w-${index}`));
const pending = (count = 1) => replicas(count, { cpu: 4 });
const DEAD = {
  status: {
    conditions: [
      { type: "Ready", status: "Unknown", lastTransitionTime: new Date(NOW - HOUR).toISOString() },
    ],
  },
};
const leaving = (index, phase, options = {}) =>
  marked(`w-${index}`, phase, MINUTE, { mark: { entry: `e${index}`, after: "" }, ...options });
const draining = (index, options = {}) =>
  marked(`w-${index}`, "draining", MINUTE, { mark: { entry: `e${index}` }, ...options });
const OFF = { scaleDown: { enabled: false } };

describe("a switched pool grows", () => {
  it("by its first spare", () => {
    expect(raise("1 0 1 0", [full(0, 2), pending()])).toMatchObject({
      desired: 3,
      entriesOn: ["e0", "e2", "e1"],
      drained: [],
    });
  });

  it("without nodeIndex", () => {
    expect(raise("1 0 0", [full(0), pending()], size("1 0 0", false)).entriesOn).toEqual(["e0", "e1"]);
  });

  it("beside nodes whose entries have no switch", () => {
    expect(raise("x x 0 0", [full(0, 1), pending()])).toMatchObject({
      desired: 1,
      entriesOn: ["e2"],
      countWarnings: [],
    });
  });

  it("no further than its spares, and says to add some", () => {
    const plan = planOf(situation("1 0", [full(0), pending(2)]));
    expect(plan.pools[0]).toMatchObject({ desired: 2, maxSize: 2 });
    expect(plan.pods.map(({ verdict }) => verdict)).toContainEqual(
      expect.objectContaining({
        kind: "at-maximum",
        reason: expect.stringContaining("no spare left: add entries"),
      }),
    );
  });

  it.each([
    ["all its other nodes run", full(0, 1, 4)],
    ["another is dead", [full(0, 4), aNode("w-1", DEAD)]],
  ])("and keeps a machine that was applied from a laptop, when %s", (_, nodes) => {
    expect(raise("1 1 0 0 0", [nodes, pending()], OFF).entriesOn).toEqual(["e0", "e1", "e4", "e2"]);
  });

  it("not while a node whose entry was removed has pods", () => {
    const changes = [change("1 1 0", "1 - 0", HOUR)];
    const plan = planOf(situation("1 - 0", [full(0, 1), pending()], { ...OFF, changes }));
    expect([plan.pools[0].desired, plan.pods[0].verdict.reason]).toEqual([
      1,
      expect.stringContaining("entry was removed"),
    ]);
  });

  it("not while an apply exchanges one machine for another", () => {
    const record = {
      changes: [change("1 1 0 0", "1 0 1 0", MINUTE)],
      lastApply: apply("1 1 0 0", "succeeded"),
      appliesToCome: [apply("1 0 1 0", "running")],
    };
    expect(raise("1 0 1 0", [full(0), leaving(1, "draining"), pending(2)], record)).toMatchObject({
      desired: 2,
      isShrinking: true,
    });
  });

  it("last by an entry whose machine did not come", () => {
    const failed = { changes: [change("1 0 0", "1 1 0", MINUTE)], pipeline: aPipeline("failed") };
    const { facts } = raise("1 1 0", [full(0), pending()], failed);
    expect(raise("1 0 0", [full(0), pending()], { facts }).entriesOn).toEqual(["e0", "e2"]);
    expect(raise("1 0 0", [full(0), pending(2)], { facts }).entriesOn).toEqual(["e0", "e2", "e1"]);
    expect(raise("1 1 0", full(0, 1), { facts }).facts.failedEntries).toBeUndefined();
  });
});

describe("a switched pool shrinks", () => {
  it("by an idle first node", () => {
    expect(steps("1 1 1", [due("w-0"), full(1, 2)])).toEqual({ cordon: ["w-0"] });
    expect(lowering("1 1 1", [draining(0), full(1, 2)])).toMatchObject({
      to: 2,
      entriesOn: ["e1", "e2"],
      drained: [{ entry: "e0", node: "w-0" }],
    });
  });

  it("by the node with the fewest pods to move", () => {
    const pods = [
      running("a", "w-0", { cpu: 1 }),
      ["b", "c"].map((name) => running(name, "w-1", { cpu: "100m" })),
    ];
    expect(steps("1 1", [aNode("w-0"), aNode("w-1"), pods], { spec: { minSize: 1 } })).toEqual({
      "note-unneeded": ["w-0"],
    });
  });

  it("past a node that is held", () => {
    const objects = [
      due("w-0"),
      running("a", "w-0", { cpu: 1 }),
      running("b", "w-0", { cpu: "100m" }),
      due("w-1"),
      running("bare", "w-1", { owner: undefined }),
    ];
    expect(steps("1 1", objects)).toEqual({ cordon: ["w-0"], forget: ["w-1"] });
  });

  it("past a drain that runs out of time", () => {
    const late = (index) => marked(`w-${index}`, "draining", HOUR, { mark: { entry: `e${index}` } });
    expect(steps("1 1 1", [aNode("w-0"), late(1), late(2), running("a", "w-2")])["give-back"]).toEqual([
      "w-2",
    ]);
  });

  it("though a person reorders and adds entries during the drain", () => {
    const { switches } = size("1 1 1 0");
    expect(
      lowering("1 1 1 0", [draining(0), full(1, 2)], { switches: switches.toReversed() }).entriesOn,
    ).toEqual(["e2", "e1"]);
  });

  it("and expects the same apply to fill an empty place", () => {
    expect(lowering("1 1 1", [full(0), draining(1)]).baseline).toMatchObject({ nodes: 2, expected: 2 });
  });

  it("never by a node without a switch", () => {
    expect(steps("x 1", [aNode("w-0"), full(1)])).toEqual({ hold: [] });
  });

  it("not below its minimum of working nodes", () => {
    expect(steps("1 1 1", [aNode("w-0"), aNode("w-2")], { spec: { minSize: 2 } })).toEqual({ hold: [] });
  });
});

describe("a dead machine", () => {
  const nodes = [full(0, 2), aNode("w-1", DEAD)];

  it("goes from the middle, and is tried last afterwards", () => {
    expect(steps("1 1 1 0", nodes)).toEqual({ "note-unneeded": ["w-1"] });
    const { facts } = raise("1 1 1 0", nodes);
    expect(raise("1 0 1 0", [full(0, 2), pending()], { facts }).entriesOn).toEqual(["e0", "e2", "e3"]);
  });

  it("does not count toward the minimum", () => {
    expect(raise("1 1 1 0", nodes, { spec: { minSize: 3 } }).desired).toBe(4);
    expect(steps("1 1 1 1", [nodes, aNode("w-3")], { spec: { minSize: 3 } })).toEqual({
      "note-unneeded": ["w-1"],
    });
  });

  it("goes first when the maximum leaves no room for its spare", () => {
    const spec = { minSize: 3, maxSize: 3 };
    expect(steps("1 1 1 0", [nodes, pending()], { spec })).toEqual({ "note-unneeded": ["w-1"] });
    expect(lowering("1 1 1 0", [full(0, 2), draining(1, DEAD), pending()], { spec }).entriesOn).toEqual([
      "e0",
      "e2",
    ]);
  });
});

describe("a node of a switched pool is doomed", () => {
  it.each([
    ["switched off", "1 0 1 0"],
    ["exchanged for another", "1 0 1 1"],
    ["removed", "1 - 1 0"],
  ])("when a person has %s its entry", (_, text) => {
    const { steps } = planOf(situation(text, full(0, 1, 2), { changes: [change("1 1 1 0", text, MINUTE)] }));
    expect(steps.find(({ kind }) => kind === "cordon").units).toMatchObject([
      { entry: "e1", nodes: [{ name: "w-1" }] },
    ]);
  });

  it("but not when they have taken its switch away", () => {
    const record = { changes: [change("1 1 1", "1 x 1", MINUTE)] };
    expect(steps("1 x 1", full(0, 1, 2), record)).toEqual({ hold: [] });
    expect(raise("1 x 1", full(0, 1, 2), record).order.state).toBe("delivered");
  });

  it("while an apply with the same count lacks it", () => {
    const record = { appliesToCome: [apply("1 0 1", "running")] };
    expect(steps("1 1 0", full(0, 1), record).cordon).toEqual(["w-1"]);
  });

  it("until its entry is on again and applied", () => {
    const changes = [change("1 1 0", "1 0 1", 2 * MINUTE), change("1 0 1", "1 1 0", MINUTE)];
    const objects = [full(0), leaving(1, "writing")];
    const ended = { changes, pipeline: aPipeline("succeeded") };
    expect(steps("1 1 0", objects, { ...ended, appliesToCome: [apply("1 0 1", "manual")] })).toEqual({
      follow: ["w-1"],
    });
    expect(steps("1 1 0", objects, ended)).toEqual({ "give-back": ["w-1"] });
  });

  it("even once nodeIndex is taken away", () => {
    expect(steps("1 0", [full(0), leaving(1, "writing")], size("1 0", false)).follow).toEqual(["w-1"]);
  });
});
