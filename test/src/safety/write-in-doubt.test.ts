import { describe, expect, it } from "vitest";
import { MINUTE, SECOND } from "../../planner/builders.js";
import { json } from "../../sandbox/gitlab/index.js";
import { Installation, MERGE_REQUEST } from "./installation.js";

const BAD_GATEWAY = json(502, { message: "Bad Gateway" });

/** Runs until the operator sends its first POST to that path, which meets that fate. */
async function untilWrite(site, fate, path = "/repository/commits") {
  site.gitlab.intercept = (request, proceed) => {
    if (request.method !== "POST" || !request.path.endsWith(path)) return proceed();
    site.gitlab.intercept = undefined;
    return fate(proceed);
  };
  await site.until(() => !site.gitlab.intercept);
}

function landsAfter(ms, answer) {
  return (proceed) => {
    setTimeout(proceed, ms);
    return answer();
  };
}

describe.each([
  { write: "commit", flags: [], path: undefined },
  { write: "merge request", flags: [MERGE_REQUEST], path: "/merge_requests" },
])("a lower count's $write", ({ flags, path }) => {
  it.each([
    { fate: "landed, but was answered with 502", act: landsAfter(0, () => BAD_GATEWAY) },
    { fate: "lands a minute after its 502", act: landsAfter(MINUTE, () => BAD_GATEWAY) },
    { fate: "lands after its timeout", act: landsAfter(MINUTE, () => new Promise(() => {})) },
    {
      fate: "lands after its connection was cut",
      act: landsAfter(MINUTE, () =>
        Promise.reject(Object.assign(new Error("reset"), { code: "ECONNRESET" })),
      ),
    },
  ])("keeps the node cordoned when it $fate", async ({ act }) => {
    const site = new Installation({ flags });
    await untilWrite(site, act, path);
    await site.pass(3 * MINUTE);
    expect([site.count(), site.cordons()]).toEqual([2, [true]]);
  });

  it("gives the node back once a write that was lost can no longer land", async () => {
    const site = new Installation({ flags });
    await untilWrite(site, () => BAD_GATEWAY, path);
    await site.pass(2 * MINUTE - SECOND);
    expect(site.cordons()).toEqual([true]);
    await site.pass(2 * SECOND);
    expect([site.count(), site.isCordoned(), site.phase()]).toEqual([3, false, "failed"]);
  });

  it("gives the node back at once when GitLab refuses it", async () => {
    const site = new Installation({ flags });
    await untilWrite(site, () => json(403, { message: "403 Forbidden" }), path);
    await site.pass(SECOND);
    expect([site.count(), site.isCordoned(), site.phase()]).toEqual([3, false, "failed"]);
  });
});

describe("a lower count that is in doubt", () => {
  it("keeps the node cordoned through a restart, and orders nothing for pods that come meanwhile", async () => {
    const site = new Installation();
    await untilWrite(
      site,
      landsAfter(MINUTE, () => BAD_GATEWAY),
    );
    await site.restart();
    site.addPod("large", undefined, { cpu: 4 });
    site.addPod("larger", undefined, { cpu: 4 });
    await site.pass(MINUTE - SECOND);
    expect([site.count(), site.cordons()]).toEqual([3, [true]]);
  });

  it("is not sent unless the node could be marked first", async () => {
    const site = new Installation();
    await site.until(() => site.isCordoned());
    site.kube.forbid("nodes", ["patch"]);
    await site.pass(10 * SECOND);
    expect([site.podsOn("worker-2"), site.count()]).toEqual([[], 3]);
  });
});

describe("a lower count that met a conflict", () => {
  it("is sent again when a person's commit came first", async () => {
    const site = new Installation();
    await untilWrite(site, (proceed) => {
      const file = `# A note\n${site.gitlab.file("main.tf")}`;
      site.gitlab.push({ files: { "main.tf": file }, message: "Add a note" });
      site.endApplies();
      return proceed();
    });
    await site.pass(SECOND);
    expect([site.count(), site.cordons(), site.phase()]).toEqual([2, [true], "writing"]);
    expect(site.gitlab.file("main.tf")).toContain("# A note");
  });

  it("is sent when one of its nodes reported while they were being marked", async () => {
    const site = new Installation();
    site.removePod("database-1");
    await site.until(() => site.isCordoned("worker-1"));
    let hasReported = false;
    site.intercept = (request, proceed) => {
      if (!hasReported && site.phase() === "writing") {
        hasReported = true;
        site.kube.apply(site.kube.get("Node", "worker-1"));
      }
      return proceed();
    };
    await site.pass(10 * SECOND);
    expect([hasReported, site.count(), site.cordons(), site.cordons("worker-1")]).toEqual([
      true,
      1,
      [true],
      [true],
    ]);
  });
});
