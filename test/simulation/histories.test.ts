import { expect, it } from "vitest";
import { SEEDS_THAT_FAILED } from "./failed-seeds.js";
import { playHistory } from "./world.js";

const HISTORIES = 400;
const PER_TEST = 200;

async function expectPromisesKept(seed) {
  const { faults, tally, story } = await playHistory(seed);
  if (faults.length > 0) expect.fail(`Seed ${seed}: ${faults.join(", ")}\n${story()}`);
  return tally;
}

it.each(Array.from({ length: HISTORIES / PER_TEST }, (_, batch) => batch * PER_TEST))(
  "keeps every promise from seed %d on",
  { timeout: 600_000 },
  async (first) => {
    const done = {};
    for (let seed = first; seed < first + PER_TEST; seed++)
      for (const [key, count] of Object.entries(await expectPromisesKept(seed)))
        done[key] = (done[key] ?? 0) + count;
    // Histories in which nothing is written would keep every promise too.
    expect(done.raises).toBeGreaterThan(PER_TEST / 2);
    expect(done.lowerings).toBeGreaterThan(PER_TEST / 4);
    expect(Object.keys(done).filter((key) => done[key] === 0)).toEqual([]);
  },
);

it.each(SEEDS_THAT_FAILED)("keeps every promise with seed $seed: $what", async ({ seed }) => {
  await expectPromisesKept(seed);
});
