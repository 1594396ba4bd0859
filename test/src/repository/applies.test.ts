import { describe, expect, it, onTestFinished, vi } from "vitest";
import { fullNodes, HOUR, MINUTE, NOW } from "../../planner/builders.js";
import { json } from "../../sandbox/gitlab/index.js";
import { mainTf } from "../../sandbox/stage.js";
import { configFlag, jobs, workersInRemoval, Workflow } from "./workflows.js";

const CHILD = { source: "parent_pipeline" };
const SCHEDULE = { source: "schedule" };
const ELSEWHERE = { source: "pipeline", projectId: 77 };
const STALLING = ["failed", "overdue"];

const later = (rig, ...pipeline) => (rig.commitElsewhere(), rig.run(...pipeline));
const report = (rig, status, more = {}) =>
  rig.gitlab.reportStatus({ sha: rig.sha, name: "atlantis/apply", status, ...more });

function schedules(rig, count) {
  for (let run = 0; run < count; run++) rig.run("success", { drift: "success" }, SCHEDULE);
}

// prettier-ignore
const CASES = [
  ["another stack is green after our apply failed", "failed", (rig) => {
    rig.run("failed", { "apply:cluster": "failed" });
    later(rig, "success", { "apply:dns": "success" });
  }],
  ["our own stack is green after that", "nodes-joining", (rig) => {
    rig.run("failed", { "apply:cluster": "failed" });
    later(rig, "success", { "apply:dns": "success" });
    later(rig, "failed", { "apply:cluster": "success", "apply:dns": "failed" });
  }],
  ["another entry of the matrix is green", "failed", (rig) => {
    rig.run("failed", { "apply: [cluster]": "failed" });
    later(rig, "success", { "apply: [dns]": "success" });
  }],
  ["one shard of the apply failed", "failed", (rig) => rig.run("failed", { "apply 1/2": "success", "apply 2/2": "failed" })],
  ["a sibling is manual and the apply is named", "overdue", (rig) => {
    rig.run("success", { "apply:cluster": "success", "deploy:docs": "manual" });
    vi.advanceTimersByTime(3 * HOUR);
  }, { applyJob: "apply:cluster" }],
  ["a sibling is manual and the apply is not named", "awaiting-manual-job", (rig) => {
    rig.run("success", { "apply:cluster": "success", "deploy:docs": "manual" });
    vi.advanceTimersByTime(3 * HOUR);
  }, { ambiguity: /apply:cluster, deploy:docs.*--apply-job/ }],
  ["a wildcard names a job that looks like no apply", "failed", (rig) => rig.run("success", { "roll-out (eu)": "failed", apply: "success" }), { applyJob: "roll-out (*)" }],
  ["the named job is in no pipeline", "awaiting-manual-job", (rig) => rig.run("success", { "apply:dns": "success" }), { applyJob: "apply:cluster", ambiguity: /No job named apply:cluster/ }],
  ["the pipeline is red after a green apply", "nodes-joining", (rig) => rig.run("failed", { apply: "success", notify: "failed" })],
  ["the plan failed before the apply", "failed", (rig) => rig.run("failed", { plan: "failed", apply: "skipped" })],
  ["a manual gate is before the apply", "awaiting-manual-job", (rig) => rig.run("manual", { approve: "manual", apply: "created" })],
  ["the apply is retried", "pipeline-running", (rig) => {
    rig.gitlab.setPipelineStatus(rig.run("failed", { apply: "failed" }).id, "running", jobs({ apply: "running" }));
  }],
  ["the apply is on the second page of jobs", "failed", (rig) => {
    const checks = Array.from({ length: 130 }, (_, index) => [`test ${index}`, "success"]);
    rig.run("success", { apply: "failed", ...Object.fromEntries(checks) });
  }],
  ["a drift check is green", "failed", (rig) => {
    rig.run("failed", { terraform: "failed" });
    schedules(rig, 1);
  }],
  ["an older commit is applied again", "failed", (rig) => {
    rig.run("failed", { terraform: "failed" });
    rig.run("success", { terraform: "success" }, { sha: rig.gitlab.commits()[1].sha, source: "web" });
  }],
  ["the commit is applied on another branch", "failed", (rig) => {
    rig.run("failed", { apply: "failed" });
    rig.run("success", { apply: "success" }, { ref: "staging" });
  }],
  ["the commit is applied for a tag with the branch's name", "failed", (rig) => {
    rig.run("failed", { apply: "failed" });
    rig.run("success", { apply: "success" }, { isForTag: true });
  }],
  ["a schedule runs the apply", "nodes-joining", (rig) => {
    rig.run("failed", { apply: "failed" });
    rig.run("success", { apply: "success" }, SCHEDULE);
  }],
  ...[25, 250].map((count) => [`the mending apply lies behind ${count} schedules`, "nodes-joining", (rig) => {
    rig.run("failed", { apply: "failed" });
    later(rig, "success", { apply: "success" });
    schedules(rig, count);
  }]),
  ["the failed apply lies behind 700 schedules", "failed", (rig) => {
    rig.run("failed", { apply: "failed" });
    schedules(rig, 700);
  }],
  ["a child's apply failed", "failed", (rig) => rig.trigger("cluster", rig.run("failed", { apply: "failed" }, CHILD))],
  ["a child's apply has been manual for hours", "awaiting-manual-job", (rig) => {
    rig.trigger("cluster", rig.run("success", { plan: "success", apply: "manual" }, CHILD));
    vi.advanceTimersByTime(5 * HOUR);
  }],
  ["a grandchild's apply runs", "pipeline-running", (rig) => rig.trigger("stacks", rig.trigger("cluster", rig.run("running", { apply: "running" }, CHILD), CHILD))],
  ["another trigger's job of the same name is green", "failed", (rig) => {
    rig.trigger("cluster", rig.run("failed", { apply: "failed" }, CHILD));
    rig.commitElsewhere();
    rig.trigger("dns", rig.run("success", { apply: "success" }, CHILD));
  }],
  ["another project's apply failed", "failed", (rig) => rig.trigger("infra", rig.run("success", { apply: "failed" }, ELSEWHERE))],
  ["another project's jobs are hidden", "awaiting-manual-job", (rig) => rig.trigger("infra", rig.run("success", { apply: "manual" }, { ...ELSEWHERE, isHidden: true })), { ambiguity: /Reporter role/ }],
  ["they are hidden and the trigger is named", "nodes-joining", (rig) => rig.trigger("infra", rig.run("success", {}, { ...ELSEWHERE, isHidden: true })), { applyJob: "infra" }],
  ["an external status failed beside a green pipeline", "failed", (rig) => {
    rig.run("success", { lint: "success" });
    report(rig, "failed");
  }],
  ["a later commit's external status is green", "nodes-joining", (rig) => {
    report(rig, "failed");
    rig.commitElsewhere();
    report(rig, "success");
  }],
  ["the external status is green on another ref", "failed", (rig) => {
    report(rig, "failed");
    report(rig, "success", { ref: "staging" });
  }],
  ["CI/CD is off", "nodes-joining", (rig) => (rig.gitlab.rules.hasCi = false)],
  ["CI/CD is off and the time has run out", "overdue", (rig) => {
    rig.gitlab.rules.hasCi = false;
    vi.advanceTimersByTime(HOUR);
  }],
];

