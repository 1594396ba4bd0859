import { setImmediate } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, it } from "vitest";
import { Pool } from "../../../informers/slim/pool.js";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

it("forgets what nobody holds, and keeps the rest", async () => {
  const pool = new Pool();
  const held = pool.share({ name: "held" });
  const heaps = [];
  for (let round = 0; round < 20; round++) {
    for (let index = 0; index < 1000; index++) pool.share({ name: `${round}-${index}`.padEnd(2000) });
    await setImmediate();
    collectGarbage();
    heaps.push(process.memoryUsage().heapUsed);
  }
  // Keeping the keys alone would take 38 MB.
  expect(heaps.at(-1)! - heaps[0]).toBeLessThan(10e6);
  expect(pool.share({ name: "held" })).toBe(held);
});
