// The ways in which GitLab's releases, settings and tokens differ, each met by the operator over HTTP.
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { Findings } from "../../../src/commands/check/finding.js";
import { examineRepository } from "../../../src/commands/check/repository.js";
import { HOUR, MINUTE } from "../../planner/builders.js";
import { json } from "../../sandbox/gitlab/index.js";
import { mainTf } from "../../sandbox/stage.js";
import { jobs, Workflow } from "./workflows.js";

const MERGE_REQUEST = "--gitlab-merge-request";
const NAMED = "--apply-job=apply";
const CHILD = { source: "parent_pipeline" };

/** With our order for 3 to 4 committed or proposed. */
async function ordered(flags = [], rules = {}) {
  const rig = await new Workflow(flags).listen();
  Object.assign(rig.gitlab.rules, rules);
  await rig.checkWith(1);
  return rig;
}

/** The order's state and the count, once a second pod pends. */
async function withSecondPod(rig) {
  await rig.checkWith(2);
  return [...(await rig.orderStates()), rig.count()];
}

function refuse(rig, route, status = 403) {
  rig.gitlab.intercept = ({ path }, proceed) =>
    route.test(path) ? json(status, { message: `${status} Refused` }) : proceed();
}

async function checkSays(rig) {
  const findings = new Findings();
  await examineRepository(rig.settings, findings);
  return findings.all.map(({ status, subject, text }) => `${status} ${subject} ${text}`).join("\n");
}

describe("the cooldown of a merge request", () => {
  const FLAGS = [MERGE_REQUEST, "--scale-up-cooldown=15s"];

  it.each([
    ["a new pod pends", (step) => 1 + step, 6],
    ["a pod goes", (step) => 9 - step, 4],
    ["a pod comes or goes", (step) => 1 + (step % 3), 3],
  ])("allows one commit in each while %s every 3 s", async (_, podsAt, last) => {
    const rig = await new Workflow(FLAGS).listen();
    const operator = rig.start();
    onTestFinished(() => operator.close());
    for (let step = 0; step <= 5; step++) {
      rig.pend(podsAt(step));
      await operator.checkOnce();
      vi.advanceTimersByTime(3000);
    }
    const [{ versions, sourceBranch }] = rig.gitlab.mergeRequests;
    expect([versions.length, rig.count(sourceBranch)]).toEqual([2, 3 + last]);
  });

  it("closes it at once, and opens no other until the cooldown ends", async () => {
    const rig = await ordered(FLAGS);
    const states = () => rig.gitlab.mergeRequests.map(({ state }) => state);
    for (const pods of [0, 1, 0, 1]) await rig.checkWith(pods);
    expect(states()).toEqual(["closed"]);
    vi.advanceTimersByTime(MINUTE);
    await rig.check();
    expect(states()).toEqual(["closed", "opened"]);
  });

  it("does not put off the rebuild of a request that has a conflict", async () => {
    const rig = await ordered(FLAGS);
    rig.gitlab.push({ files: { "main.tf": mainTf(5) }, message: "More" });
    await rig.checkWith(3);
    expect(rig.count(rig.gitlab.mergeRequests[0].sourceBranch)).toBe(6);
  });

  it("does not keep it below a count that has been applied", async () => {
    const rig = await ordered(FLAGS);
    const [request] = rig.gitlab.mergeRequests;
    vi.advanceTimersByTime(MINUTE);
    await rig.checkWith(3);
    const { sha, sourceBranch: ref } = request;
    vi.advanceTimersByTime(MINUTE);
    await rig.checkWith(1);
    rig.gitlab.reportStatus({ sha, ref, name: "atlantis/apply", status: "running" });
    await rig.checkWith(4);
    expect(rig.count(ref)).toBe(7);
  });
});

