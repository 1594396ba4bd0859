import { describe, expect, it, vi } from "vitest";
import { formatRecord, parseRecords } from "../../../src/trailers/order.js";
import { HOUR, MINUTE, NOW } from "../../planner/builders.js";
import { mainTf } from "../../sandbox/stage.js";
import { Rig } from "../rig.js";

/** With our order for 3 to 5 committed. */
async function ordered() {
  const rig = new Rig(["--scale-up-cooldown=0"]);
  rig.pend(2);
  await rig.check();
  return { rig, gitlab: rig.gitlab, sha: rig.gitlab.commits()[0].sha };
}

function pushNote(gitlab, content = `${gitlab.file("main.tf")}# note\n`) {
  vi.advanceTimersByTime(MINUTE);
  return gitlab.push({ files: { "main.tf": content }, message: "Edit" }).sha;
}

describe("an order's pipeline", () => {
  const job = (name, status) => ({ name, status });

  it.each([
    { own: [], state: "nodes-joining" },
    { own: ["skipped"], state: "nodes-joining" },
    { own: ["waiting_for_resource"], state: "pipeline-running" },
    { own: ["manual"], state: "awaiting-manual-job" },
    { own: ["failed"], state: "failed" },
    { own: ["canceled"], state: "failed" },
    { own: ["failed", "running"], state: "pipeline-running" },
    { own: ["canceled"], later: "running", state: "pipeline-running" },
    { own: ["failed"], later: "success", state: "nodes-joining" },
    { own: ["success"], later: "failed", state: "nodes-joining" },
    { own: [], later: "failed", state: "failed" },
    {
      own: ["success"],
      jobs: [job("plan", "success"), job("tf:apply", "manual")],
      state: "awaiting-manual-job",
    },
    { own: ["success"], jobs: [job("apply", "failed")], state: "failed" },
    { own: ["manual"], jobs: [job("apply", "success"), job("destroy", "manual")], state: "nodes-joining" },
  ])("$own, then $later, with jobs $jobs is $state", async ({ own, later, jobs, state }) => {
    const { rig, gitlab, sha } = await ordered();
    for (const status of own) gitlab.addPipeline({ sha, status, jobs });
    if (later) gitlab.addPipeline({ sha: pushNote(gitlab), status: later });
    await rig.check();
    expect([await rig.orderStates(), rig.count()]).toEqual([[state], 5]);
  });

  it.each([
    { own: "failed", later: "success", name: "lint", state: "failed" },
    { own: "failed", later: "running", name: "lint", state: "failed" },
    { own: "running", later: "success", name: "drift-check", state: "pipeline-running" },
    { own: "failed", later: "success", name: "apply", state: "nodes-joining" },
  ])("whose apply is $own, then $name $later, is $state", async ({ own, later, name, state }) => {
    const { rig, gitlab, sha } = await ordered();
    gitlab.addPipeline({ sha, status: own, jobs: [job("apply", own)] });
    gitlab.addPipeline({ sha: pushNote(gitlab), status: later, jobs: [job(name, later)] });
    await rig.check();
    expect(await rig.orderStates()).toEqual([state]);
  });

  it("is not one that ran before it", async () => {
    const rig = new Rig(["--on-unapplied-change=proceed"]);
    rig.gitlab.addPipeline({ sha: pushNote(rig.gitlab), status: "failed" });
    vi.advanceTimersByTime(MINUTE);
    rig.pend(2);
    await rig.check();
    await rig.check();
    expect(await rig.orderStates()).toEqual(["nodes-joining"]);
  });
});

describe("history", () => {
  it("finds an order behind a typo and its fix", async () => {
    const { rig, gitlab } = await ordered();
    pushNote(gitlab, "module {");
    pushNote(gitlab, mainTf(5));
    await rig.check();
    expect(rig.logs.at(-1)).toMatchObject({ message: "Order is on its way", from: 3, to: 5 });
  });

  it("keeps a pool stalled behind weeks of other commits, at the cost of one read of each", async () => {
    const { rig, gitlab } = await ordered();
    for (let commit = 0; commit < 40; commit++) pushNote(gitlab);
    vi.advanceTimersByTime(500 * HOUR);
    const before = gitlab.requests.length;
    await rig.check();
    expect([await rig.orderStates(), rig.count()]).toEqual([["overdue"], 5]);
    const urls = gitlab.requests.slice(before).map(({ url }) => url);
    const versions = urls.filter((url) => /main\.tf\?ref=\w{40}/.test(url));
    expect(new Set(versions).size).toBe(versions.length);
    expect(urls.length - versions.length).toBeLessThan(10);
  });

  it("sees that a person has changed the count and changed it back since, weeks ago", async () => {
    const { rig, gitlab } = await ordered();
    pushNote(gitlab, mainTf(2));
    pushNote(gitlab, mainTf(5));
    for (let commit = 0; commit < 40; commit++) pushNote(gitlab);
    vi.advanceTimersByTime(500 * HOUR);
    expect((await rig.readRepository()).pools[0].changes).toMatchObject([{ from: 2, to: 5 }]);
  });

  it("lets a person clear a stall by changing the count", async () => {
    const { rig, gitlab, sha } = await ordered();
    gitlab.addPipeline({ sha, status: "failed" });
    pushNote(gitlab, mainTf(3));
    await rig.check();
    expect(rig.count()).toBe(5);
  });

  it("sees an old commit that was pushed just now", async () => {
    const rig = new Rig();
    const { sha } = rig.gitlab.push({
      files: { "main.tf": mainTf(5) },
      message: "More",
      at: NOW - 72 * HOUR,
    });
    rig.gitlab.addPipeline({ sha, status: "running" });
    rig.pend(2);
    await rig.check();
    expect(rig.count()).toBe(5);
  });

  it("starts the cooldown from a commit that has our subject and no trailer", async () => {
    const rig = new Rig();
    rig.gitlab.push({
      files: { "main.tf": mainTf(4) },
      message: "terrascaler: scale worker_count from 3 to 4",
    });
    rig.pend(3);
    await rig.check();
    expect(rig.count()).toBe(4);
  });
});

describe("the trailer", () => {
  // As released. It must go on reading as it does here.
  const VERSION_1 =
    "Terrascaler-Order: v=1 pool=gpu target=env/caf%C3%A9%201.tf:pools%5Bname%3Da%2Bb%5D.count from=3 to=6 nodes=5 awaited=4 " +
    "newest=2030-01-01T12:00:00.000Z template=30e9ad51 evidence=2030-01-01T11:00:00.000Z";
  const baseline = { nodes: 5, expected: 9, newestAt: NOW, template: "30e9ad51", evidenceAfter: NOW - HOUR };
  const record = { pool: "gpu", target: "env/café 1.tf:pools[name=a+b].count", from: 3, to: 6, baseline };

  it("is written and read as version 1", () => {
    expect([formatRecord(record), parseRecords(`Subject\r\n\r\n${VERSION_1}\r\n`)]).toEqual([
      VERSION_1,
      [record],
    ]);
  });

  it.each([VERSION_1.replace("to=6", "to=six"), VERSION_1.replace("v=1", "v=2"), `> ${VERSION_1}`])(
    "is no record when damaged",
    (line) => {
      expect(parseRecords(line)).toEqual([]);
    },
  );
});
