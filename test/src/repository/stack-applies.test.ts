import { describe, expect, it, onTestFinished, vi } from "vitest";
import { GitLabProject } from "../../../gitlab/index.js";
import { RepositoryCache } from "../../../src/repository/read/cache.js";
import { HOUR, MINUTE } from "../../planner/builders.js";
import { mainTf } from "../../sandbox/stage.js";
import { jobs, Workflow } from "./workflows.js";

const CHILD = { source: "parent_pipeline" };
const SCHEDULE = { source: "schedule" };
const OURS = "terrascaler: scale workers";

/** A count of 3 that was applied, read by a process that keeps running and by one that has just started. */
async function aStack(flags = []) {
  const rig = new Workflow(flags);
  const first = rig.run("success", { apply: "success" });
  const { gitlab, scaling } = rig.settings;
  const cache = new RepositoryCache(rig.client(), gitlab);
  const read = async () => (await cache.read(scaling.current.pools)).pools[0];
  await read();
  const commit = (count, status, { message = "Change", ...job } = {}) => {
    vi.advanceTimersByTime(MINUTE);
    rig.gitlab.push({ files: { "main.tf": `${mainTf(count)}# ${Date.now()}\n` }, message });
    return rig.run(status, {}, { jobs: [{ name: "apply", status, ...job }] });
  };
  const move = (pipeline, status) => {
    vi.advanceTimersByTime(MINUTE);
    rig.gitlab.setPipelineStatus(pipeline.id, status, jobs({ apply: status }));
  };
  async function facts() {
    const [running, started] = [await read(), (await rig.readRepository()).pools[0]].map(summaryOf);
    expect(started).toEqual(running);
    return running;
  }
  return { rig, first, commit, move, read, facts };
}

function summaryOf({ appliesToCome, lastApply, unappliedChange }) {
  const show = ({ count, state, hasStarted }) =>
    `${count} ${state === "running" && !hasStarted ? "queued" : state}`;
  return {
    toCome: appliesToCome.map(show),
    last: lastApply && show(lastApply),
    isHeld: Boolean(unappliedChange),
  };
}

function bury(rig, count, kind) {
  for (let run = 0; run < count; run++) {
    if (kind === SCHEDULE) vi.advanceTimersByTime(MINUTE);
    else rig.commitElsewhere();
    rig.run("success", { drift: "success" }, kind);
  }
}

describe.each([[[]], [["--apply-job=apply"]]])("with the flags %j", (flags) => {
  // prettier-ignore
  it.each([
    ["nothing is under way", () => {}, { toCome: [], last: "3 succeeded" }],
    ["one runs and one is queued", ({ commit }) => {
      commit(2, "running");
      commit(4, "waiting_for_resource");
    }, { toCome: ["2 running", "4 queued"], last: "3 succeeded" }],
    ["a revert overtakes a queued lowering", ({ commit }) => {
      commit(2, "pending");
      commit(3, "success");
    }, { toCome: ["2 queued"], last: "3 succeeded" }],
    ["manual jobs wait for a month", ({ commit }) => {
      commit(2, "manual");
      commit(3, "manual");
      vi.advanceTimersByTime(720 * HOUR);
    }, { toCome: ["2 manual", "3 manual"], last: "3 succeeded" }],
    ["a later apply has overtaken a manual job", ({ commit }) => {
      commit(2, "manual");
      commit(4, "success");
    }, { toCome: [], last: "4 succeeded" }],
    ["a manual job lies behind 150 other commits", ({ rig, commit }) => {
      commit(2, "manual");
      bury(rig, 150, {});
    }, { toCome: ["2 manual"], last: "3 succeeded" }],
    ["a queued job lies behind 300 schedules", ({ rig, commit }) => {
      commit(2, "pending");
      commit(4, "success");
      vi.advanceTimersByTime(48 * HOUR);
      bury(rig, 300, SCHEDULE);
    }, { toCome: ["2 queued"], last: "4 succeeded" }],
    ["a forced push drops a queued commit", ({ rig, first, commit }) => {
      commit(2, "pending");
      rig.gitlab.push({ from: first.sha, files: { "dns.tf": "" }, message: "Start again" });
    }, { toCome: ["2 queued"], last: "3 succeeded" }],
    ["another stack's apply runs", ({ rig }) => {
      rig.commitElsewhere();
      rig.run("running", { "apply:dns": "running" });
    }, { toCome: [], last: "3 succeeded" }],
    ["a schedule applies", ({ rig }) => rig.run("running", { apply: "running" }, SCHEDULE), { toCome: ["3 running"] }],
    ["a person's apply failed", ({ commit }) => commit(3, "failed"), { last: "3 failed", isHeld: true }],
    ["a person's apply was cancelled before it started", ({ commit }) => commit(3, "canceled"), { last: "3 succeeded", isHeld: true }],
    ["ours failed", ({ commit }) => commit(4, "failed", { message: OURS }), { last: "4 failed" }],
    ["ours failed on top of a person's", ({ commit }) => {
      commit(3, "canceled");
      commit(4, "failed", { message: OURS });
    }, { isHeld: true }],
    ["a person's failure was mended", ({ commit }) => {
      commit(3, "failed");
      commit(3, "success");
    }, { last: "3 succeeded" }],
    ["an older commit passed after a person's failure", ({ first, commit, move }) => {
      commit(5, "failed");
      move(first, "running");
      move(first, "success");
    }, { last: "3 succeeded", isHeld: true }],
    ["the guard found a person's job outdated", ({ commit }) => {
      commit(4, "failed", { log: "terrascaler guard: outdated: a newer commit\n" });
      commit(5, "running");
    }, { toCome: ["5 running"], last: "3 succeeded" }],
  ])("tells the applies when %s", async (_, arrange, expected) => {
    const stack = await aStack(flags);
    arrange(stack);
    expect(await stack.facts()).toMatchObject({ isHeld: false, ...expected });
  });

  it.each([0, 150])("follows an old job that is run again behind %i schedules", async (schedules) => {
    const { rig, first, commit, move, facts } = await aStack(flags);
    commit(6, "success");
    bury(rig, schedules, SCHEDULE);
    await facts();
    move(first, "pending");
    expect(await facts()).toMatchObject({ toCome: ["3 queued"], last: "6 succeeded" });
    move(first, "success");
    expect(await facts()).toMatchObject({ toCome: [], last: "3 succeeded" });
  });

  it("sees at once that a job starts and ends, though its pipeline shows no change", async () => {
    const { rig, commit, facts } = await aStack(flags);
    const pipelines = [4, 5, 6, 7, 8].map((count) => commit(count, "running", { status: "pending" }));
    await facts();
    for (const { id } of pipelines) rig.gitlab.setJob(id, { name: "apply", status: "running" });
    expect((await facts()).toCome).toEqual([4, 5, 6, 7, 8].map((count) => `${count} running`));
  });

  it("follows an old child pipeline that is run again", async () => {
    const { rig, move, facts } = await aStack(flags);
    const children = [4, 6].map((count) => {
      vi.advanceTimersByTime(MINUTE);
      rig.gitlab.push({ files: { "main.tf": mainTf(count) }, message: "Raise" });
      const child = rig.run("success", { apply: "success" }, CHILD);
      rig.trigger("cluster", child);
      return child;
    });
    await facts();
    move(children[0], "running");
    expect(await facts()).toMatchObject({ toCome: ["4 running"], last: "6 succeeded" });
    move(children[0], "success");
    expect(await facts()).toMatchObject({ toCome: [], last: "4 succeeded" });
  });
});