describe("a pipeline that GitLab could not create", () => {
  const yamlErrors = "Project `platform/templates` not found or access denied!";

  // prettier-ignore
  it.each([
    ["of its own", [], (rig) => rig.run("failed", {}, { yamlErrors })],
    ["of its own, with the job named", [NAMED], (rig) => rig.run("failed", {}, { yamlErrors })],
    ["as a child", [], (rig) => rig.trigger("cluster", rig.run("failed", {}, { ...CHILD, yamlErrors }))],
    ["as a child, with the job named", [NAMED], (rig) => rig.trigger("cluster", rig.run("failed", {}, { ...CHILD, yamlErrors }))],
  ])("%s stalls the pool in GitLab's words", async (_, flags, arrange) => {
    const rig = await ordered(flags);
    arrange(rig);
    expect([await withSecondPod(rig), rig.ambiguity]).toEqual([["failed", 4], undefined]);
    expect(JSON.stringify(rig.logs)).toContain(yamlErrors);
  });

  it("is not blamed on --apply-job where GitLab gives no reason", async () => {
    const rig = await ordered([NAMED]);
    rig.run("failed", {});
    expect([await withSecondPod(rig), rig.ambiguity]).toEqual([["failed", 4], undefined]);
  });
});

describe.each([[[]], [["--apply-job=atlantis/apply"]]])("with CI/CD off and the flags %j", (flags) => {
  const report = (rig, status) => rig.gitlab.reportStatus({ sha: rig.sha, name: "atlantis/apply", status });

  // prettier-ignore
  it.each([
    ["failed", ["failed", 4], (rig) => report(rig, "failed")],
    ["running for hours", ["pipeline-running", 5], (rig) => (report(rig, "running"), vi.advanceTimersByTime(3 * HOUR))],
    ["failed, behind 15 commits", ["failed", 4], (rig) => {
      report(rig, "failed");
      for (let commit = 0; commit < 15; commit++) rig.commitElsewhere();
    }],
    ["mended by a commit that is no longer the newest", ["nodes-joining", 5], (rig) => {
      report(rig, "failed");
      rig.commitElsewhere();
      report(rig, "success");
      rig.commitElsewhere();
    }],
  ])("an external status that is %s gives %j", async (_, expected, arrange) => {
    const rig = await ordered(flags, { hasCi: false });
    arrange(rig);
    expect(await withSecondPod(rig)).toEqual(expected);
  });

  it("a running operator sees the status at its next reading", async () => {
    const rig = await ordered(flags, { hasCi: false });
    const operator = rig.start();
    onTestFinished(() => operator.close());
    await operator.checkOnce();
    report(rig, "failed");
    await operator.checkOnce();
    expect(await rig.orderStates()).toEqual(["failed"]);
  });

  it("the failed status of a person's commit is an unapplied change", async () => {
    const rig = await new Workflow(flags).listen();
    rig.gitlab.rules.hasCi = false;
    rig.commitElsewhere();
    report(rig, "failed");
    expect((await rig.readRepository()).pools[0].unappliedChange).toMatchObject({ state: "failed" });
    expect(await checkSays(rig)).toMatch(/^ok apply follows atlantis\/apply/m);
  });

  it("a request whose apply failed before its merge stalls the pool", async () => {
    const rig = await ordered([...flags, MERGE_REQUEST], { hasCi: false });
    const [{ sha, sourceBranch: ref }] = rig.gitlab.mergeRequests;
    rig.gitlab.reportStatus({ sha, ref, name: "atlantis/apply", status: "failed" });
    rig.gitlab.merge(1);
    expect([await withSecondPod(rig), rig.gitlab.mergeRequests.length]).toEqual([["failed", 4], 1]);
  });
});

describe("a fine-grained token", () => {
  const granular = (lackedPermissions = {}) => ({ tokenScopes: ["granular"], lackedPermissions });

  it("orders, and passes check", async () => {
    const rig = await ordered([], granular());
    const said = await checkSays(rig);
    expect([rig.count(), said]).toEqual([4, expect.stringMatching(/^ok token is fine-grained/)]);
    expect(said).not.toContain("FAIL");
  });

  it.each([
    ["create_commit", /^POST repository\/commits/],
    ["read_pipeline", /^GET pipelines$/],
  ])("that lacks %s fails with that name", async (permission, routes) => {
    await expect(ordered([], granular({ [permission]: routes }))).rejects.toThrow(permission);
  });

  it("that may not read jobs is told so by the operator", async () => {
    const rig = await ordered([], granular({ read_job: /jobs$/ }));
    rig.run("success", { apply: "manual" });
    await rig.check();
    expect(rig.ambiguity).toContain("read_job");
  });

  it("that lacks a permission which Terrascaler can do without is told so by check", async () => {
    const rig = await ordered([], granular({ read_commit_status: /statuses$/ }));
    expect(await checkSays(rig)).toMatch(/^warn token .*read_commit_status/m);
  });
});

