import { describe, expect, it, vi } from "vitest";
import { HOUR, MINUTE, NOW } from "../../planner/builders.js";
import { json } from "../../sandbox/gitlab/index.js";
import { mainTf } from "../../sandbox/stage.js";
import { Rig } from "../rig.js";
import { configFlag } from "./workflows.js";

/** With a request open for 3 to 5. */
async function proposing(flags = ["--scale-up-cooldown=0"]) {
  const rig = new Rig(["--gitlab-merge-request", ...flags]);
  rig.pend(2);
  await rig.check();
  const [request] = rig.gitlab.mergeRequests;
  return { rig, gitlab: rig.gitlab, request, branch: request.sourceBranch };
}

async function checkWith(rig, pods) {
  rig.pend(pods);
  await rig.check();
}

it("follows the need up and down with a commit each, and is closed with a note when the need is gone", async () => {
  const { rig, gitlab, request, branch } = await proposing();
  for (const [index, pods] of [4, 1].entries()) {
    await checkWith(rig, pods);
    expect([rig.count(branch), gitlab.commits(branch).length]).toEqual([3 + pods, 3 + index]);
    expect(request.description).toContain(`goes from 3 to ${3 + pods}`);
  }
  await checkWith(rig, 0);
  expect([request.state, gitlab.notes(1), gitlab.branches]).toEqual([
    "closed",
    ["Closed by Terrascaler: the change is no longer needed."],
    ["main"],
  ]);

  await checkWith(rig, 1);
  expect(gitlab.mergeRequests.map(({ state }) => state)).toEqual(["closed", "opened"]);
});

describe("when the target branch moves", () => {
  const commented = `# new\n${mainTf(3)}`;
  const conflicting = mainTf(3).replace("master_count = 3", "master_count = 5");

  it.each([
    ["another file", { "dns.tf": "" }],
    ["another line of its file", { "main.tf": commented }],
  ])("keeps its approvals after a change to %s", async (_, files) => {
    const { rig, gitlab, request } = await proposing();
    request.approvals = 1;
    gitlab.push({ files, message: "Unrelated" });
    const before = gitlab.requests.length;
    await rig.check();
    expect([
      request.approvals,
      gitlab.requests.slice(before).filter(({ method }) => method !== "GET"),
    ]).toEqual([1, []]);
  });

  it.each([
    { why: "a conflict", text: conflicting, count: 5 },
    { why: "a required rebase", text: commented, count: 5, needsFastForward: true },
    { why: "a changed count", text: mainTf(4), count: 5 },
  ])("is rebuilt once for $why", async ({ text, count, needsFastForward = false }) => {
    const { rig, gitlab, request, branch } = await proposing();
    gitlab.rules.needsFastForward = needsFastForward;
    gitlab.push({ files: { "main.tf": text }, message: "Edit" });
    await rig.check();
    await rig.check();
    const expected = text.replace(/worker_count = \d/, `worker_count = ${count}`);
    expect([gitlab.file("main.tf", branch), request.versions.length, gitlab.mergeRequests.length]).toEqual([
      expected,
      2,
      1,
    ]);
  });

  it.each([0, 2500])("keeps a push that a rebuild replaces, recorded %d ms late", async (eventDelayMs) => {
    const { rig, gitlab, branch } = await proposing();
    gitlab.rules.eventDelayMs = eventDelayMs;
    gitlab.push({ files: { "main.tf": conflicting }, message: "Edit" });
    const pushed = pushBefore("POST", gitlab, branch, { "fix.tf": "" });
    await Promise.all([rig.check(), vi.advanceTimersByTimeAsync(5000)]);
    const kept = `${branch}-kept-${pushed.sha.slice(0, 7)}`;
    expect([gitlab.commits(kept)[0].sha, gitlab.notes(1)]).toEqual([
      pushed.sha,
      [expect.stringContaining(kept)],
    ]);
  });
});

/** A person pushes just before the operator's next request of that method takes effect. */
function pushBefore(method, gitlab, branch, files) {
  const pushed = {};
  gitlab.intercept = (request, proceed) => {
    if (request.method === method && !pushed.sha)
      pushed.sha = gitlab.push({ branch, files, message: "Fix" }).sha;
    return proceed();
  };
  return pushed;
}

it.each([
  ["another file", "POST", 4, { "fix.tf": "" }],
  ["the count", "POST", 4, { "main.tf": mainTf(9) }],
  ["a branch that is being deleted", "DELETE", 0, { "fix.tf": "" }],
])("keeps a push to %s that comes between its read and its write", async (_, method, pods, files) => {
  const { rig, gitlab, branch } = await proposing();
  const pushed = pushBefore(method, gitlab, branch, files);
  await checkWith(rig, pods);
  gitlab.push({ files: { "main.tf": mainTf(4) }, message: "Conflict" });
  for (const later of [6, 0]) await checkWith(rig, later);
  expect(gitlab.commits(branch).map(({ sha }) => sha)).toContain(pushed.sha);
});

