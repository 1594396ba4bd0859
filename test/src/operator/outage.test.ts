import { expect, it, vi } from "vitest";
import { fullNodes, HOUR, MINUTE } from "../../planner/builders.js";
import { silentNodes } from "../../planner/workers.js";
import { Rig } from "../rig.js";

it("says once that it stands still in an outage, and orders when that is over", async () => {
  const rig = new Rig();
  rig.workers = [fullNodes(3), silentNodes(4, HOUR)];
  rig.pend(1);
  const operator = rig.start();
  const gauges = () =>
    Promise.all(
      [rig.metrics.outage, rig.metrics.pool.outage].map(async (gauge) => (await gauge.get()).values[0].value),
    );
  operator.loop.start();
  await vi.advanceTimersByTimeAsync(5 * MINUTE);
  expect([rig.count(), await gauges()]).toEqual([3, [1, 1]]);
  expect(rig.logs.filter(({ level }) => level === "error")).toMatchObject([
    { message: "Scaling stands still in an outage", reason: expect.stringContaining("4 of 7 nodes") },
  ]);
  expect(rig.kubeWrites.map(({ body }) => body)).toMatchObject([
    { reason: "ClusterOutage", type: "Warning", involvedObject: { kind: "Node", name: "silent-0" } },
    { reason: "NotTriggerScaleUp", type: "Warning", message: expect.stringContaining("in an outage") },
  ]);

  rig.workers = fullNodes(3);
  await vi.advanceTimersByTimeAsync(2 * MINUTE);
  expect([rig.count(), await gauges()]).toEqual([4, [0, 0]]);
  expect(rig.logs.filter(({ message }) => message === "The outage is over")).toHaveLength(1);
});
