import { setImmediate } from "node:timers/promises";
import type { Work } from "../../planner/index.js";

const SLICE_MS = 20;

/** Runs the work while probes, watches and the lease go on being served. Each later slice waits for `turn`. */
export async function inSlices<Result>(work: Work<Result>, turn?: () => Promise<void>): Promise<Result> {
  for (let sliceEnd = performance.now() + SLICE_MS; ;) {
    const step = work.next();
    if (step.done) return step.value;
    if (performance.now() < sliceEnd) continue;
    await setImmediate();
    await turn?.();
    sliceEnd = performance.now() + SLICE_MS;
  }
}
