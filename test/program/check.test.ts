import { expect, it } from "vitest";
import { silentNodes } from "../planner/workers.js";
import { rawNode } from "../sandbox/kubernetes/objects.js";
import { mainTf, POOL_FLAGS } from "../sandbox/stage.js";
import { aStage, writesTo } from "./setup.js";

it("finds nothing wrong with a good set-up, and writes nothing", async () => {
  const stage = await aStage();
  const [{ sha }] = stage.gitlab.commits();
  stage.gitlab.addPipeline({ sha, status: "success", jobs: [{ name: "apply", status: "success" }] });
  const run = await stage.run(["check", ...POOL_FLAGS]);
  const subjects = run.stdout
    .trim()
    .split("\n")
    .map((line) => line.split(/ {2,}/, 2).join(" "));
  expect(subjects).toEqual(
    ["cluster", "rbac", "token", "branch", "count", "apply", "pool default", "pool default"].map(
      (subject) => `ok ${subject}`,
    ),
  );
  expect([run.code, writesTo(stage.gitlab)]).toEqual([0, []]);
});

it("reports the problems of both sides at once, each with its cure", async () => {
  const stage = await aStage();
  stage.kube.forbid("nodes", ["watch"]);
  stage.kube.forbid("events");
  stage.gitlab.rules.tokenScopes = ["read_api"];
  const run = await stage.run([
    "check",
    ...POOL_FLAGS,
    "--attribute=workers",
    "--gitlab-merge-request",
    "--gitlab-mr-reviewers=nobody",
  ]);
  expect(run.code).toBe(1);
  for (const line of [
    /FAIL +rbac +may not watch nodes\. Grant/,
    /warn +rbac +may not create events/,
    /FAIL +token .*api scope/,
    /FAIL +people .*nobody/,
    /FAIL +count +main\.tf:2/,
  ])
    expect(run.stdout).toMatch(line);
});

it.each([
  { fault: "no cluster", arrange: ({ kube }) => kube.close(), line: /FAIL +cluster/, code: 1 },
  {
    fault: "an expired token",
    arrange: ({ gitlab }) => (gitlab.rules.tokenExpiresAt = 1),
    line: /FAIL +token .*expired/,
    code: 1,
  },
  {
    fault: "a protected branch",
    arrange: ({ gitlab }) => gitlab.rules.protectedBranches.add("main"),
    line: /FAIL +branch .*--gitlab-merge-request/,
    code: 1,
  },
  {
    fault: "the same, where merge requests need no such right",
    arrange: ({ gitlab }) => gitlab.rules.protectedBranches.add("main"),
    args: ["--gitlab-merge-request"],
    line: /ok +role/,
    code: 0,
  },
  {
    fault: "a Reporter's token for merge requests",
    arrange: ({ gitlab }) => (gitlab.rules.tokenAccessLevel = 20),
    args: ["--gitlab-merge-request"],
    line: /FAIL +role .*Developer/,
    code: 1,
  },
  {
    fault: "a file that takes much memory to edit",
    arrange: ({ gitlab }) =>
      gitlab.push({ files: { "main.tf": `${mainTf(3)}# ${"x".repeat(600_000)}\n` }, message: "Add a note" }),
    line: /warn +count +main\.tf has 600 KB.*Move the count/,
    code: 0,
  },
  {
    fault: "a token whose role cannot be told",
    arrange: ({ gitlab }) => (gitlab.rules.describesToken = false),
    args: ["--gitlab-merge-request"],
    line: /warn +role .*Developer/,
    code: 0,
  },
  {
    fault: "a selector that matches nothing",
    args: ["--node-selector=pool=none"],
    line: /FAIL +pool default +the selector matches 0 nodes/,
    code: 1,
  },
  {
    fault: "the same, with a count that is new",
    arrange: ({ gitlab }) => gitlab.push({ files: { "new.tf": gitlab.file("main.tf") }, message: "Move" }),
    args: ["--node-selector=pool=none", "--file=new.tf"],
    line: /FAIL +pool default +the selector matches 0 nodes/,
    code: 1,
  },
  {
    fault: "a pool at its maximum",
    args: ["--max-size=3"],
    line: /warn +pool default +cannot grow/,
    code: 0,
  },
  {
    fault: "a template unlike the workers",
    args: ["--template-cpu=2"],
    line: /warn +pool default +the template declares 2 CPU.*4 CPU/,
    code: 0,
  },
  {
    fault: "a role that cannot see the capacity of local disks",
    arrange: ({ kube }) => kube.forbid("csistoragecapacities"),
    line: /warn +rbac +may not list csistoragecapacities.* the capacity of local disks/,
    code: 0,
  },
  {
    fault: "a pipeline that includes another private project",
    arrange: ({ gitlab }) =>
      gitlab.push({ files: { ".gitlab-ci.yml": "include: {project: a/b, file: c.yml}" }, message: "Add CI" }),
    line: /FAIL +pipeline .*`a\/b` not found or access denied/,
    code: 1,
  },
  {
    fault: "a drained node that cannot be given back, though scale-down is off",
    arrange: ({ kube }) => {
      const mark = JSON.stringify({ v: 1, phase: "draining", since: 1, count: 3, cordoned: true });
      const [node] = kube.list("Node");
      kube.apply({
        ...node,
        metadata: { ...node.metadata, annotations: { "terrascaler.io/scale-down": mark } },
      });
      kube.forbid("nodes", ["patch"]);
    },
    line: /FAIL +rbac +may not patch nodes, and so cannot give back worker-0/,
    code: 1,
  },
  {
    fault: "an outage",
    arrange: ({ kube }) => silentNodes(4, 0, { createdAt: 0 }).map((node) => kube.apply(node)),
    line: /warn +pools +the cluster is in an outage: 4 of 7 nodes/,
    code: 0,
  },
])("names $fault", async ({ arrange, args = [], line, code }) => {
  const stage = await aStage();
  const { env } = stage;
  await arrange?.(stage);
  const run = await stage.run(["check", ...POOL_FLAGS, ...args], env);
  expect([run.code, run.stdout]).toEqual([code, expect.stringMatching(line)]);
});

