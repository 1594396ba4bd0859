import { expect, it, onTestFinished } from "vitest";
import { openLane } from "./trial.js";

// `make drains` plays a hundred. The scheduler breaks ties at random, so a single drain may fail, but never harm.
it("shrinks seeded clusters of mixed workloads, and no workload notices", async () => {
  const lane = await openLane();
  onTestFinished(lane.close);
  const trials = [];
  for (const seed of [1, 2, 3]) trials.push(await lane.play(seed));
  expect(trials.flatMap(({ harm }) => harm)).toEqual([]);
  const shrunk = trials.filter(
    ({ drains, evictions }) => evictions > 0 && drains.some(({ removed }) => removed > 0),
  );
  expect(shrunk.length).toBeGreaterThan(0);
});
