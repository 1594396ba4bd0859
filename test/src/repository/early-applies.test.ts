import { describe, expect, it, vi } from "vitest";
import { publisherFor } from "../../../src/repository/write/index.js";
import { HOUR, MINUTE, NOW } from "../../planner/builders.js";
import { mainTf } from "../../sandbox/stage.js";
import { configFlag, jobs, workersInRemoval, Workflow } from "./workflows.js";

/** With a request open for 3 to 5. */
async function proposing(flags = []) {
  const rig = await Workflow.ordered(["--gitlab-merge-request", ...flags], 2);
  const { gitlab } = rig;
  const [request] = gitlab.mergeRequests;
  const report = (name, status, sha = request.sha) =>
    gitlab.reportStatus({ sha, ref: request.sourceBranch, name, status });
  const run = (statuses, more = {}) =>
    gitlab.addPipeline({
      sha: request.sha,
      ref: "refs/merge-requests/1/head",
      status: "success",
      jobs: jobs(statuses),
      ...more,
    });
  const standing = () => (request.state === "opened" ? rig.count(request.sourceBranch) : request.state);
  return { rig, gitlab, request, report, run, standing };
}

function mergedResultOf({ gitlab, request }) {
  const { sha } = gitlab.push({ branch: "merged-result", from: request.sha, files: {}, message: "Merge" });
  return { sha, ref: "refs/merge-requests/1/merge" };
}

it.each([
  ["a green external status", ({ report }) => report("atlantis/apply", "success")],
  ["a running one", ({ report }) => report("atlantis/apply: cluster/default", "running")],
  ["a failed one", ({ report }) => report("atlantis/apply", "failed")],
  ["a job of its pipeline", ({ run }) => run({ plan: "success", apply: "running" })],
  ["a job of its merged result", (stage) => stage.run({ apply: "success" }, mergedResultOf(stage))],
  ["a job that the setting names", ({ run }) => run({ "roll-out": "running" }), ["--apply-job=roll-out"]],
  ["nothing but one of its nodes", ({ rig }) => rig.join(1)],
])("is neither lowered nor closed after %s", async (_, apply, flags = []) => {
  const stage = await proposing(flags);
  apply(stage);
  for (const pods of [1, 0]) await stage.rig.checkWith(pods);
  expect([stage.standing(), stage.request.versions.length]).toEqual([5, 1]);
  expect(stage.rig.logs).toContainEqual(
    expect.objectContaining({ reason: expect.stringContaining("has been applied") }),
  );
});

it.each([
  ["a plan", ({ report }) => report("atlantis/plan", "success")],
  ["an apply that nobody has played", ({ run }) => run({ terraform: "success", apply: "manual" })],
  [
    "the green apply status that Atlantis sets with its plan",
    ({ gitlab, request: { sha, sourceBranch: ref } }) =>
      gitlab.reportStatus({
        sha,
        ref,
        name: "atlantis/apply",
        status: "success",
        description: "0/0 projects applied successfully.",
      }),
  ],
  ["a review app", ({ run }) => run({ "deploy:review": "success" })],
])("is still closed after %s", async (_, arrange) => {
  const stage = await proposing();
  arrange(stage);
  await stage.rig.checkWith(0);
  expect(stage.standing()).toBe("closed");
});

