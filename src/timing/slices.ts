import { setImmediate } from "node:timers/promises";
import type { Work } from "../../planner/index.js";

const SLICE_MS = 20;

/** Runs the work while probes, watches and the lease go on being served. */
export async function inSlices<Result>(work: Work<Result>): Promise<Result> {
  for (let sliceEnd = performance.now() + SLICE_MS; ;) {
    const step = work.next();
    if (step.done) return step.value;
    if (performance.now() < sliceEnd) continue;
    await setImmediate();
    sliceEnd = performance.now() + SLICE_MS;
  }
}
