import { formatDuration, plural } from "../../../planner/index.js";
import type { ControlContent } from "../../cluster/control/config-map.js";
import {
  describePause,
  describeTemporaryMinimum,
  inForce,
  NO_CONTROLS,
  type Controls,
} from "../../cluster/control/format.js";
import type { OperatorReport, PoolReport } from "../../cluster/control/report.js";
import { PAUSED_BY_FLAG } from "../../report/outcome.js";
import { choosePools } from "./pools.js";

const WIDTH = 100;
const TIMES = ["checkedAt", "placedAt", "since", "until"];

/** What is wrong comes first. `where` names the ConfigMap. */
export function status(
  { controls: stored, report }: ControlContent,
  { output, pool, where }: { output: "text" | "json"; pool?: string; where: string },
  now: number,
): string[] {
  const all = inForce(stored ?? NO_CONTROLS, now);
  const concerns = (each: { pool?: string }): boolean => pool === undefined || (each.pool ?? pool) === pool;
  const controls = { pauses: all.pauses.filter(concerns), minimums: all.minimums.filter(concerns) };
  const pools = choosePools(report?.pools ?? [], pool, ({ name }) => name);
  const pendingPods = report?.pendingPods ?? [];
  const absence = whyNotRunning(report, where, now);
  const problems = [
    ...(absence === undefined ? [] : [absence]),
    ...(report?.error === undefined ? [] : [`The operator's last check failed: ${report.error}`]),
    ...(stored ? [] : [`The pauses in ${where} cannot be read. Run terrascaler resume to clear them.`]),
    ...pools.flatMap(({ name, problems: own }) => own.map((problem) => `Pool ${name} ${problem}`)),
    ...pendingPods
      .filter(({ isRefused }) => isRefused)
      .map(({ pods, verdict }) => `No node will come for ${plural(pods, "pod")}: ${verdict}.`),
  ];
  if (output === "json") {
    const operator = {
      isRunning: absence === undefined,
      isPaused: report?.isPaused ?? false,
      checkedAt: report?.checkedAt,
      error: report?.error,
    };
    const asText = (key: string, value: unknown): unknown =>
      TIMES.includes(key) && typeof value === "number" ? new Date(value).toISOString() : value;
    return [JSON.stringify({ problems, operator, ...controls, pools, pendingPods }, asText, 2)];
  }
  const ago = (at: number): string => `${roughly(now - at)} ago`;
  const pauses = pauseLines(controls, report, ago);
  const sections = [
    problems.length + pauses.length > 0
      ? section("Problems", problems)
      : [`All is well. The operator last checked ${ago(report?.checkedAt ?? now)}.`],
    section("Paused", pauses),
    section("Temporary minimums", controls.minimums.map(describeTemporaryMinimum)),
    poolTable(pools),
    section(
      "Open orders",
      pools.flatMap(({ name, openOrders }) =>
        openOrders.map(
          (order) =>
            `${orderLine(name, order, ago)}: ${order.state}${order.failure ? `, ${order.failure}` : ""} ${order.url}`,
        ),
      ),
    ),
    section(
      "Drains",
      pools.flatMap(({ drains }) => drains.map(({ nodes, reason }) => `${nodes.join(", ")}: ${reason}`)),
    ),
    section(
      "Pending pods",
      pendingPods.map(({ verdict, pods, example }) => `${pods} ${verdict}, such as ${example}`),
    ),
    section(
      "Last orders",
      pools.flatMap(({ name, lastOrders }) =>
        lastOrders.map((order) => `${orderLine(name, order, ago)} ${order.url}`),
      ),
    ),
  ];
  return [sections.flatMap((lines) => (lines.length > 0 ? lines.join("\n") : [])).join("\n\n")];
}

export function whyNotRunning(
  report: OperatorReport | undefined,
  where: string,
  now: number,
): string | undefined {
  if (!report)
    return `The operator is not running, or has never written to ${where}. Check --namespace and --control-configmap.`;
  return now < report.nextReportBy
    ? undefined
    : `The operator is not running. It last reported ${roughly(now - report.checkedAt)} ago. Look at its pod.`;
}

function pauseLines(
  { pauses }: Controls,
  report: OperatorReport | undefined,
  ago: (at: number) => string,
): string[] {
  return [
    ...(report?.isPaused ? [PAUSED_BY_FLAG] : []),
    ...pauses.map((pause) => `${describePause(pause)}, since ${ago(pause.since)}`),
  ];
}

function orderLine(
  pool: string,
  { from, to, placedAt }: PoolReport["lastOrders"][number],
  ago: (at: number) => string,
): string {
  return `pool ${pool} ${from === undefined ? "" : `from ${from} `}to ${to}, ${ago(placedAt)}`;
}

function poolTable(pools: readonly PoolReport[]): string[] {
  if (pools.length === 0) return [];
  const width = Math.max("POOL".length, ...pools.map(({ name }) => name.length));
  const row = (name: string, ...cells: (string | number)[]): string =>
    name.padEnd(width) + cells.map((cell) => String(cell).padStart(10)).join("");
  return [
    row("POOL", "COUNT", "DESIRED", "READY", "ON ORDER", "MIN", "MAX"),
    ...pools.map((pool) =>
      row(
        pool.name,
        pool.count,
        pool.desired,
        pool.readyNodes,
        pool.nodesOnOrder,
        pool.minSize,
        pool.maxSize,
      ),
    ),
  ];
}

function section(title: string, items: readonly string[]): string[] {
  return items.length > 0 ? [title, ...items.flatMap(wrap)] : [];
}

/** A link is never broken. */
function wrap(text: string): string[] {
  const lines = text.replace(/\s+/g, " ").match(new RegExp(`\\S.{0,${WIDTH - 5}}(?= |$)|\\S+`, "g")) ?? [];
  return lines.map((line, index) => (index === 0 ? "  " : "    ") + line);
}

function roughly(ms: number): string {
  const unit = ms < 60_000 ? 1000 : 60_000;
  return formatDuration(Math.max(0, Math.round(ms / unit) * unit));
}
