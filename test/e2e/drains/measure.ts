// Plays seeded clusters on the real scheduler and controller manager until enough drains have begun.
import yargs from "yargs";
import { hideBin } from "yargs/helpers";
import { openLane } from "./trial.js";

const LEAST_SHARE = 0.95;

const options = yargs(hideBin(process.argv))
  .scriptName("tsx test/e2e/drains/measure.ts")
  .options({
    drains: { type: "number", default: 100, describe: "How many drains to play, at the least" },
    "first-seed": { type: "number", default: 2001, describe: "The planner was tuned on seeds under 2000" },
    lanes: { type: "number", default: 2, describe: "How many control planes run side by side" },
  })
  .check((parsed) => {
    const wrong = ["drains", "first-seed", "lanes"].find((name) => !/^[1-9]\d*$/.test(String(parsed[name])));
    return wrong === undefined || `--${wrong} must be a whole number of at least 1`;
  })
  .version(false)
  .strict()
  .parseSync();

const trials = [];
const all = (key) => trials.flatMap((trial) => trial[key]);
// An operator that never begins a drain must not keep this running.
const seeds = Array.from({ length: 3 * options.drains }, (_, index) => options.firstSeed + index);

async function runLane() {
  const lane = await openLane();
  try {
    while (seeds.length > 0 && all("drains").length < options.drains) {
      const trial = await lane.play(seeds.shift());
      trials.push(trial);
      console.error(JSON.stringify(trial));
    }
  } finally {
    await lane.close();
  }
}

await Promise.all(Array.from({ length: options.lanes }, runLane));
const drains = all("drains");
const fallen = drains.filter(({ removed }) => removed > 0);
const whole = drains.filter(({ cordoned, removed }) => removed === cordoned);
const evictions = all("evictions").reduce((sum, each) => sum + each, 0);
console.log(`In ${trials.length} clusters, ${drains.length} drains began and evicted ${evictions} pods.`);
console.log(`The count fell in ${fallen.length}, and by all that was cordoned in ${whole.length}.`);
console.log(`Harm done: ${all("harm").join("; ") || "none"}.`);
if (drains.length < options.drains || fallen.length < LEAST_SHARE * drains.length || all("harm").length > 0)
  process.exitCode = 1;
