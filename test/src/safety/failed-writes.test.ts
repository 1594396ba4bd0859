import { describe, expect, it } from "vitest";
import { MINUTE, SECOND } from "../../planner/builders.js";
import { json } from "../../sandbox/gitlab/index.js";
import { Installation } from "./installation.js";

const problems = (site) =>
  site.logs
    .filter(({ level }) => level === "warn" || level === "error")
    .map(({ message, step }) => step ?? message);

describe("a step that the API server refuses", () => {
  it.each([
    { step: "note-unneeded", seconds: 0 },
    { step: "cordon", seconds: 10 },
  ])("is one warning, if it is $step", async ({ step, seconds }) => {
    const site = new Installation();
    if (seconds > 0) await site.pass(seconds * SECOND);
    site.kube.forbid("nodes", ["patch"]);
    await site.pass(MINUTE);
    expect([problems(site), site.evictions()]).toEqual([[step], []]);
  });

  it("is one warning, if it is the last look", async () => {
    const site = new Installation();
    site.kube.forbid("pods", ["list"]);
    await site.pass(40 * SECOND);
    expect(problems(site)).toEqual(["lower"]);
  });

  it.each([
    { outcome: "gets the drained node", isRefused: false, count: 3, warnings: ["Gave node back"] },
    { outcome: "gets a new node if the uncordon fails", isRefused: true, count: 4, warnings: ["give-back"] },
  ])("a pod that comes during a drain $outcome", async ({ isRefused, count, warnings }) => {
    const site = new Installation();
    site.kube.allowsEviction = () => false;
    await site.until(() => site.isCordoned());
    if (isRefused) site.kube.forbid("nodes", ["patch"]);
    site.addPod("large", undefined, { cpu: 3 });
    await site.pass(2 * SECOND);
    expect([site.count(), site.isCordoned(), problems(site)]).toEqual([count, isRefused, warnings]);
  });
});

describe("a commit that keeps meeting conflicts", () => {
  it.each([
    { conflicts: 3, count: 4 },
    { conflicts: 4, count: 3 },
  ])("leaves the count at $count in a check that meets $conflicts", async ({ conflicts, count }) => {
    const site = new Installation({ scaleDown: { enabled: false } });
    site.addPod("large", undefined, { cpu: 4 });
    let notes = 0;
    site.gitlab.intercept = ({ method }, proceed) => {
      if (method === "POST" && notes++ < conflicts) {
        const file = `# A note\n${site.gitlab.file("main.tf")}`;
        site.gitlab.push({ files: { "main.tf": file }, message: "Add a note" });
        site.endApplies();
      }
      return proceed();
    };
    await site.pass(SECOND / 2);
    expect([notes, site.count()]).toEqual([4, count]);
  });

  it("is not tried again at once when it is refused for another reason", async () => {
    const site = new Installation({ scaleDown: { enabled: false } });
    site.addPod("large", undefined, { cpu: 4 });
    let tries = 0;
    site.gitlab.intercept = ({ method }, proceed) =>
      method === "POST" && ++tries ? json(403, { message: "403 Forbidden" }) : proceed();
    await site.pass(SECOND / 2);
    expect(tries).toBe(1);
  });
});

it("a replica that does not lead writes nothing, and has no problem", async () => {
  const site = new Installation();
  site.isLeader = false;
  await site.pass(40 * SECOND);
  site.addPod("large", undefined, { cpu: 4 });
  await site.pass(2 * SECOND);
  const writes = [...site.kube.requests, ...site.gitlab.requests].filter(({ method }) => method !== "GET");
  expect([writes, problems(site)]).toEqual([[], []]);
});

it.each([
  { after: "the cordon", isLast: ({ body }) => body?.spec?.unschedulable, pods: ["small"] },
  { after: "the last look", isLast: ({ resource }) => resource === "pods", pods: [] },
])(
  "a replica that loses the lease after $after stops there, and has no problem",
  async ({ isLast, pods }) => {
    const site = new Installation();
    site.intercept = (request, proceed) => {
      if (isLast(request)) site.isLeader = false;
      return proceed();
    };
    await site.pass(40 * SECOND);
    expect([site.podsOn("worker-2"), site.phase(), site.count(), problems(site)]).toEqual([
      pods,
      "draining",
      3,
      [],
    ]);
  },
);
