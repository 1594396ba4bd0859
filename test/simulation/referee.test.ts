// Each test takes one safeguard away, and expects the referee to notice.
import { expect, it } from "vitest";
import { HOUR } from "../planner/builders.js";
import { json } from "../sandbox/gitlab/index.js";
import { STARTS_AT } from "./features.js";
import { NEEDLESS_STALL } from "./referee/index.js";
import { playHistory } from "./world.js";

const seedsFrom = (first, step) => Array.from({ length: 40 }, (_, index) => first + step * index);
const WITH_SCALE_DOWN = seedsFrom(2, 4);
const WITH_ONE_APPLY_JOB = seedsFrom(6, 32);
const WITH_ATLANTIS = seedsFrom(25, 32);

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
    features: { faultRate: 1 },
    gitlab: (request, proceed) =>
      proceed({ ...request, body: request.body?.replace("last_commit_id", "unread") }),
  },
  {
    without: "the lease",
    fault: "a replica wrote without the lease",
    features: { losesLease: true, faultRate: 1 },
    mayWrite: () => true,
  },
  {
    without: "sight of the pods on a node",
    fault: "a node with a workload was destroyed",
    seeds: WITH_SCALE_DOWN,
    snapshot: (snapshot) => ({
      ...snapshot,
      pods: snapshot.pods.filter(({ nodeName }) => nodeName !== "w-2"),
    }),
    cluster: (request, proceed) => (request.path.includes("/pods?") ? { items: [] } : proceed(request)),
  },
  {
    without: "sight of volumes",
    fault: "a bound local volume was destroyed",
    seeds: WITH_SCALE_DOWN,
    setUp: ({ cluster }) => cluster.bindVolume("w-2"),
    snapshot: (snapshot) => ({ ...snapshot, storage: { ...snapshot.storage, volumes: new Map() } }),
  },
  {
    without: "sight of commit statuses",
    fault: "an applied request was undone",
    seeds: WITH_ATLANTIS,
    gitlab: (request, proceed) => (request.url.includes("/statuses?") ? json(200, []) : proceed(request)),
  },
  {
    without: "the hold after a person's failed apply",
    fault: "a node with a workload was destroyed",
    seeds: seedsFrom(4, 32),
    setUp: ({ people, pipelines, cluster, time }) => {
      people.changeImage();
      time.after(2, () => (pipelines.running.fate = "failed"));
      time.after(90, () => cluster.scale(cluster.workloads[0], 12));
    },
    features: { replacement: "at once" },
    pool: (settings) => ({ ...settings, onUnappliedChange: "proceed" }),
  },
  {
    without: "the guard that it was told of",
    fault: "a node with a workload was destroyed",
    seeds: WITH_ONE_APPLY_JOB,
    features: { hasGuard: "alone", rerunsOldApplies: true, runsOutOfOrder: true, replacement: "at once" },
    guard: () => undefined,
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
    fault: NEEDLESS_STALL,
    features: { schedule: { opensAt: STARTS_AT, closesAt: STARTS_AT + 3 * HOUR, minSize: 8 } },
    pool: (settings) => ({ ...settings, schedules: [] }),
  },
  {
    without: "sight of the nodes that it has ordered",
    fault: NEEDLESS_STALL,
    snapshot: (snapshot) => ({ ...snapshot, nodes: snapshot.nodes.filter(({ name }) => name < "w-3") }),
  },
  {
    without: "sight of pending pods",
    fault: "a pool never got its room",
    snapshot: (snapshot) => ({ ...snapshot, pods: snapshot.pods.filter(({ nodeName }) => nodeName) }),
  },
])(
  "notices an operator without $without",
  async ({ fault, seeds = seedsFrom(0, 1), features = {}, ...sabotage }) => {
    let faults = [];
    for (const seed of seeds)
      if (!faults.includes(fault)) ({ faults } = await playHistory(seed, { sabotage, features }));
    expect(faults).toContain(fault);
  },
);
