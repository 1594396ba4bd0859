import { describe, expect, it } from "vitest";
import { listSnapshot, RESOURCES } from "../../informers/index.js";
import { rawDaemonSet, rawNode, rawPod } from "../sandbox/kubernetes/objects.js";
import { aCachedCluster, until } from "./cluster.js";

const OPTIONAL = RESOURCES.filter(({ isRequired }) => !isRequired).map(({ id }) => id);

describe("ClusterCache", () => {
  it("lists in pages without finished pods, then says only that it is synced", async () => {
    const { sandbox, api, cache, sync, story, requests } = await aCachedCluster();
    for (let index = 0; index < 1200; index++) sandbox.apply(rawPod({ name: `web-${index}` }));
    sandbox.apply(rawPod({ name: "done", phase: "Succeeded" }));
    sandbox.apply(rawNode());
    expect(cache.isSynced()).toBe(false);
    await sync();

    expect(story).toEqual(["synced"]);
    expect(cache.status()[0]).toEqual({ resource: "pods", isSynced: true, objects: 1200, relists: 0 });
    const fieldSelector = "status.phase!=Succeeded,status.phase!=Failed";
    expect(requests("list", "pods")).toMatchObject(Array(3).fill({ query: { limit: "500", fieldSelector } }));
    expect(requests("watch", "pods")).toMatchObject([{ query: { fieldSelector } }]);
    expect(cache.snapshot()).toEqual((await listSnapshot(api)).snapshot);
  });

  it("tells a pod's life, and leaves earlier snapshots as they were", async () => {
    const { sandbox, cache, sync, changes } = await aCachedCluster();
    await sync();
    const empty = cache.snapshot();
    sandbox.apply(rawPod({ labels: { note: "é\u2028😀" } }));
    sandbox.apply(rawPod({ nodeName: "a" }));
    await until(() => changes.length === 3);
    const running = cache.snapshot();
    sandbox.apply(rawPod({ nodeName: "a", phase: "Succeeded" }));
    await until(() => changes.length === 4);

    expect(changes.slice(1)).toMatchObject([
      { kind: "pod", before: undefined, after: { isUnschedulable: true, labels: { note: "é\u2028😀" } } },
      { kind: "pod", before: { nodeName: undefined }, after: { nodeName: "a" } },
      { kind: "pod", before: { nodeName: "a" } },
    ]);
    expect([empty, running, cache.snapshot()].map(({ pods }) => pods.length)).toEqual([0, 1, 0]);
  });

  it("keeps quiet about heartbeats and status churn, but follows the node's version", async () => {
    const { sandbox, cache, sync, story } = await aCachedCluster();
    [rawNode(), rawPod(), rawDaemonSet()].forEach((object) => sandbox.apply(object));
    await sync();
    const node = sandbox.apply(rawNode({ status: { images: [{ names: ["app"] }] } }));
    const pod = sandbox.apply(rawPod({ status: { message: "0/3 nodes are available" } }));
    await until(() => cache.snapshot().nodes[0].resourceVersion === node.metadata.resourceVersion);
    await until(() => cache.snapshot().pods[0].sequence === Number(pod.metadata.resourceVersion));
    sandbox.apply({ ...rawDaemonSet(), status: { numberReady: 3 } });
    sandbox.apply(rawDaemonSet({ cpu: 1 }));
    await until(() => cache.snapshot().daemonSets?.[0].shape.requests.cpu === 1000);
    sandbox.apply(rawNode({ cordoned: true }));
    await until(() => cache.snapshot().nodes[0].isCordoned);
    expect(story).toEqual(["synced", "other", "node"]);
  });

  it("resumes from a bookmark when a watch ends, and stays synced", async () => {
    const { sandbox, sync, story, requests } = await aCachedCluster();
    await sync();
    const { metadata } = sandbox.apply({ kind: "Lease", metadata: { name: "unrelated" } });
    sandbox.watchers("pods")[0].end();
    sandbox.apply(rawPod());
    await until(() => story.includes("pod"));
    expect(requests("watch", "pods")[1].query.resourceVersion).toBe(metadata.resourceVersion);
    expect([story, requests("list", "pods").length]).toEqual([["synced", "pod"], 1]);
  });

  it("closes its watches on stop, and opens none if stopped during a list", async () => {
    const { sandbox, cache, story, requests } = await aCachedCluster();
    sandbox.failNext(1, { resource: "pods", status: "hang" });
    cache.start();
    cache.start();
    await until(() => cache.status().filter(({ isSynced }) => isSynced).length === RESOURCES.length - 1);
    expect([cache.isSynced(), sandbox.watchers().length]).toEqual([false, RESOURCES.length - 1]);
    cache.stop();
    await until(() => sandbox.watchers().length === 0);
    expect([story, requests("watch", "pods")]).toEqual([[], []]);
  });
});

