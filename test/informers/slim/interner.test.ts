import { setImmediate } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, it } from "vitest";
import { hashOf } from "../../../informers/slim/equality.js";
import { Interner } from "../../../informers/slim/interner.js";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

it("forgets what nobody holds, and keeps the rest", async () => {
  const pool = new Interner();
  const held = pool.share({ name: "held" });
  const heaps = [];
  for (let round = 0; round < 10; round++) {
    for (let index = 0; index < 20_000; index++) pool.share({ name: `${round}-${index}` });
    await setImmediate();
    collectGarbage();
    heaps.push(process.memoryUsage().heapUsed);
  }
  // The empty buckets alone would take over 20 MB.
  expect(heaps.at(-1)! - heaps[0]).toBeLessThan(10e6);
  expect(pool.share({ name: "held" })).toBe(held);
});

it.each([
  [{ a: "1" }, { b: "1" }],
  [{ a: undefined }, { b: undefined }],
  [{ a: false }, { a: undefined }],
  [{ a: [] }, { a: "" }],
])("keeps %j and %j apart though their hashes are equal", (first, second) => {
  const pool = new Interner();
  expect(hashOf(first)).toBe(hashOf(second));
  expect(pool.share(first)).toBe(first);
  expect(pool.share(second)).toBe(second);
  expect(pool.share({ ...first })).toBe(first);
});