it("sees a running child before any change of the count has shown which job applies it", async () => {
  const rig = new Workflow([]);
  rig.gitlab.push({ files: { "main.tf": `${mainTf(3)}# A new image\n` }, message: "Change" });
  rig.trigger("cluster", rig.run("running", { apply: "running" }, CHILD));
  vi.advanceTimersByTime(MINUTE);
  rig.commitElsewhere();
  rig.run("success", { "apply:dns": "success" });
  expect(summaryOf((await rig.readRepository()).pools[0]).toCome).toEqual(["3 running"]);
});

it("tells whose commit an apply is for, and its job", async () => {
  const rig = await Workflow.ordered(["--gitlab-merge-request"]);
  rig.gitlab.merge(1);
  rig.run("running", { "apply 1/2": "running", "apply 2/2": "pending" });
  rig.commitElsewhere();
  rig.run("pending", { "apply 1/2": "pending", "apply 2/2": "pending" });
  expect((await rig.readRepository()).pools[0].appliesToCome).toMatchObject([
    { job: "apply", count: 4, isOurs: true, hasStarted: true },
    { job: "apply", count: 4, isOurs: false, hasStarted: false },
  ]);
});

it.each([
  [
    "terrascaler guard: refused: it replaces 3 workers\nERROR: Job failed: exit code 3\n",
    "it replaces 3 workers",
  ],
  ["2026-01-05T10:00:00.000001Z 01E \x1b[31mterrascaler guard: refused: a\tb\x1b[0m\r\n", "a b"],
  ["terrascaler guard: refused: sandbox-access-token", "[token]"],
  ['$ echo "terrascaler guard: refused: x"\nError: quota exceeded\n', undefined],
])("reads the guard's reason from the log %j, once", async (log, refusal) => {
  const { rig, commit } = await aStack();
  commit(4, "failed", { message: OURS, log });
  vi.useRealTimers();
  await rig.gitlab.listen();
  const { gitlab, scaling } = rig.settings;
  const client = new GitLabProject({ ...gitlab, env: {} });
  onTestFinished(() => Promise.all([client.close(), rig.gitlab.close()]));
  const cache = new RepositoryCache(client, gitlab);
  await cache.read(scaling.current.pools);
  const [{ pipeline, lastApply }] = (await cache.read(scaling.current.pools)).pools;
  expect([pipeline.state, pipeline.refusal, lastApply.refusal]).toEqual(["failed", refusal, refusal]);
  expect(rig.gitlab.requests.filter(({ path }) => path.endsWith("/trace"))).toHaveLength(1);
});

it("takes an outdated job for no failure of the order", async () => {
  const { commit, read } = await aStack();
  commit(4, "failed", { message: OURS, log: "terrascaler guard: outdated: a newer commit\n" });
  expect((await read()).pipeline).toBeUndefined();
});

it("finds a lowering's manual job behind any number of other commits", async () => {
  const { rig, commit } = await aStack();
  commit(2, "manual");
  bury(rig, 450, {});
  expect(summaryOf((await rig.readRepository()).pools[0]).toCome).toEqual(["2 manual"]);
});

it("knows the count's last change behind 330 old commits to its file", async () => {
  const { rig, commit, read } = await aStack();
  const { sha } = commit(2, "manual");
  for (let edit = 0; edit < 330; edit++)
    rig.gitlab.push({ files: { "main.tf": `${mainTf(2)}# ${edit}\n` }, message: "Edit" });
  vi.advanceTimersByTime(720 * HOUR);
  expect((await read()).changes).toMatchObject([{ sha, from: 3, to: 2 }]);
  expect(rig.gitlab.requests.length).toBeLessThan(180);
});