it("drops one pool's raise and adds another's, in two files, with no forced push", async () => {
  const pool = (name) => ({
    name,
    file: `${name}.tfvars`,
    attribute: "count",
    nodeSelector: { pool: name },
    template: { cpu: "4", memory: "16Gi" },
  });
  const rig = new Rig([
    "--gitlab-merge-request",
    "--scale-up-cooldown=0",
    configFlag({ pools: [pool("a"), pool("b")] }),
  ]);
  const { gitlab } = rig;
  rig.poolFlags = [];
  gitlab.push({
    files: { "a.tfvars": "count = 0\n", "b.tfvars": "count = 0\n" },
    message: "Pools",
    at: NOW - 100 * HOUR,
  });
  for (const name of ["a", "b"]) {
    rig.pend(2, { spec: { nodeSelector: { pool: name } } });
    await rig.check();
  }
  gitlab.merge(1, "fast-forward");
  const { pools } = await rig.readRepository();
  expect(pools.map(({ changes }) => changes.map(({ to }) => to))).toEqual([[0], [2]]);
  expect(gitlab.requests.filter(({ body }) => body?.includes('"force"'))).toEqual([]);
});

it("is one order when all its commits are fast-forwarded", async () => {
  const { rig, gitlab } = await proposing();
  for (const pods of [4, 1]) await checkWith(rig, pods);
  gitlab.merge(1, "fast-forward");
  const { pools } = await rig.readRepository();
  expect(pools[0].changes).toMatchObject([{ from: 3, to: 4, wasReviewed: true }]);
});

it.each([
  ["added", { message: "Fix" }],
  ["amended", { amend: true }],
  ["amended by its own author", { from: "main" }],
])("never overwrites a person's commit, %s, open or left over", async (_, how) => {
  const { rig, gitlab, request, branch } = await proposing();
  const { sha } = gitlab.push({
    branch,
    files: { "fix.tf": "" },
    message: gitlab.commits(branch)[0].message,
    ...how,
  });
  for (const pods of [4, 0]) await checkWith(rig, pods);
  expect([gitlab.commits(branch)[0].sha, request.state]).toEqual([sha, "opened"]);
  expect(rig.logs).toContainEqual(
    expect.objectContaining({ level: "warn", reason: expect.stringContaining("a person has pushed") }),
  );

  gitlab.closeMergeRequest(1);
  await checkWith(rig, 4);
  await checkWith(rig, 5);
  expect([gitlab.commits(branch)[0].sha, rig.count(`${branch}-2`), gitlab.mergeRequests.length]).toEqual([
    sha,
    8,
    2,
  ]);
});

it.each([
  { when: "59 minutes later", afterMs: 59 * MINUTE, pods: 2, requests: 1 },
  { when: "with less need", afterMs: MINUTE, pods: 1, requests: 1 },
  { when: "with more need", afterMs: MINUTE, pods: 3, requests: 2 },
  { when: "an hour later", afterMs: HOUR, pods: 2, requests: 2 },
])("after a person closes it, there are $requests $when", async ({ afterMs, pods, requests }) => {
  const { rig, gitlab } = await proposing();
  gitlab.closeMergeRequest(1);
  vi.advanceTimersByTime(afterMs);
  await checkWith(rig, pods);
  expect(gitlab.mergeRequests).toHaveLength(requests);
});

describe.each(["merge", "squash", "fast-forward"])("once in by %s", (method) => {
  it("is an order, and starts the cooldown, from the time that it merged", async () => {
    const { rig, gitlab } = await proposing([]);
    vi.advanceTimersByTime(48 * HOUR);
    gitlab.merge(1, method);
    vi.advanceTimersByTime(4 * MINUTE);
    await checkWith(rig, 3);
    expect([await rig.orderStates(), gitlab.mergeRequests.length]).toEqual([["nodes-joining"], 1]);

    vi.advanceTimersByTime(26 * MINUTE);
    await rig.check();
    expect([await rig.orderStates(), gitlab.mergeRequests.length]).toEqual([["overdue"], 1]);
  });
});

it.each([
  ["no block labels", ["--block-labels="]],
  ["another branch prefix", ["--gitlab-mr-branch-prefix=scaling"]],
])("is still found after a restart with %s", async (_, flags) => {
  const { rig, gitlab, branch } = await proposing();
  rig.flags.push(...flags);
  await checkWith(rig, 4);
  expect([rig.count(branch), gitlab.mergeRequests.length]).toEqual([7, 1]);
  await checkWith(rig, 0);
  expect(gitlab.mergeRequests[0].state).toBe("closed");
});

