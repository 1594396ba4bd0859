import {
  groupBy,
  percent,
  type NodeReport,
  type PoolPlan,
  type RemovalStep,
} from "../../../planner/index.js";
import { PAUSED_NOTE } from "../../operator/control.js";
import { ordersOf, STALL_CURE } from "../../report/orders.js";
import { describeAdjustment, describeChoices, describeRaise } from "../../report/reasons.js";
import { byWorkload, describeWorkload } from "../../report/workloads.js";
import { diffOf } from "./diff.js";
import { warningsOf, type Preview } from "./preview.js";
import { describeSavings } from "./savings.js";
import { suggestionLines, windowLines, windowsOf } from "./schedules.js";

const NODES_LISTED = 50;
const PASSIVE_STEPS: readonly RemovalStep["kind"][] = ["refuse", "hold", "wait", "follow"];

export function asText(preview: Preview): string {
  const { plan, policy, draft, steps, nodes, savings, notes } = preview;
  const sections = [
    ...plan.pools.map((pool) => poolSection(pool, preview)),
    section(
      "Pending pods",
      byWorkload(plan.pods).map((each) => `[${each.verdict.kind}] ${describeWorkload(each)}`),
    ),
    section("Choice of pool", plan.pools.length > 1 ? describeChoices(plan) : []),
    section(
      `Nodes that could go: ${nodes.filter(({ hold }) => hold === undefined).length} of ${nodes.length}`,
      nodeLines(nodes),
    ),
    section("Scale-down", steps.map(stepLine)),
    section(
      "Savings",
      savings.filter(({ heldNodes }) => policy.scaleDown.enabled || heldNodes > 0).flatMap(describeSavings),
    ),
    ...preview.suggestions.map((each) =>
      section(`Suggested schedule for pool ${each.pool}`, suggestionLines(each, preview)),
    ),
    section("Notes", notes),
    [conclusion(preview), ...diffOf(draft.edits)],
  ];
  // Names come from the cluster, and must not be able to steer a terminal.
  // A carriage return may end a line, or the diff of a CRLF file would not apply.
  const printable = (line: string): string => line.replace(/(?!\r$)[^\P{Cc}\t]/gu, " ");
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.map(printable).join("\n"))
    .join("\n\n");
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [title, ...lines.map((line) => `  ${line}`)] : [];
}

function poolSection(pool: PoolPlan, preview: Preview): string[] {
  const orders = ordersOf(pool, preview.repository)
    .filter(({ from }) => from !== undefined)
    .flatMap(({ from = 0, to, state, url, stall, ambiguity }) => [
      `order from ${from} to ${to}: ${state} (${url})`,
      ...(stall === undefined ? [] : [`STALLED, as ${stall}. ${STALL_CURE}`]),
      ...(ambiguity === undefined ? [] : [`unsure: ${ambiguity}`]),
    ]);
  return section(`Pool ${pool.name}: ${describeCount(pool, preview)}`, [
    ...describeRaise(pool),
    ...describeAdjustment(pool),
    ...orders,
    ...windowLines(pool, windowsOf(pool, preview), preview.now),
    ...warningsOf(pool, preview.plan).map((warning) => `warning: ${warning}`),
  ]);
}

/** By what would be written, which may be a lower count, or less than the pool needs. */
function describeCount({ name, current, desired }: PoolPlan, { draft }: Preview): string {
  const to = draft.edits.find(({ pool }) => pool.spec.name === name)?.to ?? current;
  if (to !== current) return `${current} -> ${to}`;
  return desired > current
    ? `stays at ${current} for now, and may then need ${desired}`
    : `stays at ${current}`;
}

/** The action is about Git alone. */
function conclusion({ action, steps, notes }: Preview): string {
  const takesSteps = !notes.includes(PAUSED_NOTE) && steps.some(({ kind }) => !PASSIVE_STEPS.includes(kind));
  return action.kind === "none" && takesSteps
    ? "No count would change now, but the steps of scale-down would be taken."
    : action.reason;
}

function stepLine({ pool, kind, reason, nodes }: RemovalStep): string {
  const names = nodes.length > 0 && kind !== "hold" ? ` (${nodes.map(({ name }) => name).join(", ")})` : "";
  return `${pool === "" ? "" : `pool ${pool}: `}[${kind}] ${reason}${names}`;
}

function nodeLines(nodes: readonly NodeReport[]): string[] {
  return [...groupBy(nodes, ({ pool }) => pool)].flatMap(([pool, ofPool]) => {
    const lines = ofPool.slice(0, NODES_LISTED).map(({ name, utilization, isLast, hold }) => {
      const facts = [pool, `${percent(utilization)} used`, ...(isLast ? ["last index"] : [])];
      return `${name} (${facts.join(", ")}): ${hold === undefined ? "could go" : `held, as ${hold}`}`;
    });
    const unlisted = ofPool.length - lines.length;
    return unlisted > 0
      ? [...lines, `and ${unlisted} more of pool ${pool}, which --output json lists`]
      : lines;
  });
}