describe("an API that many clusters lack", () => {
  it("is read and watched in the version that the server has", async () => {
    const { sandbox, cache, sync } = await aCachedCluster();
    await sync();
    const spec = { schedulingPolicy: { gang: { minCount: 4 } } };
    sandbox.apply({
      apiVersion: "scheduling.k8s.io/v1beta1",
      kind: "PodGroup",
      metadata: { name: "train" },
      spec,
    });
    await until(() => cache.snapshot().gangs?.kubernetes?.size === 1);
    expect(cache.snapshot().gangs?.kubernetes?.get("default/train")).toEqual({ minimum: 4 });
  });

  it("is left out without a word where it is missing", async () => {
    const { sandbox, api, cache, sync, story } = await aCachedCluster();
    sandbox.failNext(Infinity, { resource: "podgroups", status: 404 });
    await sync();
    expect([story, cache.snapshot().gangs]).toEqual([["synced"], undefined]);
    expect(cache.status().filter(({ isSynced }) => !isSynced)).toEqual([]);
    expect(await listSnapshot(api)).toEqual({ snapshot: cache.snapshot(), forbidden: [] });
  });
});

describe("with a narrow role", () => {
  it("syncs on pods and nodes alone, and says once what it cannot see", async () => {
    const { sandbox, cache, sync, story, requests } = await aCachedCluster();
    for (const { name, isRequired } of RESOURCES) if (!isRequired) sandbox.forbid(name);
    await sync();
    expect(story).toEqual([`blind [${OPTIONAL.join(" ")}]`, "synced"]);
    expect(cache.snapshot()).toStrictEqual({ nodes: [], pods: [] });
    expect(requests("list", "daemonsets")).toHaveLength(1);
  });

  it("tries again quietly, and sees what is granted later", async () => {
    const { sandbox, cache, sync, story, requests } = await aCachedCluster({ blindRetryMs: 10 });
    sandbox.apply(rawDaemonSet());
    sandbox.forbid("daemonsets", ["watch"]);
    await sync();
    await until(() => requests("watch", "daemonsets").length > 3);
    expect(cache.snapshot().daemonSets).toBeUndefined();
    sandbox.allow("daemonsets");
    await until(() => cache.snapshot().daemonSets?.length === 1);
    expect(story).toEqual(["blind [daemonsets]", "synced", "blind []", "other"]);
  });

  it.each([
    { refusals: 2, ending: ["synced"] },
    { refusals: Infinity, ending: ["blind [daemonsets]", "synced"] },
  ])("after $refusals refusals of what it could see: $ending", async ({ refusals, ending }) => {
    const { sandbox, sync, story } = await aCachedCluster();
    await sync();
    sandbox.failNext(refusals, { resource: "daemonsets", status: 403 });
    sandbox.watchers("daemonsets")[0].end();
    await until(() => story.lastIndexOf("synced") > 0);
    expect(story).toEqual(["synced", "problem daemonsets", "recovered daemonsets", ...ending]);
  });

  it("is never synced without nodes, and says why once", async () => {
    const { sandbox, cache, story, problems, requests } = await aCachedCluster();
    sandbox.forbid("nodes");
    cache.start();
    await until(() => requests("list", "nodes").length > 7);
    expect([cache.isSynced(), story]).toEqual([false, ["problem nodes"]]);
    expect(problems[0]).toMatch(/HTTP 403: .*cannot list resource "nodes"\. Grant this/);
  });
});