const SCALE_DOWN =
  "scaleDown: {enabled: true}\npools: [{name: default, nodeIndex: {namePattern: '(\\d+)$'}}]";

it.each([
  { change: "a raise", to: 5, arrange: () => undefined },
  {
    change: "a raise whose first node is starting",
    to: 5,
    arrange: ({ kube }) =>
      kube.apply(rawNode({ name: "worker-3", ready: false, createdAt: Date.now() + 2000 })),
  },
  { change: "a lowering", to: 2, arrange: () => undefined },
])("blames no setting during $change", async ({ to, arrange }) => {
  const stage = await aStage();
  const { sha } = stage.gitlab.push({ files: { "main.tf": mainTf(to) }, message: "Resize" });
  stage.gitlab.addPipeline({ sha, status: "running", jobs: [{ name: "apply", status: "running" }] });
  arrange(stage);
  const { stdout } = await stage.run([
    "check",
    ...POOL_FLAGS,
    `--config=${stage.write("c.yaml", SCALE_DOWN)}`,
  ]);
  expect(stdout).toMatch(/ok +pool default +scale-down waits/);
  expect(stdout).not.toMatch(/(warn|FAIL) +pool/);
});

it.each([["check"], ["plan"], ["--once"]])(
  "%s names the setting in force, and the one that lost",
  async (command) => {
    const stage = await aStage();
    const run = async (pool: string) => {
      const config = stage.write("c.yaml", `pools: [{name: workers, ${pool}}]`);
      const { stdout, stderr } = await stage.run([
        command,
        ...POOL_FLAGS,
        "--max-size=4",
        `--config=${config}`,
      ]);
      return stdout + stderr;
    };
    expect(await run("maxSize: 5")).toContain(
      "--max-size=4 has no effect, as it loses to maxSize of pool workers",
    );
    expect(await run("attribute: workers")).toContain("Correct pools[].attribute;");
  },
);
