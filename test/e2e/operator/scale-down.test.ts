import type { V1Node } from "@kubernetes/client-node";
import { expect, it } from "vitest";
import type { Api } from "../harness/index.js";
import { complaints, openSite } from "./site.js";

function scaleDownValues(drainTimeout: string) {
  const noDelays = { unneededTime: "1s", delayAfterAdd: "0s", delayAfterDelete: "0s" };
  const nodeIndex = { namePattern: "^worker-(\\d+)$" };
  return {
    config: {
      scaleDown: { enabled: true, utilizationThreshold: 0.6, drainTimeout, ...noDelays },
      pools: [{ name: "worker", minSize: 1, nodeSelector: { pool: "worker" }, nodeIndex }],
    },
  };
}

async function cordoned(api: Api) {
  const nodes = await api.list<V1Node>("/api/v1/nodes");
  return nodes.filter(({ spec }) => spec?.unschedulable).map(({ metadata }) => metadata?.name);
}

it("goes up and back down within a disruption budget, and destroys only empty nodes, in one apply", async () => {
  const { plane, pipeline, release, apps, commits, letItCheck } = await openSite({
    counts: { worker: 1 },
    values: scaleDownValues("10m"),
  });
  await apps.runOnEveryWorker("agent", "100m");
  const operator = release.start();
  await operator.untilLogged("Leading");
  await apps.deploy("batch", 3, "3");
  await apps.untilRunning("batch", 3);
  await apps.deploy("web", 3, "900m");
  expect(await apps.untilRunning("web", 3)).toEqual(["worker-0", "worker-1", "worker-2"]);

  await apps.allowDisruptions("web", 0);
  await apps.scale("batch", 0);
  await apps.untilRunning("batch", 0);
  await letItCheck(operator);
  const plan = release.start("plan");
  expect(await plan.exited).toBe(0);
  expect(plan.stdout).toMatch(/worker-2.*budget/);
  expect(operator.logged("Draining node")).toEqual([]);
  expect(commits()).toEqual(["terrascaler: scale count from 1 to 3"]);

  await apps.allowDisruptions("web", 1);
  await operator.until("two nodes to go", () => pipeline.destroyed.length === 2);
  await pipeline.release();
  expect(await apps.untilRunning("web", 3)).toEqual(["worker-0", "worker-0", "worker-0"]);
  await letItCheck(operator);
  expect(pipeline.destroyed).toEqual([
    { node: "worker-1", workloads: [] },
    { node: "worker-2", workloads: [] },
  ]);
  expect(commits().slice(1)).toEqual(["terrascaler: scale count from 3 to 1"]);
  expect(await cordoned(plane.api)).toEqual([]);
  expect(complaints(operator)).toEqual([]);
});

it("gives the node back when a budget blocks its drain", async () => {
  const { plane, release, apps, commits, letItCheck } = await openSite({
    counts: { worker: 2 },
    values: scaleDownValues("12s"),
    // So the first evicted pod's replacement uses up the budget for good.
    kubelet: { isReady: (pod) => pod.spec?.nodeName !== "worker-0" },
  });
  await apps.deploy("batch", 1, "4", { nodeSelector: { "kubernetes.io/hostname": "worker-0" } });
  await apps.untilRunning("batch", 1);
  await apps.deploy("web", 2, "900m");
  expect(await apps.untilRunning("web", 2)).toEqual(["worker-1", "worker-1"]);
  await apps.allowDisruptions("web", 1);
  await apps.scale("batch", 0);

  const operator = release.start();
  await operator.untilLogged("Draining node");
  expect(await cordoned(plane.api)).toEqual(["worker-1"]);
  expect(await operator.untilLogged("Gave node back")).toMatchObject({
    node: "worker-1",
    reason: expect.stringContaining("the drain did not finish in 12s"),
  });
  await letItCheck(operator);
  expect(await cordoned(plane.api)).toEqual([]);
  expect(await apps.untilRunning("web", 2)).toEqual(["worker-0", "worker-1"]);
  expect(await apps.untilEvent("ScaleDownFailed", "worker-1")).toMatchObject({ type: "Warning" });
  expect(await operator.metrics()).toMatchObject({ evictions_total: 1, drains_undone_total: 1 });
  expect(commits()).toEqual([]);
});
