import { describe, expect, it } from "vitest";
import { json } from "../sandbox/gitlab/index.js";
import { playHistory } from "./world.js";

// `SEED=123` plays one history. Seeds take turns at direct and merge request mode, with and without scale-down,
// and then at the workflows.
const HISTORIES = Number(process.env.HISTORIES ?? 1000);
const PER_TEST = 100;
const batches = process.env.SEED
  ? [[Number(process.env.SEED)]]
  : Array.from({ length: HISTORIES / PER_TEST }, (_, batch) =>
      Array.from({ length: PER_TEST }, (_, index) => batch * PER_TEST + index),
    );

it.each(batches.map((seeds) => [seeds[0], seeds]))(
  "keeps every promise from seed %d on",
  { timeout: 300_000 },
  async (_, seeds) => {
    const done = { raises: 0, lowerings: 0, batches: 0 };
    for (const seed of seeds) {
      const { faults, tally, story } = await playHistory(seed);
      if (faults.length > 0) expect.fail(`Seed ${seed}: ${faults.join(", ")}\n${story()}`);
      for (const key of Object.keys(done)) done[key] += tally[key];
    }
    if (seeds.length < PER_TEST) return;
    // Histories in which nothing is written would keep every promise too.
    expect(done.raises).toBeGreaterThan(PER_TEST / 2);
    expect(done.lowerings).toBeGreaterThan(PER_TEST / 4);
    expect(done.batches).toBeGreaterThan(0);
  },
);

// Longer runs found these. A change to the generator gives a seed another history.
it.each([[1927, "a node that was made again above a lower count, which is then raised"]])(
  "keeps every promise with seed %d: %s",
  async (seed) => {
    expect((await playHistory(seed)).faults).toEqual([]);
  },
);

describe("the referee notices", () => {
  it.each([
    {
      without: "the history of orders",
      fault: "pods were ordered for twice",
      gitlab: (request, proceed) =>
        request.url.includes("/repository/commits?") ? json(200, []) : proceed(request),
    },
    {
      without: "the conditional write",
      fault: "a person's commit was lost",
      gitlab: (request, proceed) =>
        proceed({ ...request, body: request.body?.replace("last_commit_id", "unread") }),
    },
    {
      without: "sight of the pods on a node",
      fault: "a node with a workload was destroyed",
      snapshot: (snapshot) => ({
        ...snapshot,
        pods: snapshot.pods.filter(({ nodeName }) => nodeName !== "w-2"),
      }),
      cluster: ({ method }, proceed) => (method === "GET" ? { items: [] } : proceed()),
    },
    {
      without: "sight of volumes",
      fault: "a bound local volume was destroyed",
      seeds: Array.from({ length: 40 }, (_, index) => 2 + 4 * index),
      snapshot: (snapshot) => ({ ...snapshot, storage: { ...snapshot.storage, volumes: new Map() } }),
    },
    {
      without: "sight of commit statuses",
      fault: "an applied request was undone",
      seeds: Array.from({ length: 40 }, (_, index) => 25 + 32 * index),
      gitlab: (request, proceed) => (request.url.includes("/statuses?") ? json(200, []) : proceed(request)),
    },
    {
      without: "sight of pending pods",
      fault: "a pod that can run has no room",
      snapshot: (snapshot) => ({ ...snapshot, pods: snapshot.pods.filter(({ nodeName }) => nodeName) }),
    },
  ])("an operator without $without", async ({ fault, seeds = [...Array(40).keys()], ...sabotage }) => {
    let faults = [];
    for (const seed of seeds) if (!faults.includes(fault)) ({ faults } = await playHistory(seed, sabotage));
    expect(faults).toContain(fault);
  });
});