describe.each(["shown by its status", "shown by its nodes alone"])("an apply %s", (how) => {
  async function applied() {
    const stage = await proposing();
    if (how.includes("status")) stage.report("atlantis/apply", "success");
    stage.rig.join(2);
    await stage.rig.checkWith(0);
    return stage;
  }

  it("lets the request grow from the applied count, and shrink only back to it", async () => {
    const { rig, standing } = await applied();
    const counts = [];
    for (const pods of [2, 2, 1, 0, 0]) {
      await rig.checkWith(pods);
      counts.push(standing());
    }
    expect(counts).toEqual([7, 7, 6, 5, 5]);
  });

  it("keeps its count through a rebuild", async () => {
    const { rig, gitlab, request, standing } = await applied();
    vi.advanceTimersByTime(HOUR);
    gitlab.push({
      files: { "main.tf": mainTf(3).replace("master_count = 3", "master_count = 5") },
      message: "Edit",
    });
    for (const pods of [0, 0]) await rig.checkWith(pods);
    expect([standing(), request.versions.length]).toEqual([5, 2]);
  });

  it("leaves nothing on order once it is merged", async () => {
    const { rig, gitlab } = await applied();
    vi.advanceTimersByTime(HOUR);
    gitlab.merge(1);
    await rig.checkWith(1);
    expect(rig.count(gitlab.mergeRequests[1].sourceBranch)).toBe(6);
  });

  it("is proposed again an hour after a person closes it", async () => {
    const { rig, gitlab } = await applied();
    gitlab.closeMergeRequest(1);
    vi.advanceTimersByTime(HOUR);
    for (const pods of [0, 0]) await rig.checkWith(pods);
    expect(gitlab.mergeRequests.map(({ state }) => state)).toEqual(["closed", "opened"]);
    expect(rig.count(gitlab.mergeRequests[1].sourceBranch)).toBe(5);
  });

  it("is not undone when the mode is turned off", async () => {
    const { rig, standing } = await applied();
    rig.flags.pop();
    await rig.checkWith(0);
    expect([standing(), rig.count()]).toEqual([5, 3]);
    await rig.checkWith(1);
    expect(rig.count()).toBe(6);
  });
});

it("is shown by its nodes although the manual job of an old lower count was never played", async () => {
  const rig = new Workflow(["--gitlab-merge-request"]);
  for (const count of [5, 3]) {
    vi.advanceTimersByTime(MINUTE);
    rig.gitlab.push({ files: { "main.tf": mainTf(count) }, message: "Resize" });
  }
  rig.run("manual", { apply: "manual" });
  vi.advanceTimersByTime(2 * HOUR);
  await rig.checkWith(1);
  rig.join(1);
  await rig.checkWith(0);
  expect(rig.gitlab.mergeRequests.map(({ state }) => state)).toEqual(["opened"]);
});

it("counts its nodes as room while they are on their way", async () => {
  const { rig, report, standing } = await proposing();
  report("atlantis/apply", "running");
  rig.join(1);
  await rig.checkWith(1);
  expect([standing(), (await rig.orderStates()).sort()]).toEqual([
    5,
    ["awaiting-review", "pipeline-running"],
  ]);
});

it("still awaits, after the merge, the node that a failed apply left out", async () => {
  const { rig, gitlab, report } = await proposing();
  report("atlantis/apply", "failed");
  rig.join(1);
  await rig.checkWith(1);
  vi.advanceTimersByTime(MINUTE);
  gitlab.merge(1);
  rig.run("success", { apply: "success" });
  await rig.check();
  expect([await rig.orderStates(), gitlab.mergeRequests.length]).toEqual([["nodes-joining"], 1]);
});

it("goes back up when the apply began just as it was lowered", async () => {
  const { rig, request, report, standing } = await proposing();
  const { sha } = request;
  await rig.checkWith(1);
  report("atlantis/apply", "running", sha);
  await rig.check();
  expect(standing()).toBe(5);
});

it.each([
  ["running", "opened"],
  [undefined, "closed"],
])("to remove a node that is needed again, with its apply %s, is %s", async (status, state) => {
  const pools = [{ name: "workers", nodeIndex: { namePattern: "-(\\d+)$" } }];
  const rig = new Workflow(["--gitlab-merge-request", configFlag({ scaleDown: { enabled: true }, pools })]);
  const { gitlab: settings } = rig.settings;
  const repository = await rig.readRepository();
  const baseline = { nodes: 3, newestAt: NOW - HOUR, expected: 2, template: "0" };
  const lowering = { edits: [{ pool: repository.pools[0], to: 2, baseline }], reasons: [] };
  await publisherFor(rig.client(), settings, 0)(lowering, repository, NOW).write(() => {});
  rig.workers = workersInRemoval("writing");
  const [request] = rig.gitlab.mergeRequests;
  if (status)
    rig.gitlab.reportStatus({ sha: request.sha, ref: request.sourceBranch, name: "atlantis/apply", status });
  vi.advanceTimersByTime(MINUTE);
  await rig.checkWith(2);
  expect([request.state, request.versions.length]).toEqual([state, 1]);
});
