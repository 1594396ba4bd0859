import { describe, expect, it } from "vitest";
import { mainTf, type Stage } from "../sandbox/stage.js";
import { since } from "./releases.js";
import { afterRelease } from "./replay.js";
import { passMinutes } from "./stages.js";

function removeWorkers(stage: Stage, indexes: number[]) {
  for (const index of indexes) {
    stage.kube.remove("Node", `worker-${index}`);
    stage.kube.remove("Pod", `database-${index}`, "default");
  }
}

// Neither Git nor the cluster shows any of this, so each test fails without the ConfigMap.
describe.each(since("553b773"))("the status ConfigMap of release %s", (release) => {
  it("tells nodes that came and were lost from nodes that never came", () =>
    afterRelease(release, "delivered-order", async ({ stage, planAfter }) => {
      removeWorkers(stage, [3, 4, 5]);
      expect((await planAfter(60)).pools).toMatchObject([
        { nodesOnOrder: 0, orders: [{ state: "delivered", stalls: false }] },
      ]);
    }));

  it("gives the lead time, also once it has been written again", () =>
    afterRelease(release, "delivered-order", async ({ stage, checkAfter, planAfter }) => {
      removeWorkers(stage, [3, 4, 5]);
      await checkAfter(60);
      expect((await planAfter(1)).pools).toMatchObject([{ leadTime: { seconds: 26 * 60, orders: 1 } }]);
    }));

  it("describes the workers of a pool that now has none", () =>
    afterRelease(release, "workers-with-gpus", async ({ stage, checkAfter }) => {
      passMinutes(1);
      stage.gitlab.push({ files: { "main.tf": mainTf(0) }, message: "Remove the workers" });
      removeWorkers(stage, [0, 1, 2]);
      stage.addPods(1, { resources: { "nvidia.com/gpu": 1 } });
      await checkAfter(60);
      expect(stage.count()).toBe(1);
    }));

  it("keeps what nodes that are gone showed of the template", () =>
    afterRelease(release, "order-after-small-nodes", async ({ stage, planAfter }) => {
      removeWorkers(stage, [3, 4, 5]);
      expect((await planAfter(1)).pools).toMatchObject([{ newNodeRoom: { cpu: 2000 } }]);
    }));

  it("has the demand from which a rise is suggested, and ordered ahead", () =>
    afterRelease(release, "week-of-demand", async ({ stage, checkAfter, planAfter }) => {
      expect((await checkAfter(30)).gitlab).toEqual([]);
      expect((await planAfter(1)).suggestions).toEqual([
        expect.objectContaining({
          pool: "default",
          schedules: [
            expect.objectContaining({ start: "0 8 * * *", duration: "15m", timeZone: "UTC", minSize: 6 }),
          ],
          days: expect.any(Number),
          podMinutesSaved: expect.any(Number),
          nodeHoursAdded: expect.any(Number),
        }),
      ]);
      await checkAfter(30);
      expect(stage.count()).toBe(6);
    }));
});
