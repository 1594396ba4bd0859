import { mkdirSync } from "node:fs";
import { resolve } from "node:path";
import { measureGuard } from "./guard.js";
import { readOptions } from "./options.js";
import {
  measureChurn,
  measureIdle,
  measureLargeFile,
  measureOperator,
  measurePacking,
  measurePlan,
  measurePoll,
} from "./parts.js";
import { describeMachine, tabulate, type Figures } from "./report.js";
import { Rig } from "./rig.js";

const { nodes, only, churnMinutes, idleSeconds, scaleDown, cpuProf } = readOptions(process.argv.slice(2));
const profileFolder = cpuProf === undefined ? undefined : resolve(cpuProf || "profiles");
if (profileFolder) mkdirSync(profileFolder, { recursive: true });

// In the order of their running. Churn is the last on the cluster, since it leaves it changed.
const MEASURES: { [Part in keyof Figures]?: (rig: Rig) => Promise<Figures[Part]> } = {
  poll: measurePoll,
  plan: measurePlan,
  operator: measureOperator,
  idle: (rig) => measureIdle(rig, idleSeconds),
  churn: (rig) => measureChurn(rig, churnMinutes),
};

async function measureCluster(size: number, parts: string[], figures: Figures): Promise<void> {
  const chosen = Object.entries(MEASURES).filter(([part]) => parts.includes(part));
  if (chosen.length === 0) return;
  const rig = new Rig(size, scaleDown, profileFolder);
  try {
    for (const [part, measure] of chosen) {
      console.error(`Measuring ${part} at ${size} nodes`);
      Object.assign(figures, { [part]: await measure(rig) });
    }
  } finally {
    rig.close();
  }
}

const TIMED = ["plan", "operator"];
const named = TIMED.filter((part) => only.includes(part));
const timed = named.length === 0 && only.includes("scaling") ? TIMED : named;
const others = only.filter((part) => part !== "churn" || churnMinutes > 0);
const full: Figures = {};
const tenth: Figures = {};

console.log(describeMachine());
try {
  if (only.includes("scaling")) await measureCluster(Math.round(nodes / 10), timed, tenth);
  if (only.includes("packing")) full.packing = await measurePacking(nodes);
  if (only.includes("file")) full.file = await measureLargeFile();
  if (only.includes("guard")) full.guard = measureGuard();
  await measureCluster(nodes, timed.length > 0 ? ["poll", ...timed, ...others] : others, full);
} finally {
  // A part that fails half an hour in should not take the other figures with it.
  console.log(`\n${tabulate(full, tenth)}`);
}
