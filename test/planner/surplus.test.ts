import { describe, expect, it } from "vitest";
import {
  countWithoutFailedPlaces,
  drainedAbove,
  hasUncountedNodes,
  heldBy,
  sharesApply,
} from "../../planner/pools/commit-rules.js";
import { describeSurplus } from "../../planner/pools/surplus.js";
import { aChange, aNode, aPipeline, HOUR, MINUTE, NOW } from "./builders.js";
import { anApply, aRecord, marked, poolOf, running } from "./drain-builders.js";

const named = (...names) => names.map((name) => aNode(name));
const workers = (count) => Array.from({ length: count }, (_, index) => aNode(`w-${index}`));
const young = (name, ageMs, options = {}) => aNode(name, { createdAt: NOW - ageMs, ...options });
const drained = (name) => marked(name, "writing", 3 * HOUR);
const ours = (from, to, ageMs, baseline = {}) =>
  aChange(from, to, ageMs, {
    baseline: {
      nodes: from,
      expected: (baseline.nodes ?? from) + to - from,
      newestAt: NOW - 100 * HOUR,
      template: "",
      ...baseline,
    },
  });
const resolve = (objects, pool, scaleDown = {}) => poolOf({ objects, pools: [aRecord(pool)], scaleDown });
const NO_INDEX = { nodeIndex: undefined };
const OFF = { enabled: false };