it.each(CASES)("when %s, the order is %s", async (_, state, arrange, { applyJob, ambiguity } = {}) => {
  const rig = await Workflow.ordered(applyJob ? [`--apply-job=${applyJob}`] : []);
  arrange(rig);
  await rig.checkWith(2);
  expect([await rig.orderStates(), rig.count(), rig.ambiguity]).toEqual([
    [state],
    STALLING.includes(state) ? 4 : 5,
    ambiguity && expect.stringMatching(ambiguity),
  ]);
});

it("fails the check when pipelines are refused although CI/CD is on", async () => {
  const rig = await Workflow.ordered();
  rig.gitlab.intercept = ({ path }, proceed) =>
    path.endsWith("/pipelines") ? json(403, { message: "403 Forbidden" }) : proceed();
  await expect(rig.checkWith(2)).rejects.toThrow(/list the pipelines/);
});

describe("with a second pool that fits", () => {
  async function twoPools() {
    const pool = (name, priority) => ({
      name,
      priority,
      file: "pools.tfvars",
      attribute: name,
      nodeSelector: { pool: name },
      template: { cpu: "4", memory: "16Gi" },
    });
    const rig = new Workflow([
      configFlag({ expanders: ["priority"], pools: [pool("first", 2), pool("second", 1)] }),
    ]);
    rig.poolFlags = [];
    rig.workers = fullNodes(3, { labels: { pool: "first" } });
    rig.gitlab.push({
      files: { "pools.tfvars": "first = 3\nsecond = 0\n" },
      message: "Pools",
      at: NOW - 100 * HOUR,
    });
    await rig.checkWith(1);
    return rig;
  }

  it.each([
    { statuses: { apply: "success", notify: "failed" }, afterMs: 0, second: 0 },
    { statuses: { "apply:a": "success", "apply:b": "failed" }, afterMs: 29 * MINUTE, second: 0 },
    { statuses: { "apply:a": "success", "apply:b": "failed" }, afterMs: 30 * MINUTE, second: 1 },
    { statuses: { apply: "failed" }, afterMs: 0, second: 1 },
  ])("$statuses orders $second there after $afterMs ms", async ({ statuses, afterMs, second }) => {
    const rig = await twoPools();
    rig.run("failed", statuses);
    vi.advanceTimersByTime(afterMs);
    await rig.check();
    expect(rig.gitlab.file("pools.tfvars")).toBe(`first = 4\nsecond = ${second}\n`);
  });
});

