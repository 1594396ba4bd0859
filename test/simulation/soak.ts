// Plays many histories in one process for each core, or tells the story of one seed.
import { fork } from "node:child_process";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { featuresOf } from "./features.js";
import { playHistory } from "./world.js";

const SEEDS_PER_BATCH = 50;
const REPORT_EVERY = 1000;

const { values } = parseArgs({
  options: {
    first: { type: "string", default: "0" },
    histories: { type: "string", default: "100000" },
    processes: { type: "string", default: String(availableParallelism()) },
    without: { type: "string", multiple: true, default: [] },
    story: { type: "string" },
  },
});

function play(seed) {
  const features = featuresOf(seed);
  for (const name of values.without) {
    if (!(name in features)) throw new Error(`--without takes one of ${Object.keys(features).join(", ")}`);
    features[name] = undefined;
  }
  return playHistory(seed, { features });
}

async function playBatch({ first, end }) {
  const results = [];
  for (let seed = first; seed < end; seed++) {
    const { faults, unpreventable = [] } = await play(seed).catch((error) => ({ faults: [error.stack] }));
    results.push({ seed, faults, unpreventable });
  }
  const { user, system } = process.cpuUsage();
  process.send({ results, cpuMinutes: (user + system) / 60e6 });
}

function soak(first, histories, processes) {
  const results = [];
  const cpuMinutes = [];
  let next = first;
  for (let index = 0; index < processes; index++) {
    const child = fork(fileURLToPath(import.meta.url), process.argv.slice(2));
    const assign = () => {
      const end = Math.min(next + SEEDS_PER_BATCH, first + histories);
      if (next < end) child.send({ first: next, end });
      else child.disconnect();
      next = end;
    };
    child.on("message", (batch) => {
      for (const { seed, faults } of batch.results)
        if (faults.length > 0) console.log(`Seed ${seed}: ${faults.join(", ")}`);
      results.push(...batch.results);
      cpuMinutes[index] = batch.cpuMinutes;
      if (results.length % REPORT_EVERY === 0) console.error(`${results.length} of ${histories}`);
      assign();
    });
    assign();
  }
  process.on("exit", () => {
    const failed = results.filter(({ faults }) => faults.length > 0).length;
    printCounts(
      "Harm that no operator could prevent",
      results.flatMap(({ unpreventable }) => unpreventable),
    );
    printCounts(
      "Broken promises",
      results.flatMap(({ faults }) => faults),
    );
    const minutes = cpuMinutes.reduce((sum, each) => sum + each, 0).toFixed(1);
    console.log(`\n${failed} of ${results.length} histories broke a promise, in ${minutes} core-minutes.`);
    if (failed > 0 || results.length < histories) process.exitCode = 1;
  });
}

function printCounts(title, texts) {
  if (texts.length > 0) console.log(`\n${title}, in so many histories:`);
  for (const text of new Set(texts.toSorted()))
    console.log(`${String(texts.filter((each) => each === text).length).padStart(7)}  ${text}`);
}

if (process.send) process.on("message", (batch) => void playBatch(batch));
else if (values.story) console.log((await play(Number(values.story))).story());
else soak(Number(values.first), Number(values.histories), Number(values.processes));