describe.each([[[]], [[NAMED]]])("jobs that the token may not read, with the flags %j", (flags) => {
  // prettier-ignore
  it.each([
    ["a green pipeline's", /\/jobs$/, "awaiting-manual-job", (rig) => rig.run("success", { apply: "manual" })],
    ["a red pipeline's", /\/jobs$/, "failed", (rig) => rig.run("failed", { apply: "success", notify: "failed" })],
    ["only the trigger jobs", /\/bridges$/, "awaiting-manual-job", (rig) => {
      const { id } = rig.trigger("cluster", rig.run("failed", { apply: "failed" }, CHILD));
      rig.gitlab.setJob(id, { name: "lint", status: "success" });
    }],
  ])("are uncertain if they are %s", async (_, route, state, arrange) => {
    const rig = await ordered(flags);
    arrange(rig);
    refuse(rig, route);
    vi.advanceTimersByTime(HOUR);
    await rig.check();
    expect([await rig.orderStates(), rig.ambiguity]).toEqual([[state], expect.stringMatching(/cannot read the jobs/)]);
  });

  it("do not let a later green pipeline mend a failed apply", async () => {
    const rig = await ordered(flags);
    rig.run("failed", { apply: "failed" });
    rig.commitElsewhere();
    refuse(rig, new RegExp(`/${rig.run("success", { apply: "manual" }).id}/jobs$`));
    expect(await withSecondPod(rig)).toEqual(["failed", 4]);
  });

  it("do not hold commits for ever after a person's pipeline has failed", async () => {
    const rig = await new Workflow(flags).listen();
    refuse(rig, /\/jobs$/);
    const counts = [];
    for (const status of ["failed", "success"]) {
      rig.commitElsewhere();
      rig.run(status, { apply: status });
      await rig.checkWith(1);
      counts.push(rig.count());
    }
    expect(counts).toEqual([3, 4]);
  });

  it("leave no doubt where the apply itself can be read", async () => {
    const rig = await ordered(flags);
    rig.run("success", { apply: "success" });
    refuse(rig, /\/bridges$/);
    expect([await withSecondPod(rig), rig.ambiguity]).toEqual([["nodes-joining", 5], undefined]);
  });

  it("get a warning from check", async () => {
    const rig = await ordered(flags);
    rig.run("success", { apply: "success" });
    refuse(rig, /\/jobs$/);
    expect(await checkSays(rig)).toMatch(/^warn apply .*cannot read the jobs/m);
  });
});

describe.each(["merge", "train"])("an apply on the ref refs/merge-requests/1/%s", (ref) => {
  function applyResult({ gitlab }, status, from = gitlab.mergeRequests[0].sha) {
    const { sha } = gitlab.push({ branch: "result", from, files: {}, message: "Merge" });
    const pipeline = { sha, ref: `refs/merge-requests/1/${ref}`, source: "merge_request_event" };
    gitlab.addPipeline({ ...pipeline, status, jobs: jobs({ apply: status }) });
  }

  async function anHourAfterMerge(rig, method) {
    rig.gitlab.merge(1, method);
    rig.run("success", { lint: "success" });
    vi.advanceTimersByTime(HOUR);
    await rig.check();
    return rig.orderStates();
  }

  it.each([
    ["success", "merge", [NAMED], "overdue"],
    ["success", "squash", [NAMED], "overdue"],
    ["success", "fast-forward", [NAMED], "overdue"],
    ["failed", "merge", [], "failed"],
  ])("that ends in %s, before a %s with %j, leaves the order %s", async (status, method, flags, state) => {
    const rig = await ordered([MERGE_REQUEST, ...flags]);
    applyResult(rig, status);
    expect(await anHourAfterMerge(rig, method)).toEqual([state]);
  });

  it("counts for a person's request too", async () => {
    const rig = await new Workflow([NAMED]).listen();
    rig.gitlab.push({ branch: "more", files: { "main.tf": mainTf(4) }, message: "More" });
    rig.gitlab.openMergeRequest({ sourceBranch: "more" });
    applyResult(rig, "success");
    expect(await anHourAfterMerge(rig)).toEqual(["overdue"]);
  });

  it("does not count once the request has grown", async () => {
    const rig = await ordered([MERGE_REQUEST, NAMED]);
    const [{ sha }] = rig.gitlab.mergeRequests;
    await rig.checkWith(2);
    applyResult(rig, "success", sha);
    expect(await anHourAfterMerge(rig)).toEqual(["awaiting-manual-job"]);
  });
});

