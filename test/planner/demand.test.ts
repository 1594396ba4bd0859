import { describe, expect, it } from "vitest";
import { DAY_MS, finish, measureDemand, planScaling, recordDemand } from "../../planner/index.js";
import { formatDemand, parseDemand } from "../../src/cluster/status/demand-format.js";
import { rawDaemonSet, rawPod } from "../sandbox/kubernetes/objects.js";
import {
  aNode,
  aPool,
  fullNodes,
  HOSTNAME,
  inputsFor,
  MINUTE,
  NOW,
  podAffinity,
  replicas,
} from "./builders.js";

function demandsFor(objects, pools = [aPool({ count: 3 })]) {
  const inputs = inputsFor({ objects, pools });
  return finish(measureDemand(inputs, finish(planScaling(inputs)).pods)).map(({ count }) => count);
}

/** Empty workers with 4 CPU, and one such pod on each. */
function onEach(count, options) {
  return Array.from({ length: count }, (_, index) => [
    aNode(`w-${index}`),
    rawPod({ name: `pod-${index}`, nodeName: `w-${index}`, owner: "web", ...options }),
  ]);
}

describe("a pool's demand", () => {
  const web = { app: "web" };

  it.each([
    { what: "empty nodes", objects: [aNode("a"), aNode("b")], count: 0 },
    { what: "pods that are spread thin", objects: onEach(9, { cpu: 1 }), count: 3 },
    { what: "pods that cannot share a node", objects: onEach(8, { cpu: 2.5 }), count: 8 },
    { what: "pods that take memory", objects: onEach(6, { memory: "8Gi" }), count: 3 },
    {
      what: "pods that keep apart",
      objects: onEach(5, { labels: web, spec: podAffinity("podAntiAffinity", HOSTNAME, web) }),
      count: 5,
    },
    { what: "expendable pods", objects: onEach(6, { cpu: 4, spec: { priority: -100 } }), count: 0 },
    { what: "a DaemonSet's pods", objects: onEach(6, { cpu: 1, owner: "DaemonSet/agent" }), count: 0 },
    { what: "pending pods too", objects: [fullNodes(3), replicas(4, { cpu: 2 })], count: 5 },
    { what: "pods that fit no node", objects: [fullNodes(3), replicas(4, { cpu: 9 })], count: 3 },
    {
      what: "pods beside a DaemonSet",
      objects: [rawDaemonSet({ cpu: 1 }), replicas(4, { cpu: 2 })],
      count: 4,
    },
    {
      what: "pods past the maximum",
      objects: [fullNodes(3), replicas(4, { cpu: 2 })],
      pool: { maxSize: 3 },
      count: 5,
    },
    {
      what: "a count per zone with an offset",
      objects: onEach(4, { cpu: 4 }),
      pool: { zones: ["a", "b", "c"], countPerZone: true, countOffset: 1 },
      count: 3,
    },
  ])("is $count for $what", ({ objects, pool = {}, count }) => {
    expect(demandsFor(objects, [aPool({ count: 3, ...pool })])).toEqual([count]);
  });

  it("does not grow with nodes that were ordered ahead", () => {
    const spare = Array.from({ length: 20 }, (_, index) => aNode(`ahead-${index}`));
    expect(demandsFor([fullNodes(3), spare], [aPool({ count: 30, minSize: 30 })])).toEqual([3]);
  });

  it("has only the pool's own pods", () => {
    const objects = [
      fullNodes(2, { labels: { pool: "a" } }),
      replicas(3, { cpu: 4, spec: { nodeSelector: { pool: "b" } } }),
    ];
    expect(demandsFor(objects, [aPool({ name: "a", count: 2 }), aPool({ name: "b" })])).toEqual([2, 3]);
  });
});

describe("the history", () => {
  const record = (samples) =>
    samples.reduce(
      (history, [time, count]) => recordDemand(history, { count, podsPerUnit: count }, time),
      undefined,
    );

  it.each([
    { coresPerUnit: 9, days: 1 },
    { coresPerUnit: 32, days: 0 },
    { coresPerUnit: 4, days: 0 },
  ])("keeps $days past days when machines of 8 cores get $coresPerUnit", ({ coresPerUnit, days }) => {
    const before = recordDemand(undefined, { count: 3, podsPerUnit: 1, coresPerUnit: 8 }, NOW);
    const stored = parseDemand(formatDemand(new Map([["pool", before]]))).get("pool");
    expect(recordDemand(stored, { count: 3, podsPerUnit: 1, coresPerUnit }, NOW + DAY_MS).past).toHaveLength(
      days,
    );
  });

  it("keeps each quarter hour's highest demand", () => {
    const { today } = record([
      [NOW, 3],
      [NOW + 5 * MINUTE, 7],
      [NOW + 14 * MINUTE, 2],
      [NOW + 30 * MINUTE, 4],
    ]);
    expect(today.counts.slice(47)).toEqual([undefined, 7, undefined, 4]);
  });

  it("keeps four weeks", () => {
    const { past, today } = record(Array.from({ length: 40 }, (_, day) => [NOW + day * DAY_MS, 1]));
    expect([past.length, today.day - past[0].day]).toEqual([28, 28]);
  });

  it("drops the days that a wrong clock put in the future", () => {
    const { past } = record([
      [NOW - DAY_MS, 1],
      [NOW + 9 * DAY_MS, 2],
      [NOW, 3],
    ]);
    expect(past.map(({ counts }) => counts.at(-1))).toEqual([1]);
  });

  it("takes the pods per unit from the week's peak", () => {
    expect(
      record([
        [NOW, 3],
        [NOW + DAY_MS, 9],
        [NOW + 2 * DAY_MS, 4],
      ]).podsPerUnit,
    ).toBe(9);
  });
});
