import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { Trigger } from "../../../src/operator/trigger.js";

const run = vi.fn(async () => {});
let trigger: Trigger;

beforeEach(() => {
  vi.useFakeTimers();
  run.mockClear();
  trigger = new Trigger(run, { debounceMs: 500, debounceMaxMs: 2000 });
});
afterEach(() => vi.useRealTimers());

it("runs at once when all is quiet", async () => {
  trigger.outsideBurst();
  await vi.advanceTimersByTimeAsync(0);
  expect(run).toHaveBeenCalledTimes(1);
});

it("waits for the burst to end", async () => {
  trigger.soon();
  trigger.outsideBurst();
  await vi.advanceTimersByTimeAsync(499);
  expect(run).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(5000);
  expect(run).toHaveBeenCalledTimes(1);
});

it("waits no longer than a burst may last", async () => {
  for (let elapsedMs = 0; elapsedMs < 2000; elapsedMs += 400) {
    trigger.soon();
    trigger.outsideBurst();
    await vi.advanceTimersByTimeAsync(400);
  }
  expect(run).toHaveBeenCalledTimes(1);
});
