import { availableParallelism, cpus, loadavg, totalmem } from "node:os";
import { CHANGES_PER_SECOND } from "./cluster/churn.js";
import type { measureGuard } from "./guard.js";
import type * as parts from "./parts.js";
import { IMAGE_ENV } from "./rig.js";

type ResultOf<Name extends keyof typeof parts> = Awaited<ReturnType<(typeof parts)[Name]>>;

export interface Figures {
  poll?: ResultOf<"measurePoll">;
  plan?: ResultOf<"measurePlan">;
  operator?: ResultOf<"measureOperator">;
  idle?: ResultOf<"measureIdle">;
  churn?: ResultOf<"measureChurn">;
  packing?: ResultOf<"measurePacking">;
  file?: ResultOf<"measureLargeFile">;
  guard?: ReturnType<typeof measureGuard>;
}

type Row = [measure: string, figure: string, target: string, result: string];

const MOST_MIB = 320;
const LONGEST_HOLD_MS = 500;
const DEBOUNCE_MS = 500;
const LONGEST_REACTION_MS = 100;
const LONGEST_GUARD_MS = 10_000;
const MOST_SCALING = 12;
// Compiled code and the sizes of hash tables move a heap this much without any leak.
const HEAP_NOISE = 1.05;

export function describeMachine(): string {
  const hardware = `${cpus()[0]?.model}, ${availableParallelism()} cores, ${whole(totalmem() / 2 ** 30)} GiB`;
  return `${hardware}; ${process.platform} ${process.arch}, Node ${process.version} ${IMAGE_ENV.NODE_OPTIONS}; load ${loadavg()[0]!.toFixed(1)}`;
}

