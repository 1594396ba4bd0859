import { describe, expect, it } from "vitest";
import { loweringDraft } from "../../../src/operator/lowering.js";
import { aPool } from "../../planner/builders.js";

const pools = [aPool({ name: "a", count: 3 }), aPool({ name: "b", count: 5 })];

function lower(pool, to) {
  const node = `${pool}-${to}`;
  const nodes = [{ name: node, isReady: pool === "a" }];
  return { kind: "lower", pool, to, nodes, baseline: { nodes: to + 1 }, drained: [{ count: to + 1, node }] };
}

describe("the commit that scale-down asks for", () => {
  it("lowers each drained pool, and names its nodes", () => {
    const { edits, reasons } = loweringDraft([lower("b", 4), lower("a", 2)], { pools });
    expect(edits).toEqual([
      { pool: pools[1], to: 4, baseline: { nodes: 5 }, drained: [{ count: 5, node: "b-4" }] },
      { pool: pools[0], to: 2, baseline: { nodes: 3 }, drained: [{ count: 3, node: "a-2" }] },
    ]);
    expect(reasons).toEqual([
      "Pool b goes from 5 to 4:",
      "- node b-4 was not Ready, and is now cordoned and drained",
      "Pool a goes from 3 to 2:",
      "- node a-2 was unneeded, and is now cordoned and drained",
    ]);
  });

  it.each([
    {
      steps: [lower("a", 2), { kind: "withdraw", pool: "b", reason: "a pod has landed" }],
      reason: "the node stays, as a pod has landed.",
    },
    { steps: [{ kind: "evict", pool: "a" }], reason: "the change is no longer needed." },
  ])("has no edit when $reason", ({ steps, reason }) => {
    expect(loweringDraft(steps, { pools })).toEqual({ edits: [], reasons: [reason] });
  });
});
