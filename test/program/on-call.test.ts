import { describe, expect, it } from "vitest";
import { REMOVAL_ANNOTATION } from "../../planner/index.js";
import { rawNode } from "../sandbox/kubernetes/objects.js";
import { mainTf, POOL_FLAGS } from "../sandbox/stage.js";
import { aStage, QUICK } from "./setup.js";

const ONCE = [...POOL_FLAGS, "--once"];
// Only the cluster is needed.
const NO_GITLAB = { GITLAB_TOKEN: "", GITLAB_PROJECT: "" };
const events = (stage) => stage.kube.list("Event").map(({ reason, message }) => `${reason}: ${message}`);
const statusOf = async (stage) =>
  JSON.parse((await stage.run(["status", "--output=json"], NO_GITLAB)).stdout);

it("a pause holds a new process, shows everywhere, and ends within seconds of a resume", async () => {
  const stage = await aStage();
  const pause = await stage.run(["pause", "--reason", "firmware upgrade"], NO_GITLAB);
  expect([pause.code, pause.stdout]).toEqual([
    0,
    expect.stringMatching(
      /^Every pool is paused \(firmware upgrade\)\.\nWarning: The operator is not running/,
    ),
  ]);

  const operator = stage.start(QUICK);
  await operator.untilMetric('pool_paused{pool="default",scope="all"}', 1);
  await operator.until("the pods' events", () =>
    events(stage).some((text) => /NotTrigger.*paused \(firmware/.test(text)),
  );
  for (const command of [["status"], ["plan", ...POOL_FLAGS], ["check", ...POOL_FLAGS]])
    expect((await stage.run(command)).stdout).toMatch(/every pool is paused \(firmware upgrade\)/);
  expect(stage.count()).toBe(3);

  await stage.run(["resume", "default"], NO_GITLAB);
  await operator.until("the order", () => stage.count() > 3);
  expect(events(stage)).toEqual(
    expect.arrayContaining([
      "Paused: Every pool is paused (firmware upgrade).",
      "Resumed: Pool default is resumed.",
    ]),
  );
  expect((await statusOf(stage)).operator.isRunning).toBe(true);
  await operator.stop("SIGTERM");
  expect((await statusOf(stage)).problems[0]).toMatch(/The operator is not running/);
});

it("a pause with a time ends by itself", async () => {
  const stage = await aStage();
  await stage.run(["pause", "--for=3s"]);
  await stage.start(QUICK).until("the order", () => stage.count() > 3);
  expect((await statusOf(stage)).pauses).toEqual([]);
});

it("--paused shows in status, plan, check and the pods' events", async () => {
  const stage = await aStage();
  await stage.run([...ONCE, "--paused"]);
  for (const command of [["status"], ["plan", ...POOL_FLAGS], ["check", ...POOL_FLAGS]])
    expect((await stage.run(command)).stdout).toMatch(/runs with --paused/);
  expect([stage.count(), events(stage)[0]]).toEqual([3, expect.stringMatching(/runs with --paused/)]);
});

it("scale raises the count to a minimum, within the pool's maximum", async () => {
  const stage = await aStage({ pods: 0 });
  await stage.run([...ONCE, "--max-size=8"]);
  const refusals = [
    [["scale", "default", "--min=9", "--for=1h"], /above the maximum of pool default, which is 8/],
    [["scale", "gpu", "--min=5", "--for=1h"], /no such pool. The pools are: default/],
    [["scale", "default", "--min=5"], /scale needs --for/],
  ];
  for (const [command, error] of refusals) {
    const { code, stderr } = await stage.run(command);
    expect([code, stderr]).toEqual([2, expect.stringMatching(error)]);
  }
  await stage.run(["scale", "default", "--min", "5", "--for", "1h", "--reason=launch"]);
  await stage.run(ONCE);
  expect([stage.count(), stage.gitlab.commits()[0].message]).toEqual([
    5,
    expect.stringContaining("(launch)"),
  ]);
});

it("status leads with a stall, and gives the job and GitLab's reason, in lines that fit a terminal", async () => {
  const stage = await aStage();
  await stage.run(ONCE);
  const jobs = [{ name: "apply", status: "failed", failureReason: "runner_system_failure" }];
  stage.gitlab.addPipeline({ sha: stage.gitlab.commits()[0].sha, status: "failed", jobs });
  await stage.run(ONCE);
  const { stdout } = await stage.run(["status", "-n", "default"], NO_GITLAB);
  expect(stdout).toMatch(/^Problems\n {2}Pool default is stalled/);
  expect(stdout.replace(/\s+/g, " ")).toMatch(/ago: failed, job apply failed \(runner_system_failure\)/);
  expect(Math.max(...stdout.split("\n").map(({ length }) => length))).toBeLessThanOrEqual(100);
});

it("names the right that a person lacks, and keeps an operator that lacks it scaling", async () => {
  const stage = await aStage();
  stage.kube.forbid("configmaps");
  const { code, stderr } = await stage.run(["pause"]);
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/need the right to list and update the ConfigMap terrascaler-control/),
  ]);
  await stage.run(ONCE);
  expect(stage.count()).toBeGreaterThan(3);
});

describe("retry", () => {
  it.each([
    { apply: "failed", writes: [/jobs\/2\/retry$/] },
    { apply: "success", writes: [/jobs\/2\/retry$/] },
    { apply: "manual", writes: [/jobs\/2\/play$/] },
    { apply: "skipped", writes: [/\/pipeline$/] },
    { apply: "running", writes: [] },
  ])("runs the head's apply that is $apply, and never an older one", async ({ apply, writes }) => {
    const stage = await aStage();
    for (const [count, status] of [
      [4, "failed"],
      [5, apply],
    ]) {
      const { sha } = stage.gitlab.push({ files: { "main.tf": mainTf(count) }, message: "Resize" });
      stage.gitlab.addPipeline({ sha, status, jobs: [{ name: "apply", status }] });
    }
    expect((await stage.run(["retry", ...POOL_FLAGS])).code).toBe(0);
    const posts = stage.gitlab.requests.filter(({ method }) => method === "POST");
    expect(posts.map(({ path }) => path)).toEqual(writes.map((path) => expect.stringMatching(path)));
    expect(events(stage)).toEqual([expect.stringMatching(/^Retried: /)]);
  });
});

it("undrain frees the nodes that no apply can destroy, and names the others", async () => {
  const stage = await aStage({ pods: 0 });
  const marks = { 0: "unneeded", 1: "draining", 2: "writing", 3: "writing" };
  for (const [index, phase] of Object.entries(marks)) {
    const cordoned = phase !== "unneeded";
    const mark = JSON.stringify({ v: 1, phase, since: Date.now(), count: Number(index) + 1, cordoned });
    const taints = cordoned ? [] : [{ key: "terrascaler.io/unneeded", effect: "PreferNoSchedule" }];
    stage.kube.apply(
      rawNode({ name: `worker-${index}`, cordoned, taints, annotations: { [REMOVAL_ANNOTATION]: mark } }),
    );
  }
  const { stdout } = await stage.run(["undrain", ...POOL_FLAGS]);
  const isMarked = ({ metadata, spec }) =>
    Boolean(metadata.annotations?.[REMOVAL_ANNOTATION] ?? spec.unschedulable) || spec.taints?.length > 0;
  expect(
    stage.kube
      .list("Node")
      .filter(isMarked)
      .map(({ metadata }) => metadata.name),
  ).toEqual(["worker-2", "worker-3"]);
  expect(stdout).toMatch(
    /worker-1 is free\.\nNode worker-2 stays cordoned.*\nNode worker-3 stays cordoned, as it is doomed/,
  );
});
