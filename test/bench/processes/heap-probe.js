// Preloaded into the operator: on SIGUSR2 it collects all garbage and logs what is left.
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";

process.on("SIGUSR2", async () => {
  globalThis.gc();
  // Finalizers run in between, and let go of more.
  await sleep(100);
  globalThis.gc();
  process.stdout.write(
    `${JSON.stringify({ message: "Live heap", bytes: process.memoryUsage().heapUsed })}\n`,
  );
});
