// Preloaded into a command: at its end, it prints the peak resident memory in KiB.
import process from "node:process";

process.on("exit", () => process.stderr.write(`${process.resourceUsage().maxRSS}\n`));