it("keeps a node cordoned until the raise that saves it is applied, whatever another stack does", async () => {
  const rig = new Workflow();
  rig.workers = workersInRemoval("writing");
  const uncordons = () => rig.kubeWrites.filter(({ path }) => path.includes("/nodes/node-2")).length;
  rig.gitlab.push({ files: { "main.tf": mainTf(2) }, message: "Lower" });
  const lowering = rig.run("running", { "apply:cluster": "running" });
  vi.advanceTimersByTime(MINUTE);
  rig.gitlab.push({ files: { "main.tf": mainTf(3) }, message: "Keep it" });
  const raise = rig.run("waiting_for_resource", { "apply:cluster": "waiting_for_resource" });
  later(rig, "success", { "apply:dns": "success" });
  await rig.check();
  expect(uncordons()).toBe(0);

  rig.gitlab.setPipelineStatus(lowering.id, "canceled", jobs({ "apply:cluster": "canceled" }));
  vi.advanceTimersByTime(MINUTE);
  rig.gitlab.setPipelineStatus(raise.id, "success", jobs({ "apply:cluster": "success" }));
  await rig.check();
  expect(uncordons()).toBe(1);
});

describe("a running operator", () => {
  const FILLER = Object.fromEntries(Array.from({ length: 49 }, (_, index) => [`test ${index}`, "success"]));

  async function watching(rig) {
    const operator = rig.start();
    onTestFinished(() => operator.stop());
    operator.loop.start();
    operator.onChange({ kind: "synced" });
    await vi.advanceTimersByTimeAsync(MINUTE);
  }

  it("sees a child's apply move on, although the parent shows no change", async () => {
    const rig = await Workflow.ordered();
    const child = rig.run("success", { apply: "manual" }, CHILD);
    rig.trigger("cluster", child);
    await watching(rig);
    rig.gitlab.setPipelineStatus(child.id, "failed", jobs({ apply: "failed" }));
    await vi.advanceTimersByTimeAsync(MINUTE / 2);
    expect(await rig.orderStates()).toEqual(["failed"]);
  });

  it.each([
    { order: "waits for a person", status: "manual" },
    { order: "is being applied", status: "running" },
    { order: "has failed", status: "failed" },
    { order: "has failed, with its job named", status: "failed", flags: ["--apply-job=apply"] },
    { order: "waits in a child pipeline", status: "manual", isChild: true },
    { order: "awaits review", status: "manual", flags: ["--gitlab-merge-request"] },
    { order: "is being applied while the next awaits review", status: "running", hasNext: true },
  ])(
    "sends at most 40 requests a minute while an order $order",
    async ({ status, flags, isChild, hasNext }) => {
      const rig = await Workflow.ordered(flags);
      const pipeline = rig.run(status, { ...FILLER, apply: status }, isChild ? CHILD : {});
      if (isChild) rig.trigger("cluster", pipeline);
      if (hasNext) {
        rig.flags.push("--gitlab-merge-request");
        await rig.checkWith(2);
      }
      for (const { sha, sourceBranch: ref } of rig.gitlab.mergeRequests)
        rig.run("success", { ...FILLER, plan: "success" }, { sha, ref });
      const schedule = () => rig.run("running", { ...FILLER, drift: "running" }, SCHEDULE).id;
      for (let run = 0; run < 120; run++) rig.gitlab.setPipelineStatus(schedule(), "success");
      await watching(rig);

      const perMinute = [];
      for (let minute = 0; minute < 5; minute++) {
        const before = rig.gitlab.requests.length;
        for (let half = 0; half < 2; half++) {
          const id = schedule();
          await vi.advanceTimersByTimeAsync(MINUTE / 2);
          rig.gitlab.setPipelineStatus(id, "success");
        }
        perMinute.push(rig.gitlab.requests.length - before);
      }
      expect(Math.min(...perMinute)).toBeGreaterThan(4);
      expect(Math.max(...perMinute)).toBeLessThanOrEqual(40);
    },
  );
});
