import { afterEach, describe, expect, it, vi } from "vitest";
import * as states from "../../planner/orders/states.js";
import * as doomed from "../../planner/pools/doomed.js";
import * as surplus from "../../planner/pools/surplus.js";
import { search } from "./search.js";

const TIME_LIMIT_MS = 300_000;
const { conclude } = states;
const { leavingNodesOf } = doomed;
const { surplusOf } = surplus;

afterEach(() => void vi.restoreAllMocks());

it.for(["counted", "switched"])(
  "no order of events in a %s pool kills a pod, orders a node twice or leaves a pod to wait in silence",
  { timeout: TIME_LIMIT_MS },
  (kind) => {
    const { worlds, story } = search({ isSwitched: kind === "switched" });
    expect(story).toBeUndefined();
    expect(worlds).toBeGreaterThan(10_000);
  },
);

describe("the search finds a broken promise without the rule that", { timeout: TIME_LIMIT_MS }, () => {
  const ending = () => search().story?.at(-1);

  it("empty places are room while an apply is to come", () => {
    vi.spyOn(states, "conclude").mockImplementation((facts) => ({ ...conclude(facts), isRoom: false }));
    expect(ending()).toMatch(/ordered twice/);
  });

  it("a node is doomed while any apply that is to come lacks its place", () => {
    vi.spyOn(doomed, "leavingNodesOf").mockImplementation((nodes, record, ...rest) =>
      leavingNodesOf(nodes, { ...record, appliesToCome: [] }, ...rest),
    );
    expect(ending()).toMatch(/is killed/);
  });

  it("a doomed node is drained, whoever wrote the commit", () => {
    vi.spyOn(doomed, "leavingNodesOf").mockImplementation((...facts) =>
      leavingNodesOf(...facts).filter(({ node }) => node.removal?.phase !== "unneeded"),
    );
    expect(ending()).toMatch(/is killed/);
  });

  it("no count is written that leaves out a live node", () => {
    vi.spyOn(surplus, "surplusOf").mockImplementation((record, ...rest) => ({
      ...surplusOf(record, ...rest),
      liveCount: record.count,
      safeCount: record.count,
    }));
    expect(ending()).toMatch(/leaves out/);
  });
});
