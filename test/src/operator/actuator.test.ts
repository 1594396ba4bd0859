import { describe, expect, it } from "vitest";
import { GitLabError } from "../../../gitlab/client/errors.js";
import { slimNode } from "../../../informers/index.js";
import { OutOfDate } from "../../../src/cluster/reader.js";
import { EvictionLog } from "../../../src/cluster/status/evictions.js";
import { Actuator } from "../../../src/operator/actuator.js";
import { aPool, MINUTE } from "../../planner/builders.js";
import { marked } from "../../planner/drain-builders.js";
import { anApiServer } from "../cluster/api.js";

const COMMITTED = { kind: "committed", url: "https://gitlab.example/commit" };

function setUp() {
  const { kube, api } = anApiServer();
  const told = [];
  const stepped = ({ kind, nodes }) => told.push([kind, ...nodes.map(({ name }) => name)].join(" "));
  const actuator = new Actuator(api, () => true, { stepped }, new EvictionLog());
  return {
    kube,
    told,
    actuator,
    /** `phases` gives each node's. Their names begin with that of the pool. */
    step(kind, phases) {
      const nodes = Object.entries(phases).map(([name, phase]) =>
        slimNode(kube.apply(marked(name, phase, MINUTE))),
      );
      return { kind, pool: nodes[0].name.split("-")[0], nodes, leftBehind: [], pods: [] };
    },
    /** `counts` is what the commit makes of each pool's count of 3. */
    write(steps, counts, send = async () => COMMITTED, open = undefined) {
      const edits = Object.entries(counts).map(([name, to]) => ({ pool: aPool({ name, count: 3 }), to }));
      return actuator.write(send, { steps, draft: { edits }, repository: { reviews: { open } } });
    },
    patched: () => kube.requests.filter(({ verb }) => verb === "patch").map(({ name }) => name),
  };
}

describe("the steps of a check", () => {
  it("are reported only if they write to a node", async () => {
    const { actuator, step, told } = setUp();
    const kinds = ["forget", "wait", "follow", "evict", "lower", "give-back"];
    await actuator.performSteps(kinds.map((kind, index) => step(kind, { [`a-${index}`]: "draining" })));
    expect(told).toEqual(["forget a-0", "give-back a-5"]);
  });

  it("end at a node that has changed since the plan", async () => {
    const { kube, actuator, step, told } = setUp();
    const steps = [step("forget", { "a-2": "unneeded" }), step("delete", { "b-2": "writing" })];
    kube.apply(kube.get("Node", "a-2"));
    await expect(actuator.performSteps(steps)).rejects.toThrow(OutOfDate);
    expect(told).toEqual([]);
  });
});

describe("a write to Git", () => {
  it.each([
    { commit: "lowers it", counts: { a: 2 }, patched: ["a-2"] },
    { commit: "raises it", counts: { a: 4 }, patched: [] },
    { commit: "keeps it", counts: { a: 3 }, patched: [] },
    { commit: "lowers another", counts: { b: 2 }, patched: [] },
    { commit: "lowers it for another step", kind: "wait", counts: { a: 2 }, patched: [] },
    { commit: "lowered it before", phases: { "a-2": "writing" }, counts: { a: 2 }, patched: [] },
    {
      commit: "lowers it further",
      phases: { "a-2": "writing", "a-1": "draining" },
      counts: { a: 1 },
      patched: ["a-2", "a-1"],
    },
  ])(
    "marks $patched of a drained pool, if it $commit",
    async ({ kind = "lower", phases = { "a-2": "draining" }, counts, patched }) => {
      const site = setUp();
      expect(await site.write([site.step(kind, phases)], counts)).toEqual({
        outcome: COMMITTED,
        failures: [],
      });
      expect(site.patched()).toEqual(patched);
    },
  );

  it("is not made if a node cannot be marked", async () => {
    const { kube, step, write } = setUp();
    kube.forbid("nodes");
    expect(await write([step("lower", { "a-2": "draining" })], { a: 2 })).toMatchObject({
      outcome: { kind: "nothing" },
      failures: [{ step: { kind: "lower" } }],
    });
  });

  it.each([
    { open: undefined, givenBack: ["give-back a-2 a-1", "give-back b-2"] },
    { open: {}, givenBack: [] },
  ])("that is refused leads to $givenBack, with the open request $open", async ({ open, givenBack }) => {
    const { step, write, told } = setUp();
    const steps = [
      step("lower", { "a-2": "draining", "a-1": "draining" }),
      step("lower", { "b-2": "draining" }),
    ];
    const refusal = new GitLabError("forbidden", "403");
    await expect(write(steps, { a: 1, b: 2 }, () => Promise.reject(refusal), open)).rejects.toBe(refusal);
    expect(told).toEqual(givenBack);
  });
});
