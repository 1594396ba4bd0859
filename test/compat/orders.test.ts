import { describe, expect, it } from "vitest";
import { RELEASES, since } from "./releases.js";
import { afterRelease } from "./replay.js";
import { joinWorkers, passMinutes } from "./stages.js";

describe.each(RELEASES)("an order that release %s committed", (release) => {
  it("is room for its pods, starts the cooldown, and is delivered by its nodes", () =>
    afterRelease(release, "order", async ({ stage, planAfter, checkAfter }) => {
      stage.addPods(1, { name: "api", cpu: 4 });
      expect(await planAfter(1)).toMatchObject({
        action: { kind: "wait" },
        pools: [
          { current: 6, desired: 7, nodesOnOrder: 3, orders: [{ state: "nodes-joining", from: 3, to: 6 }] },
        ],
      });

      stage.kube.remove("Pod", "api-0", "default");
      expect((await checkAfter(10)).gitlab).toEqual([]);
      joinWorkers(stage, [3, 4, 5]);
      expect((await planAfter(1)).pools).toMatchObject([
        { desired: 6, nodesOnOrder: 0, orders: [{ state: "delivered" }] },
      ]);
    }));

  it.each([
    { state: "failed", status: "failed", minutes: 10 },
    { state: "overdue", status: "success", minutes: 31 },
  ] as const)("stalls the pool when it is $state", ({ state, status, minutes }) =>
    afterRelease(release, "order", async ({ stage, planAfter }) => {
      stage.gitlab.addPipeline({ sha: stage.gitlab.commits()[0].sha, status });
      expect(await planAfter(minutes)).toMatchObject({
        changes: [],
        pools: [{ orders: [{ state, stalls: true }] }],
      });
    }),
  );

  it("still awaits the nodes of the order before it", () =>
    afterRelease(release, "two-orders", async ({ stage, planAfter }) => {
      passMinutes(1);
      joinWorkers(stage, [3]);
      expect((await planAfter(6)).pools).toMatchObject([{ current: 7, desired: 7, nodesOnOrder: 3 }]);
    }));

  it("keeps what earlier nodes showed of the template", () =>
    afterRelease(release, "order-after-small-nodes", async ({ stage, planAfter }) => {
      expect(stage.gitlab.commits()[0].message).toContain(" evidence=");
      expect((await planAfter(6)).pools).toMatchObject([
        { current: 8, desired: 8, nodesOnOrder: 2, newNodeRoom: { cpu: 2000 } },
      ]);
    }));
});

describe.each(RELEASES)("a merge request that release %s opened", (release) => {
  it("is left alone, and then updated in place when the need grows", () =>
    afterRelease(release, "request", async ({ stage, checkAfter }) => {
      expect((await checkAfter(10)).gitlab).toEqual([]);
      stage.addPods(7, { cpu: 1.5 });
      await checkAfter(1);
      const { mergeRequests } = stage.gitlab;
      expect(mergeRequests).toMatchObject([{ state: "opened" }]);
      expect([stage.count(), stage.count(mergeRequests[0].sourceBranch)]).toEqual([3, 7]);
    }));

  it("is still ours after the release updated it, and so is withdrawn with its branch", () =>
    afterRelease(release, "updated-request", async ({ stage, checkAfter }) => {
      for (const { metadata, spec } of stage.kube.list("Pod"))
        if (!spec.nodeName) stage.kube.remove("Pod", metadata.name, "default");
      await checkAfter(1);
      expect([stage.gitlab.mergeRequests, stage.gitlab.branches]).toMatchObject([
        [{ state: "closed" }],
        ["main"],
      ]);
    }));

  it.each(["merge", "squash", "fast-forward"] as const)(
    "is an order from its %s, which starts the cooldown",
    (method) =>
      afterRelease(release, "request", async ({ stage, planAfter }) => {
        passMinutes(120);
        const placedAt = new Date().toISOString();
        // Only the trailer in its description ties a merge or squash commit to the request.
        const url = expect.stringContaining("/merge_requests/1");
        stage.gitlab.merge(1, method);
        stage.addPods(1, { name: "api", cpu: 4 });
        expect(await planAfter(1)).toMatchObject({
          action: { kind: "wait" },
          pools: [
            {
              desired: 7,
              nodesOnOrder: 3,
              orders: [{ state: "nodes-joining", from: 3, to: 6, placedAt, url }],
            },
          ],
        });
      }),
  );

  it.each(["merge", "squash", "fast-forward"] as const)(
    "is one order from its %s, though it was updated",
    (method) =>
      afterRelease(release, "updated-request", async ({ stage, planAfter }) => {
        stage.gitlab.merge(1, method);
        expect((await planAfter(1)).pools).toMatchObject([
          { desired: 7, nodesOnOrder: 4, orders: [{ state: "nodes-joining", from: 3, to: 7 }] },
        ]);
      }),
  );

  it("is not proposed again just after a person closed it", () =>
    afterRelease(release, "request", async ({ stage, checkAfter }) => {
      stage.gitlab.closeMergeRequest(1);
      expect((await checkAfter(10)).gitlab).toEqual([]);
    }));

  it("is proposed again if it was the release that closed it", () =>
    afterRelease(release, "withdrawn-request", async ({ stage, checkAfter }) => {
      stage.addPods(5, { cpu: 1.5 });
      await checkAfter(10);
      expect(stage.gitlab.mergeRequests).toMatchObject([{ state: "closed" }, { state: "opened" }]);
    }));
});

describe.each(since("553b773"))("a commit of release %s", (release) => {
  it("is an order with a prefix and further trailers too", () =>
    afterRelease(release, "order-with-prefix", async ({ stage, planAfter }) => {
      stage.addPods(1, { name: "api", cpu: 4 });
      expect(await planAfter(1)).toMatchObject({
        action: { kind: "wait" },
        pools: [{ desired: 7, nodesOnOrder: 3, orders: [{ state: "nodes-joining", from: 3, to: 6 }] }],
      });
    }));

  it("shows that it covers a person's push, so its request is neither changed nor withdrawn", () =>
    afterRelease(release, "request-updated-over-a-push", async ({ stage, checkAfter }) => {
      const [ours, persons] = stage.gitlab.commits(stage.gitlab.mergeRequests[0].sourceBranch);
      expect([ours.message, persons.message]).toEqual([
        expect.stringContaining("Terrascaler-Follows: "),
        "Add names",
      ]);
      for (const { metadata, spec } of stage.kube.list("Pod"))
        if (!spec.nodeName) stage.kube.remove("Pod", metadata.name, "default");
      expect((await checkAfter(1)).gitlab).toEqual([]);
    }));
});