describe("nodes beyond the count", () => {
  const lowered = (from, to) => ({ count: to, changes: [aChange(from, to, 2 * HOUR)] });
  /** Five nodes at a count of 2, which we raised to 5 an hour ago. */
  const raised = (more) => ({
    ...NO_INDEX,
    count: 5,
    changes: [ours(2, 5, HOUR, { nodes: 5 })],
    pipeline: aPipeline("succeeded", 50 * MINUTE),
    ...more,
  });
  const arrivals = (ageMs) => ["w-5", "w-6", "w-7"].map((name) => young(name, ageMs));

  // prettier-ignore
  it.each([
    ["are none in a full pool", workers(3), { count: 3 }, [0, 3, 3]],
    ["raise the counts if they have indexes", workers(5), { count: 2 }, [0, 5, 5]],
    ["do so while they boot", [workers(2), young("w-2", MINUTE, { ready: false })], { count: 2 }, [0, 3, 3]],
    ["are kept by a count that reaches their index", named("w-0", "w-1", "w-6"), { count: 2 }, [0, 3, 7]],
    ["are kept at the very maximum", named("w-0", "w-1", "w-6"), { count: 2, maxSize: 7 }, [0, 3, 7]],
    ["are extra with an index beyond the maximum", named("w-0", "w-1", "w-6"), { count: 2, maxSize: 6 }, [1, 2, 2]],
    ["are not if there are that many", workers(5), { count: 2, maxSize: 3 }, [0, 5, 5]],
    ["are not if the last apply made that many", named("w-0", "w-1", "w-6"), { count: 2, maxSize: 3, lastApply: anApply(7, "succeeded") }, [0, 3, 7], OFF],
    ["are extra without an index among those with one", named("w-0", "w-1", "database"), { count: 2 }, [1, 2, 2]],
    ["are kept while they are doomed and not drained", workers(4), lowered(4, 2), [0, 2, 4]],
    ["are not kept once they are drained", [workers(3), drained("w-3")], lowered(4, 2), [0, 2, 3]],
    ["are not kept when they are not Ready", [workers(2), aNode("w-2", { ready: false })], lowered(3, 2), [0, 2, 2]],
    ["are kept, but not built upon, if nothing tells what they are", workers(5), { ...NO_INDEX, count: 2 }, [0, 2, 5]],
    ["are built upon as far as a commit explains them", workers(5), { ...NO_INDEX, ...lowered(4, 2) }, [0, 4, 5]],
    ["are built upon as far as an apply explains them", workers(5), { ...NO_INDEX, count: 2, lastApply: anApply(3, "succeeded") }, [0, 3, 5]],
    ["are extra if their names are unlike those of the count", named("w-1a", "w-22b", "w-3", "db-1"), { ...NO_INDEX, count: 3 }, [1, 3, 3]],
    ["are so among names with random endings", named("k8s-abc", "web-abc", "web-xyz"), { ...NO_INDEX, count: 2 }, [1, 2, 2]],
    ["are so by a word in the middle", named("prod-db-abc", "prod-web-abc", "prod-web-xyz"), { ...NO_INDEX, count: 2 }, [1, 2, 2]],
    ["are extra if their size is unlike", [workers(2), aNode("w-2", { cpu: 8 })], { ...NO_INDEX, count: 2 }, [1, 2, 2]],
    ["are extra where two kinds each match the count", named("w-0", "w-1", "db-0", "db-1"), { ...NO_INDEX, count: 2 }, [2, 2, 2]],
    ["are extra beside the only one of its kind", named("w-0", "db-0", "db-1"), { ...NO_INDEX, count: 1 }, [2, 1, 1]],
    ["are kept where each has a name of its own", named("oak", "yew", "ash"), { ...NO_INDEX, count: 1 }, [0, 1, 3]],
    ["are extra once a raise has come on top of them", [workers(5), arrivals(45 * MINUTE)], raised(), [3, 5, 5]],
    ["are so without a pipeline to see", [workers(5), arrivals(45 * MINUTE)], raised({ pipeline: undefined }), [3, 5, 5]],
    ["are so when the nodes came in time after a late apply", [workers(5), arrivals(25 * MINUTE)], raised(), [3, 5, 5]],
    ["are not shown to be by nodes that came long after it", [workers(5), arrivals(20 * MINUTE)], raised(), [0, 5, 8]],
    ["are not shown to be while it runs", [workers(5), arrivals(45 * MINUTE)], raised({ pipeline: aPipeline("running") }), [0, 5, 8]],
    ["are not shown to be by another number of nodes", [workers(5), arrivals(45 * MINUTE).slice(1)], raised(), [0, 5, 7]],
    ["are not shown to be by a lowering", workers(5), { ...NO_INDEX, count: 2, changes: [ours(3, 2, HOUR, { nodes: 6 })] }, [0, 3, 5]],
    ["are not extra once a raise has brought nothing", workers(5), raised(), [0, 5, 5]],
    ["stay extra as our last commit recorded them", workers(6), { ...NO_INDEX, count: 4, changes: [ours(2, 3, HOUR, { extra: 2 }), aChange(3, 4, MINUTE)], pipeline: aPipeline("running") }, [2, 4, 4]],
    ["are still known after a later change", [workers(5), arrivals(45 * MINUTE), young("w-8", MINUTE)], raised({ count: 6, changes: [ours(2, 5, HOUR, { nodes: 5 }), ours(5, 6, 5 * MINUTE, { nodes: 5 })], pipeline: undefined }), [3, 6, 6]],
  ])("%s", (_, objects, pool, expected, scaleDown) => {
    const { extra, liveCount, safeCount } = resolve(objects, pool, scaleDown);
    expect([extra, liveCount, safeCount]).toEqual(expected);
  });

  const toCome = (...applies) => ({ count: 3, appliesToCome: applies });

  // prettier-ignore
  it.each([
    [true, "an apply of fewer machines than stand is running", workers(3), toCome(anApply(3, "running"), anApply(2, "running"))],
    [false, "it waits for a person", workers(3), toCome(anApply(2, "manual"))],
    [false, "it has all of them", workers(3), toCome(anApply(3, "running"))],
    [true, "it has fewer than the last apply made", workers(2), { ...toCome(anApply(2, "running")), lastApply: anApply(3, "succeeded") }],
    [false, "the machine that it lacks is not Ready", [workers(2), aNode("w-2", { ready: false })], toCome(anApply(2, "running"))],
    [true, "an apply has just ended, and too many nodes look Ready", workers(4), { count: 3, lastApply: anApply(3, "succeeded", MINUTE) }],
    [false, "that was two minutes ago", workers(4), { count: 3, lastApply: anApply(3, "succeeded", 2 * MINUTE) }],
    [false, "one has just ended, and the nodes match the count", workers(3), { count: 3, lastApply: anApply(3, "succeeded", MINUTE) }],
    [false, "none is known to have ended", workers(4), { count: 3 }],
  ])("are being destroyed: %s, if %s", (isShrinking, _, objects, pool) => {
    expect(resolve(objects, pool).isShrinking).toBe(isShrinking);
  });

  // prettier-ignore
  it.each([
    ["none is beyond it", workers(2), { count: 2 }, []],
    ["a lowering is under way", workers(3), { ...NO_INDEX, count: 2, changes: [aChange(3, 2, MINUTE)] }, []],
    ["one is extra", named("w-0", "w-1", "database"), { count: 2 }, [/3 live nodes.*only 2\..*looks at both\.$/]],
    ["one is extra during a raise", named("w-0", "w-1", "database", "cache"), { count: 3, changes: [ours(2, 3, MINUTE, { nodes: 4, extra: 2 })] }, [/4 live nodes/]],
    ["one may be a machine", workers(3), { count: 2 }, [/at least 3\.$/]],
  ])("are warned of or not, if %s", (_, objects, pool, warnings) => {
    expect(describeSurplus(resolve(objects, pool))).toEqual(warnings.map((text) => expect.stringMatching(text)));
  });

  // prettier-ignore
  it.each([
    [true, "they are live", workers(3), { count: 2 }],
    [false, "there are none", workers(2), { count: 2 }],
    [false, "their pool is disabled", workers(3), { count: 2, enabled: false }],
    [false, "an apply may just have destroyed them", workers(3), { count: 2, lastApply: anApply(2, "succeeded", MINUTE) }],
    [false, "a commit has asked for their end", workers(3), { count: 2, changes: [aChange(3, 2, MINUTE)] }],
    [true, "the last order is done", workers(3), { count: 2, changes: [aChange(1, 2, 5 * HOUR)] }],
  ])("hold up their stack's commits: %s, if %s", (expected, _, objects, pool) => {
    expect(hasUncountedNodes(resolve(objects, pool))).toBe(expected);
  });
});

