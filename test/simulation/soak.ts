// Plays many histories in one process for each core, and prints each seed that breaks a promise.
import { fork } from "node:child_process";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { playHistory } from "./world.js";

const SEEDS_PER_BATCH = 50;
const REPORT_EVERY = 1000;

async function playBatch({ first, end }) {
  const failures = [];
  for (let seed = first; seed < end; seed++) {
    const { faults } = await playHistory(seed).catch((error) => ({ faults: [error.stack] }));
    if (faults.length > 0) failures.push(`Seed ${seed}: ${faults.join(", ")}`);
  }
  process.send({ played: end - first, failures });
}

function soak({ first, histories, processes }) {
  const total = { played: 0, failed: 0 };
  let next = first;
  for (let index = 0; index < processes; index++) {
    const child = fork(fileURLToPath(import.meta.url));
    const assign = () => {
      const end = Math.min(next + SEEDS_PER_BATCH, first + histories);
      if (next < end) child.send({ first: next, end });
      else child.disconnect();
      next = end;
    };
    child.on("message", ({ played, failures }) => {
      for (const failure of failures) console.log(failure);
      total.played += played;
      total.failed += failures.length;
      if (total.played % REPORT_EVERY === 0) console.error(`${total.played} of ${histories}`);
      assign();
    });
    assign();
  }
  process.on("exit", () => {
    const minutes = Math.round(process.uptime() / 60);
    console.log(`${total.failed} of ${total.played} histories broke a promise, in ${minutes} minutes.`);
    if (total.failed > 0 || total.played < histories) process.exitCode = 1;
  });
}

if (process.send) process.on("message", (batch) => void playBatch(batch));
else {
  const { values } = parseArgs({
    options: {
      first: { type: "string", default: "0" },
      histories: { type: "string", default: "100000" },
      processes: { type: "string", default: String(availableParallelism()) },
    },
  });
  soak(Object.fromEntries(Object.entries(values).map(([name, text]) => [name, Number(text)])));
}
