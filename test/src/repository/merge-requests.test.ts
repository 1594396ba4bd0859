import { describe, expect, it, vi } from "vitest";
import { HOUR, MINUTE } from "../../planner/builders.js";
import { json } from "../../sandbox/gitlab/index.js";
import { mainTf } from "../../sandbox/stage.js";
import { Rig } from "../rig.js";

/** With a request open for 3 to 5. */
async function proposing(flags = []) {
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

it("follows the need up and down in one commit, and is closed with a note when the need is gone", async () => {
  const { rig, gitlab, request, branch } = await proposing();
  for (const pods of [4, 1]) {
    await checkWith(rig, pods);
    expect([rig.count(branch), gitlab.commits(branch).length]).toEqual([3 + pods, 2]);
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

it("is rebuilt when the target branch moves", async () => {
  const { rig, gitlab, branch } = await proposing();
  gitlab.push({ files: { "main.tf": `# new\n${mainTf(3)}` }, message: "Comment" });
  await rig.check();
  expect([gitlab.file("main.tf", branch), gitlab.mergeRequests.length]).toEqual([`# new\n${mainTf(5)}`, 1]);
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
    const { rig, gitlab } = await proposing();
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

it("goes on after a fault between the push and the description", async () => {
  const { rig, gitlab, branch } = await proposing();
  gitlab.intercept = ({ method }, proceed) => (method === "PUT" ? json(500, {}) : proceed());
  for (const pods of [3, 4]) await expect(checkWith(rig, pods)).rejects.toThrow(/merge request/);
  gitlab.intercept = undefined;
  await checkWith(rig, 5);
  expect(rig.count(branch)).toBe(8);
});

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
