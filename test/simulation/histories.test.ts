import { expect, it } from "vitest";
import { SEEDS_THAT_FAILED } from "./failed-seeds.js";
import { FIRST_SWITCHED_SEED } from "./features.js";
import { playHistory } from "./world.js";

const HISTORIES = 400;
const SWITCHED_HISTORIES = 24;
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

it("keeps every promise with a switched pool", { timeout: 600_000 }, async () => {
  const done = { raises: 0, lowerings: 0 };
  for (let seed = FIRST_SWITCHED_SEED; seed < FIRST_SWITCHED_SEED + SWITCHED_HISTORIES; seed++) {
    const { raises, lowerings } = await expectPromisesKept(seed);
    done.raises += raises;
    done.lowerings += lowerings;
  }
  expect(done.raises).toBeGreaterThan(SWITCHED_HISTORIES / 2);
  expect(done.lowerings).toBeGreaterThan(SWITCHED_HISTORIES / 4);
});
