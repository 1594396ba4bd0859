import { describe, expect, it } from "vitest";
import { MINUTE, SECOND } from "../../planner/builders.js";
import { Installation, MODES } from "./installation.js";

function hideFromCache(site, name) {
  site.cacheView = (objects) => objects.filter(({ metadata }) => metadata.name !== name);
}

describe("the last look at a drained node", () => {
  it.each(MODES)("holds the $mode back for a pod that the cache does not show yet", async ({ flags }) => {
    const site = new Installation({ flags });
    site.addPod("late", "worker-2");
    hideFromCache(site, "late");
    await site.until(() => !site.podsOn("worker-2").includes("small"));
    await site.pass(5 * SECOND);
    expect([site.count(), site.phase()]).toEqual([3, "draining"]);

    site.cacheView = (objects) => objects;
    await site.until(() => site.count() === 2);
    expect(site.podsOn("worker-2")).toEqual([]);
  });

  it.each(["worker-1", "worker-2"])("covers %s, of two nodes that go together", async (node) => {
    const site = new Installation();
    site.removePod("database-1");
    site.addPod("late", node);
    hideFromCache(site, "late");
    await site.until(() => !site.podsOn("worker-2").includes("small"));
    await site.pass(5 * SECOND);
    expect([site.count(), site.phase("worker-1"), site.phase()]).toEqual([3, "draining", "draining"]);
  });

  it.each([
    { kind: "a DaemonSet's", options: { owner: "DaemonSet/agent" } },
    { kind: "finished", options: { phase: "Succeeded" } },
    { kind: "below the priority cutoff", options: { spec: { priority: -100 } } },
  ])("passes a pod that is $kind", async ({ options }) => {
    const site = new Installation();
    site.addPod("harmless", "worker-2", options);
    await site.pass(MINUTE);
    expect(site.count()).toBe(2);
  });

  it("writes nothing if the API server cannot be asked", async () => {
    const site = new Installation();
    site.kube.forbid("pods", ["list"]);
    await site.pass(MINUTE);
    expect([site.podsOn("worker-2"), site.count()]).toEqual([[], 3]);
  });
});