describe("a commit for one pool", () => {
  const ended = (job) => ({ lastApply: anApply(1, "succeeded", HOUR, { job }) });

  it.each([
    { other: ended("apply"), shares: true },
    { other: ended("apply:gpu"), shares: false },
    { other: { appliesToCome: [anApply(1, "running")] }, shares: true },
    { other: {}, shares: undefined },
  ])("is applied by another pool's job: $shares", ({ other, shares }) => {
    const [a, b] = [ended("apply"), other].map(aRecord);
    expect([sharesApply(a, b), sharesApply(b, a)]).toEqual([shares, shares]);
  });

  it.each([
    { pipelineGuard: false, onUnappliedChange: undefined, isHeld: true },
    { pipelineGuard: true, onUnappliedChange: undefined, isHeld: false },
    { pipelineGuard: true, onUnappliedChange: "hold", isHeld: true },
    { pipelineGuard: false, onUnappliedChange: "proceed", isHeld: false },
  ])("waits for a person's failed apply: %j", ({ isHeld, ...spec }) => {
    const unappliedChange = aPipeline("failed");
    expect(heldBy(aRecord({ ...spec, unappliedChange }))).toBe(isHeld ? unappliedChange : undefined);
  });

  // prettier-ignore
  it.each([
    [2, "brought no node", workers(2), {}],
    [2, "brought none, and one was lost before", workers(1), {}],
    [3, "brought the next node", [workers(2), young("w-2", MINUTE)], {}],
    [4, "brought the one after that", [workers(2), young("w-3", MINUTE)], {}],
    [4, "brought none, with a minimum of 4", workers(2), { minSize: 4 }],
    [5, "brought none, with a minimum of 6", workers(2), { minSize: 6 }],
    [2, "brought none, without indexes", workers(2), NO_INDEX],
    [3, "brought none to three nodes, without indexes", workers(3), NO_INDEX],
    [5, "brought one, without indexes", [workers(2), young("w-2", MINUTE)], NO_INDEX],
  ])("may go back to %i after a failed raise from 2 to 5 that %s", (count, _, objects, spec) => {
    const pool = { count: 5, changes: [ours(2, 5, 10 * MINUTE)], pipeline: aPipeline("failed"), ...spec };
    expect(countWithoutFailedPlaces(resolve(objects, pool))).toBe(count);
  });

  const SIX_TO_TWO = { count: 2, changes: [ours(6, 2, 2 * HOUR)] };
  const PAIRS = { count: 2, changes: [aChange(3, 2, 2 * HOUR)] };

  // prettier-ignore
  it.each([
    ["none for a plain raise", 4, workers(3), { count: 3 }, []],
    ["those of our lowering that the new count leaves out", 4, [workers(2), ["w-2", "w-3", "w-4"].map(drained)], SIX_TO_TWO, ["5 w-4", "6"]],
    ["no place with a pod on it", 4, [workers(2), drained("w-4"), drained("w-5"), running("web-0", "w-5")], SIX_TO_TWO, ["5 w-4"]],
    ["no empty place of a person's lowering", 4, workers(2), { count: 2, changes: [aChange(6, 2, 2 * HOUR)] }, []],
    ["one of a person's lowering that we drained", 2, [workers(2), drained("w-2")], PAIRS, ["3 w-2"]],
    ["no place that has a second node", 2, [workers(2), drained("w-2"), aNode("new-2")], PAIRS, []],
    ["without indexes, only the places of the branch's count", 1, workers(1), { ...SIX_TO_TWO, ...NO_INDEX }, ["2"]],
  ])("records as drained %s", (_, to, objects, pool, places) => {
    const recorded = drainedAbove(to, resolve(objects, pool));
    expect(recorded.map(({ count, node = "" }) => `${count} ${node}`.trim())).toEqual(places);
  });
});
