import { describe, expect, it } from "vitest";
import { HOUR } from "../planner/builders.js";
import { json } from "../sandbox/gitlab/index.js";
import { SEEDS_MISJUDGED, SEEDS_OF_KNOWN_LIMIT, SEEDS_THAT_FAILED } from "./failed-seeds.js";
import { STARTS_AT } from "./features.js";
import { playHistory } from "./world.js";

// `SEED=123` plays one history. Seeds take turns at direct and merge request mode, with and without scale-down,
// and then at the workflows.
const HISTORIES = 1000;
const PER_TEST = 200;
const batches = process.env.SEED
  ? [[Number(process.env.SEED)]]
  : Array.from({ length: HISTORIES / PER_TEST }, (_, batch) =>
      Array.from({ length: PER_TEST }, (_, index) => batch * PER_TEST + index),
    );

async function expectPromisesKept(seed, options = undefined) {
  const { faults, tally, story } = await playHistory(seed, options);
  if (faults.length > 0) expect.fail(`Seed ${seed}: ${faults.join(", ")}\n${story()}`);
  return tally;
}

it.each(batches.map((seeds) => [seeds[0], seeds]))(
  "keeps every promise from seed %d on",
  { timeout: 600_000 },
  async (_, seeds) => {
    const done = {};
    for (const seed of seeds)
      for (const [key, count] of Object.entries(await expectPromisesKept(seed)))
        done[key] = (done[key] ?? 0) + count;
    if (seeds.length < PER_TEST) return;
    // Histories in which nothing is written would keep every promise too.
    expect(done.raises).toBeGreaterThan(PER_TEST / 2);
    expect(done.lowerings).toBeGreaterThan(PER_TEST / 4);
    expect(Object.keys(done).filter((key) => done[key] === 0)).toEqual([]);
  },
);

it.each(SEEDS_THAT_FAILED)("keeps every promise with seed $seed: $what", async ({ seed, features }) => {
  await expectPromisesKept(seed, { features });
});

it.each([...SEEDS_MISJUDGED, ...SEEDS_OF_KNOWN_LIMIT])("is not blamed for seed %d", async (seed) => {
  await expectPromisesKept(seed);
});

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
      without: "sight of silent nodes",
      fault: "a count changed in an outage",
      features: { hasReboots: true, hasSecondPool: true },
      snapshot: (snapshot) => ({ ...snapshot, nodes: snapshot.nodes.filter(({ isSilent }) => !isSilent) }),
    },
    {
      without: "sight of when a node fell silent",
      fault: "pods were ordered for twice",
      features: { hasReboots: true },
      snapshot: (snapshot) => ({
        ...snapshot,
        nodes: snapshot.nodes.map((node) => (node.isSilent ? { ...node, readinessChangedAt: 0 } : node)),
      }),
    },
    {
      without: "its schedules",
      fault: "an open window lacks its nodes",
      features: { schedule: { opensAt: STARTS_AT, closesAt: STARTS_AT + 3 * HOUR, minSize: 8 } },
      pool: (settings) => ({ ...settings, schedules: [] }),
    },
    {
      without: "sight of pending pods",
      fault: "a pod that can run has no room",
      snapshot: (snapshot) => ({ ...snapshot, pods: snapshot.pods.filter(({ nodeName }) => nodeName) }),
    },
  ])(
    "an operator without $without",
    async ({ fault, seeds = [...Array(40).keys()], features = {}, ...sabotage }) => {
      let faults = [];
      for (const seed of seeds)
        if (!faults.includes(fault)) ({ faults } = await playHistory(seed, { sabotage, features }));
      expect(faults).toContain(fault);
    },
  );
});
