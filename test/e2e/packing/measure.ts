// Measures on the real kube-scheduler how often one order is enough, and what that costs in nodes.
import { appendFileSync, writeFileSync } from "node:fs";
import yargs from "yargs";
import { hideBin } from "yargs/helpers";
import { startControlPlane } from "../harness/index.js";
import { FAMILIES, generateBurst } from "./burst.js";
import { formatTable } from "./table.js";
import { runTrial, type Trial } from "./trial.js";

const options = yargs(hideBin(process.argv))
  .scriptName("tsx test/e2e/packing/measure.ts")
  .options({
    family: { choices: FAMILIES, default: "several-pools" as const, describe: "Which kind of burst to try" },
    packing: {
      type: "array",
      choices: ["scheduler", "tight"] as const,
      default: ["scheduler", "tight"] as const,
      describe: "Which packings to try",
    },
    bursts: { type: "number", default: 120, describe: "How many bursts to try with each packing" },
    "first-seed": { type: "number", default: 1, describe: "With odd seeds the nodes join together" },
    lanes: { type: "number", default: 3, describe: "How many control planes run side by side" },
    record: {
      type: "string",
      requiresArg: true,
      describe: "Write each trial to this file, a JSON line each",
    },
  })
  .check((parsed) => {
    const wrong = ["bursts", "first-seed", "lanes"].find((name) => !/^[1-9]\d*$/.test(String(parsed[name])));
    return wrong === undefined || `--${wrong} must be a whole number of at least 1`;
  })
  .version(false)
  .strict()
  .parseSync();

const waiting = Array.from({ length: options.bursts }, (_, index) =>
  generateBurst(options.family, options.firstSeed + index),
);
const trials: Trial[] = [];

// A lane has a control plane to itself: another burst's nodes would wake pending pods and reorder the queue.
async function runLane() {
  const plane = await startControlPlane();
  try {
    for (let burst = waiting.shift(); burst; burst = waiting.shift()) {
      for (const packing of options.packing) {
        const trial = await runTrial(plane, burst, packing);
        trials.push(trial);
        if (options.record) appendFileSync(options.record, `${JSON.stringify(trial)}\n`);
        console.error(
          `seed ${burst.seed}, ${packing}: ordered ${trial.orders.map(({ length }) => length).join(" + ")}`,
        );
      }
    }
  } finally {
    await plane.stop();
  }
}

if (options.record) writeFileSync(options.record, "");
await Promise.all(Array.from({ length: Math.min(options.lanes, options.bursts) }, runLane));
console.log(formatTable(trials));
console.error(`Took ${Math.round(process.uptime())}s`);