describe("where GitLab signs under an address of the administrator's choice", () => {
  const SIGNING = { signsCommits: true, signerEmail: "git-signing@example.com" };

  async function afterFailedUpdate(before = SIGNING, after = SIGNING) {
    const rig = await ordered([MERGE_REQUEST], before);
    Object.assign(rig.gitlab.rules, after);
    rig.gitlab.intercept = ({ method }, proceed) => (method === "PUT" ? json(500, {}) : proceed());
    await expect(rig.checkWith(2)).rejects.toThrow(/update merge request/);
    rig.gitlab.intercept = undefined;
    return { rig, gitlab: rig.gitlab, branch: rig.gitlab.mergeRequests[0].sourceBranch };
  }

  it.each([SIGNING, {}])(
    "a request opened with %j is still ours after an update of its description has failed",
    async (before) => {
      const { rig, branch } = await afterFailedUpdate(before);
      await rig.checkWith(3);
      expect(rig.count(branch)).toBe(6);
    },
  );

  it("it is still withdrawn, and its branch deleted", async () => {
    const { rig, gitlab } = await afterFailedUpdate();
    await rig.checkWith(0);
    expect([gitlab.mergeRequests[0].state, gitlab.branches]).toEqual(["closed", ["main"]]);
  });

  it.each([
    ["used", false, ""],
    ["passed over once a person has amended it", true, "-2"],
  ])("a branch whose request could not be opened is %s", async (_, amend, suffix) => {
    const rig = await new Workflow([MERGE_REQUEST]).listen();
    const { gitlab } = rig;
    Object.assign(gitlab.rules, SIGNING);
    gitlab.intercept = ({ method, path }, proceed) =>
      method === "POST" && path.endsWith("merge_requests") ? json(500, {}) : proceed();
    await expect(rig.checkWith(1)).rejects.toThrow(/open a merge request/);
    gitlab.intercept = undefined;
    const [, branch] = gitlab.branches;
    vi.advanceTimersByTime(MINUTE);
    if (amend)
      gitlab.push({ branch, files: { "fix.tf": "" }, message: gitlab.commits(branch)[0].message, amend });
    await rig.check();
    expect(gitlab.mergeRequests[0].sourceBranch).toBe(branch + suffix);
  });

  it.each([SIGNING, {}])("with %j, it is a person's once they amend that commit", async (rules) => {
    const { rig, gitlab, branch } = await afterFailedUpdate(rules, rules);
    const { message } = gitlab.commits(branch)[0];
    const { sha } = gitlab.push({ branch, files: { "fix.tf": "" }, message, amend: true });
    await rig.checkWith(3);
    expect(gitlab.commits(branch)[0].sha).toBe(sha);
  });
});

it.each([[["bridges"]], [["trigger_jobs"]], [[]]])(
  "finds a failed child in a GitLab that lacks the routes %j",
  async (missingRoutes) => {
    const rig = await ordered([], { missingRoutes });
    rig.trigger("stacks", rig.trigger("cluster", rig.run("failed", { apply: "failed" }, CHILD), CHILD));
    expect(await withSecondPod(rig)).toEqual(["failed", 4]);
    expect(rig.gitlab.requests.filter(({ status }) => status === 404).length).toBeLessThanOrEqual(1);
  },
);
