import { expect, it } from "vitest";
import { mainTf } from "../sandbox/stage.js";
import { aStage, eventsOn, ONCE, QUICK, writesTo } from "./setup.js";

const members = [
  { id: 7, username: "platform-bot" },
  { id: 8, username: "On-Call" },
];

it("opens one request with its labels and people, and leaves it alone on the next run", async () => {
  const stage = await aStage({ members });
  const args = [
    ...ONCE,
    "--gitlab-merge-request",
    "--gitlab-mr-labels=a,b",
    "--gitlab-mr-assignees=platform-bot",
    "--gitlab-mr-reviewers=@on-call",
    "--gitlab-mr-reviewer-ids=7",
  ];
  expect([(await stage.run(args)).code, (await stage.run(args)).code]).toEqual([0, 0]);
  const [request] = stage.gitlab.mergeRequests;
  expect(request).toMatchObject({
    title: "terrascaler: scale worker count",
    labels: ["a", "b"],
    assigneeIds: [7],
    reviewerIds: [8, 7],
    removeSourceBranch: true,
  });
  expect([
    stage.count(),
    stage.gitlab.file("main.tf", request.sourceBranch),
    writesTo(stage.gitlab).length,
  ]).toEqual([3, mainTf(6), 2]);
  expect(eventsOn(stage.kube, "web-0")).toMatchObject([
    { message: expect.stringContaining("/merge_requests/1") },
  ]);
});

it("fails on an unknown username before it writes anything", async () => {
  const stage = await aStage({ members });
  const run = await stage.run([...ONCE, "--gitlab-merge-request", "--gitlab-mr-reviewers=platform"]);
  expect([run.code, writesTo(stage.gitlab)]).toEqual([1, []]);
  expect(run.logged("Check failed")[0].error).toMatch(/no member platform\. Correct --gitlab-mr-reviewers/);
});

it("updates the request in place while watching, and takes its merge for an order", async () => {
  const stage = await aStage();
  const operator = stage.start([...QUICK, "--gitlab-merge-request", "--check-interval=200ms"]);
  await operator.untilMetric('pool_order_state{pool="default",state="awaiting-review"}', 1);
  stage.addPods(7, { cpu: 1.5 });
  await operator.untilLogged("Proposed a new count", 2);
  stage.gitlab.merge(1, "squash");
  await operator.untilMetric("nodes_on_order", 4);
  expect([stage.count(), stage.gitlab.mergeRequests.length]).toEqual([7, 1]);
});
