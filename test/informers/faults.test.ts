import { describe, expect, it, vi } from "vitest";
import { backoffMs, DEFAULT_TIMING } from "../../informers/timing.js";
import type { Fault } from "../sandbox/kubernetes/faults.js";
import type { KubernetesSandbox } from "../sandbox/kubernetes/index.js";
import { Refusal } from "../sandbox/kubernetes/kinds.js";
import { rawPod } from "../sandbox/kubernetes/objects.js";
import { aCachedCluster, until } from "./cluster.js";

function refuseWatches(count: number, status: Fault["status"]) {
  return (sandbox: KubernetesSandbox) => {
    sandbox.failNext(count, { resource: "pods", verb: "watch", status });
    sandbox.watchers("pods")[0].end();
  };
}

function sendError(code: number) {
  return (sandbox: KubernetesSandbox) =>
    sandbox.watchers("pods")[0].fail(new Refusal(code, "", "etcd is ill"));
}

describe("a broken watch", () => {
  it.each<[string, (sandbox: KubernetesSandbox) => void, { relists: number; problem?: RegExp }]>([
    [
      "a cut connection",
      (sandbox) => sandbox.dropWatches("pods"),
      { relists: 0, problem: /^Watching .*pods/ },
    ],
    ["410 as an event", (sandbox) => sandbox.expireHistory("pods"), { relists: 1 }],
    ["410 as a status", refuseWatches(1, 410), { relists: 1 }],
    ["410 again after the list", refuseWatches(2, 410), { relists: 2, problem: /HTTP 410/ }],
    ["an ERROR event", sendError(500), { relists: 1, problem: /HTTP 500: etcd is ill/ }],
    ["429 as an event", sendError(429), { relists: 0, problem: /HTTP 429/ }],
    ["401", refuseWatches(3, 401), { relists: 0, problem: /HTTP 401.*may have expired/ }],
    ["503", refuseWatches(3, 503), { relists: 0, problem: /HTTP 503: Service Unavailable/ }],
    [
      "resets",
      refuseWatches(3, "reset"),
      { relists: 0, problem: /pods failed: (socket hang up|read ECONNRESET)/ },
    ],
  ])("catches up after %s", async (_, strike, { relists, problem }) => {
    const { sandbox, cache, sync, story, problems, podNames } = await aCachedCluster({ settleMs: 200 });
    sandbox.apply(rawPod({ name: "kept" }));
    sandbox.apply(rawPod({ name: "old" }));
    await sync();
    const [kept] = cache.snapshot().pods;
    strike(sandbox);
    sandbox.remove("Pod", "old");
    sandbox.apply(rawPod({ name: "new" }));
    await until(() => story.lastIndexOf("synced") > 0);

    expect(podNames()).toEqual(["kept", "new"]);
    expect(cache.snapshot().pods[0]).toBe(kept);
    expect(cache.status()[0].relists).toBe(relists);
    expect(story).toEqual(["synced", ...(problem ? ["problem pods", "recovered pods"] : []), "synced"]);
    expect(problems).toEqual(problem ? [expect.stringMatching(problem)] : []);
  });

  it("relists when it comes back to find its version expired", async () => {
    const { sandbox, cache, sync, podNames } = await aCachedCluster();
    await sync();
    sandbox.dropWatches("pods");
    sandbox.apply(rawPod());
    sandbox.expireHistory("pods");
    await until(() => podNames().length === 1);
    expect(cache.status()[0].relists).toBe(1);
  });

  it("is not synced while the server closes each watch at once", async () => {
    const { sandbox, cache, sync, story, problems, requests } = await aCachedCluster({ settleMs: 1000 });
    await sync();
    refuseWatches(Infinity, "empty")(sandbox);
    await until(() => requests("watch", "pods").length > 5);
    expect([cache.isSynced(), story]).toEqual([false, ["synced", "problem pods"]]);
    expect(problems[0]).toContain("closed the watch as soon as it opened");
  });

  it.each<[string, (sandbox: KubernetesSandbox) => void]>([
    ["goes silent", (sandbox) => sandbox.silenceWatches("pods")],
    ["never opens", refuseWatches(1, "hang")],
  ])("gives up on a watch that %s", async (_, strike) => {
    const { sandbox, sync, problems, podNames } = await aCachedCluster({
      watchSeconds: 2,
      watchGraceMs: 500,
    });
    await sync();
    await until(() => sandbox.watchers("pods").length === 1);
    strike(sandbox);
    sandbox.apply(rawPod());
    await until(() => podNames().length === 1);
    expect(problems).toContainEqual(expect.stringMatching(/pods failed: timed out/));
  });

  it("honours Retry-After on a refused watch", async () => {
    const { sandbox, api, sync, story } = await aCachedCluster();
    await sync();
    const watch = vi.spyOn(api, "watch");
    sandbox.failNext(1, { resource: "pods", status: 429, retryAfterSeconds: 50 });
    sandbox.watchers("pods")[0].end();
    await until(() => story.includes("problem pods"));
    // Long enough for the other informer to back off and settle, as this one would have.
    sandbox.dropWatches("nodes");
    await until(() => story.includes("recovered nodes"));
    expect(watch.mock.calls.filter(([{ path }]) => path.endsWith("pods"))).toHaveLength(1);
  });

  it("lives through a restart of the API server without a relist", async () => {
    const { sandbox, cache, sync, podNames } = await aCachedCluster();
    await sync();
    await sandbox.close();
    await until(() => cache.status().every(({ isSynced }) => !isSynced));
    sandbox.apply(rawPod());
    await sandbox.listen();
    await until(() => cache.isSynced() && podNames().length === 1);
    expect(cache.status().filter(({ relists }) => relists > 0)).toEqual([]);
  });
});

describe("a broken list", () => {
  it.each<[Fault["status"], number]>([
    [410, 2],
    [500, 2],
    ["hang", 2],
    ["empty", 2],
    [429, 1],
  ])("after %s on its second page is whole, with %i starts", async (status, starts) => {
    const { sandbox, sync, podNames, requests } = await aCachedCluster(
      status === "hang" ? { pageTimeoutMs: 2000 } : {},
    );
    for (let index = 0; index < 501; index++) sandbox.apply(rawPod({ name: `web-${index}` }));
    sandbox.failNext(1, { status, when: ({ query }) => "continue" in query });
    await sync();
    expect(podNames()).toHaveLength(501);
    expect(requests("list", "pods").filter(({ query }) => !query.continue)).toHaveLength(starts);
  });
});

it.each([
  [1, 125, 250],
  [3, 500, 1000],
  [5000, 5000, 10_000],
])("after %i failures pauses from %i to %i ms", (failures, least, most) => {
  const pauses = Array.from({ length: 50 }, () => backoffMs(DEFAULT_TIMING, failures));
  expect(pauses.filter((pause) => pause < least || pause > most)).toEqual([]);
  expect(new Set(pauses).size).toBeGreaterThan(1);
});