/** A Markdown table. */
export function tabulate(full: Figures, tenth: Figures): string {
  const head: Row = ["Measure", "Figure", "Target", "Result"];
  const rows = [
    ...timeRows(full),
    ...resourceRows(full),
    ...scalingRows(full, tenth),
    ...packingRows(full),
    ...fileRows(full),
    ...guardRows(full),
  ];
  const widths = head.map((_, column) => Math.max(...[head, ...rows].map((row) => row[column]!.length)));
  return [head, widths.map((width) => "-".repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column]!)).join(" | ")} |`)
    .join("\n");
}

function* timeRows({ poll, plan, operator }: Figures): Generator<Row> {
  if (!poll) return;
  const inPolls = (time: number) => `${ms(time)}, ${(time / poll.ms).toFixed(3)} polls`;
  const timed = (measure: string, time: number, polls: number, target: string) =>
    judged(measure, inPolls(time), `${target} (${ms(polls * poll.ms)})`, time <= polls * poll.ms);
  const { nodes, pods } = poll;
  const size = `${whole(nodes.count)} nodes, ${whole(pods.count)} pods of ${whole(pods.bytes / pods.count)} B`;
  yield noted(`Poll of ${size}`, ms(poll.ms));
  if (plan) {
    const verdicts = Object.entries(plan.verdicts).map(([kind, count]) => `${whole(count)} ${kind}`);
    yield timed(`Planning a burst of ${whole(plan.pods)} pods`, plan.ms, 0.15, "0.15 polls");
    yield noted("  a second time", inPolls(plan.againMs));
    yield noted("  longest step", ms(plan.longestStepMs));
    yield noted("  nodes ordered", whole(plan.ordered));
    yield noted("  verdicts", verdicts.join(", "));
    yield timed("Planning a scale-down", plan.scaleDownMs, 0.1, "0.1 polls");
    yield noted("  nodes found unneeded", whole(plan.unneeded));
  }
  if (!operator) return;
  const { burst, lists } = operator;
  yield timed("Start to first commit", operator.startMs, 1, "1 poll");
  yield within(
    "A pending pod to its commit, after the debounce",
    operator.reactionMs - DEBOUNCE_MS,
    LONGEST_REACTION_MS,
  );
  yield judged("  list requests meanwhile", whole(lists), "0", lists === 0);
  yield noted("The burst's last pod to its commit", inPolls(burst.ms));
  yield noted("  nodes ordered, commits", `${whole(burst.ordered)}, ${burst.commits}`);
  yield within("Slowest /healthz", operator.healthMs, LONGEST_HOLD_MS);
  yield within("Longest delay of a lease renewal", operator.leaseDelayMs, LONGEST_HOLD_MS);
}

function* resourceRows({ operator, idle, churn }: Figures): Generator<Row> {
  if (operator) {
    yield memoryRow("Peak memory, with a relist", operator.peakMiB);
    yield memoryRow("  and after the burst", operator.burst.peakMiB);
  }
  if (idle) {
    const figure = `${idle.percent.toFixed(2)}% of a core, ${idle.checks} checks`;
    yield judged(`CPU over ${idle.seconds} s without a change`, figure, "under 1%", idle.percent < 1);
  }
  if (!churn) return;
  const { heapsMiB, checks, resyncs, relists } = churn;
  const growth = heapsMiB.at(-1)! / heapsMiB[0]!;
  const extra = Math.max(0, checks - resyncs - relists);
  const pace = `${whole(churn.changesPerSecond)} changes/s, ${relists} relists`;
  const keptPace = churn.changesPerSecond >= 0.98 * CHANGES_PER_SECOND;
  yield judged(`Churn for ${churn.minutes} min`, pace, `${CHANGES_PER_SECOND} changes/s`, keptPace);
  yield judged("  live heap, late over early", times(growth), times(HEAP_NOISE), growth <= HEAP_NOISE);
  yield noted("  live heap by round", `${heapsMiB.map(whole).join(" ")} MiB`);
  yield judged("  checks beyond resyncs and relists", `${extra} of ${checks}`, "0", extra === 0);
  yield memoryRow("  peak memory", churn.peakMiB);
}

function* scalingRows(full: Figures, tenth: Figures): Generator<Row> {
  const measures: Record<string, (figures: Figures) => number | undefined> = {
    "planning the burst (ms)": ({ plan }) => plan?.ms,
    "start to first commit (ms)": ({ operator }) => operator?.startMs,
    "a pod to its commit (ms)": ({ operator }) => operator?.reactionMs,
    "the burst to its commit (ms)": ({ operator }) => operator?.burst.ms,
    "peak memory (MiB)": ({ operator }) => operator?.burst.peakMiB,
  };
  for (const [measure, pick] of Object.entries(measures)) {
    const [large, small] = [pick(full), pick(tenth)];
    if (!large || !small) continue;
    const figure = `${times(large / small)}, ${whole(small)} to ${whole(large)}`;
    yield judged(`Ten times the size: ${measure}`, figure, `${MOST_SCALING}x`, large / small <= MOST_SCALING);
  }
}

function* packingRows({ packing }: Figures): Generator<Row> {
  if (!packing) return;
  const { ordered, fewest } = packing;
  const target = `${whole(fewest)} + 1%`;
  yield judged(
    "Nodes for Cluster Autoscaler's packing case",
    whole(ordered),
    target,
    ordered <= fewest * 1.01,
  );
}

function* fileRows({ file }: Figures): Generator<Row> {
  if (!file) return;
  yield noted("Start to first commit in a 5 MB file", ms(file.ms));
  yield within("  slowest /healthz", file.healthMs, LONGEST_HOLD_MS);
  yield noted("  peak memory", `${whole(file.peakMiB)} MiB`);
}

function* guardRows({ guard }: Figures): Generator<Row> {
  if (!guard) return;
  const size = `${whole(guard.bytes / 1e6)} MB and ${whole(guard.resources)} resources`;
  yield within(`The guard on a plan of ${size}`, guard.ms, LONGEST_GUARD_MS);
  yield noted("  peak memory", `${whole(guard.peakMiB)} MiB`);
}

function within(measure: string, time: number, most: number): Row {
  return judged(measure, ms(time), ms(most), time <= most);
}

function memoryRow(measure: string, mib: number): Row {
  if (Number.isNaN(mib)) return [measure, "needs Linux's /proc", `${MOST_MIB} MiB`, "not measured"];
  return judged(measure, `${whole(mib)} MiB`, `${MOST_MIB} MiB`, mib <= MOST_MIB);
}

function judged(measure: string, figure: string, target: string, isMet: boolean): Row {
  return [measure, figure, target, isMet ? "met" : "MISSED"];
}

function noted(measure: string, figure: string): Row {
  return [measure, figure, "", ""];
}

function whole(value: number): string {
  return Math.round(value).toLocaleString("en");
}

function ms(value: number): string {
  return `${whole(value)} ms`;
}

function times(ratio: number): string {
  return `${ratio.toFixed(2)}x`;
}