it("leaves alone the request of an operator for another module", async () => {
  const { rig, gitlab, request } = await proposing();
  gitlab.push({
    files: { "main.tf": `${mainTf(3)}module "other" {\n  worker_count = 3\n}\n` },
    message: "Add",
  });
  rig.flags.push("--block-labels=other");
  await checkWith(rig, 1);
  expect([request.state, gitlab.mergeRequests.length]).toEqual(["opened", 2]);
});

it("is still found behind 120 newer requests", async () => {
  const { rig, gitlab, branch } = await proposing();
  vi.advanceTimersByTime(MINUTE);
  gitlab.push({ branch: "work", files: {}, message: "Work" });
  for (let other = 0; other < 120; other++) gitlab.openMergeRequest({ sourceBranch: "work" });
  await checkWith(rig, 4);
  expect([rig.count(branch), gitlab.mergeRequests.length]).toEqual([7, 121]);
});

it.each([
  ["file", { "main.tf": null, "cluster.tf": mainTf(3) }, ["--file=cluster.tf"], "cluster.tf"],
  ["block", { "main.tf": mainTf(3).replace("hostedcluster", "k8s") }, ["--block-labels=k8s"], "main.tf"],
])("follows a count that moves to another %s", async (_, files, flags, file) => {
  const { rig, gitlab, request, branch } = await proposing();
  gitlab.push({ files, message: "Move" });
  rig.flags.push(...flags);
  await rig.check();
  expect([gitlab.file(file, branch), gitlab.mergeRequests.length]).toEqual([
    files[file].replace("worker_count = 3", "worker_count = 5"),
    1,
  ]);
  await checkWith(rig, 0);
  expect(request.state).toBe("closed");
});

describe("with the mode turned off", () => {
  it.each([
    [2, 5],
    [0, 3],
  ])("is closed, and %d pods leave the count at %d", async (pods, count) => {
    const { rig, request } = await proposing();
    rig.flags.length = 0;
    await checkWith(rig, pods);
    expect([request.state, rig.count()]).toEqual(["closed", count]);
  });

  it("needs no merge requests in the project", async () => {
    const rig = new Rig();
    rig.gitlab.rules.hasMergeRequests = false;
    await checkWith(rig, 1);
    expect(rig.count()).toBe(4);
  });
});

it("is dated by its commit when GitLab has no time for the merge", async () => {
  const { rig, gitlab, request } = await proposing();
  vi.advanceTimersByTime(HOUR);
  gitlab.merge(1);
  request.mergedAt = undefined;
  await rig.check();
  expect([await rig.orderStates(), gitlab.mergeRequests.length]).toEqual([["nodes-joining"], 1]);
});

it.each([false, true])(
  "goes on after a fault between the push and the description, signed by GitLab: %s",
  async (isSigned) => {
    const { rig, gitlab, branch } = await proposing();
    gitlab.rules.signsCommits = isSigned;
    gitlab.intercept = ({ method }, proceed) => (method === "PUT" ? json(500, {}) : proceed());
    for (const pods of [3, 4]) await expect(checkWith(rig, pods)).rejects.toThrow(/merge request/);
    gitlab.intercept = undefined;
    await checkWith(rig, 5);
    expect(rig.count(branch)).toBe(8);
  },
);

it("finishes opening a request whose branch was pushed before a fault", async () => {
  const rig = new Rig(["--gitlab-merge-request"]);
  rig.gitlab.intercept = ({ method, path }, proceed) =>
    method === "POST" && path.endsWith("merge_requests") ? json(500, {}) : proceed();
  await expect(checkWith(rig, 2)).rejects.toThrow(/merge request/);
  const { sha } = rig.gitlab.commits(rig.gitlab.branches[1])[0];
  rig.gitlab.intercept = undefined;
  await rig.check();
  expect(rig.gitlab.mergeRequests).toMatchObject([{ sha }]);
});

it("lets no name from the cluster become a quick action, a mention, a trailer or a skipped pipeline", async () => {
  const rig = new Rig(["--gitlab-merge-request", "--gitlab-mr-description=Hello\n/approve"]);
  const name = "x\n```\n/close\n@all [skip ci] [CI_SKIP] closes #1\nTerrascaler-Order: v=1";
  rig.pend(1, { owner: { kind: "Job", name } });
  await rig.check();
  const { gitlab } = rig;
  const [{ message, sha }] = gitlab.commits(gitlab.mergeRequests[0].sourceBranch);
  expect([
    gitlab.quickActions,
    gitlab.mentions,
    gitlab.addPipeline({ sha, status: "running" }).status,
  ]).toEqual([[], [], "running"]);
  expect([message.match(/^Terrascaler-Order/gm).length, /[@#]/.test(message)]).toEqual([1, false]);
});
