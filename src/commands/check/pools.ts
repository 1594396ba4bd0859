import {
  belongsTo,
  formatResource,
  lastNodesOf,
  nodesAtCount,
  nodesIn,
  nodesOnOrder,
  plural,
  resolvePools,
  stalls,
  type Inputs,
  type Pool,
} from "../../../planner/index.js";
import { SELECTOR_CURE, STALL_CURE } from "../../report/orders.js";
import type { Finding, Findings } from "./finding.js";

// Beyond this share, a difference from the template is another machine and not the system's reserve.
const SIZE_TOLERANCE = 0.2;

type Line = readonly [Finding["status"], string];

export function examinePools(inputs: Inputs, findings: Findings): void {
  for (const pool of resolvePools(inputs)) {
    const lines = [examineNodes(pool), ...examineTemplate(pool), ...examineOrder(pool), ...examineSize(pool)];
    if (inputs.policy.scaleDown.enabled && pool.spec.enabled) lines.push(examineIndexes(pool));
    for (const [status, text] of lines) findings.add(status, `pool ${pool.spec.name}`, text);
  }
  const shared = inputs.snapshot.nodes.find(
    ({ labels }) => inputs.pools.filter(({ spec }) => belongsTo(labels, spec)).length > 1,
  );
  if (shared)
    findings.add(
      "FAIL",
      "pools",
      `node ${shared.name} matches the selectors of several pools. Make them exclusive.`,
    );
}

function examineNodes({ spec, count, members, order, isSelectorSuspect }: Pool): Line {
  const expected = nodesAtCount(spec, count);
  const coming = nodesOnOrder(order);
  const facts = `the selector matches ${plural(members.length, "node")}${coming > 0 ? `, with ${coming} on order,` : ""} and the count stands for ${expected}`;
  if (isSelectorSuspect || (expected > 0 && members.length + coming === 0))
    return ["FAIL", `${facts}. ${SELECTOR_CURE}`];
  if (members.length + coming === expected) return ["ok", facts];
  if (members.length + coming > expected)
    return ["warn", `${facts}. Narrow the node selector to the workers that the count makes.`];
  return ["warn", `${facts}. Run the pipeline to replace lost nodes, or widen the node selector.`];
}

function examineTemplate({ spec, members, newNode }: Pool): Line[] {
  const workers = nodesIn(members, "live");
  if (workers.length === 0)
    return [["ok", "the template is taken as declared, with no live worker to compare it to"]];
  const mismatches = ["cpu", "memory"].flatMap((name): Line[] => {
    const declared = spec.template.resources[name] ?? 0;
    const amounts = workers
      .map(({ allocatable }) => allocatable[name] ?? 0)
      .sort((a, b) => Math.abs(a - declared) - Math.abs(b - declared));
    const [nearest = 0] = amounts;
    if (Math.abs(nearest - declared) <= declared * SIZE_TOLERANCE) return [];
    const facts = `the template declares ${formatResource(name, declared)}, but the worker nearest to it has ${formatResource(name, nearest)}`;
    return [
      [
        "warn",
        `${facts}. Correct the template's ${name}, or orders will be too ${nearest > declared ? "large" : "small"}.`,
      ],
    ];
  });
  const corrections = newNode.corrections.map((text): Line => [
    "warn",
    `${text}. Plans use what was seen; declare that to silence this.`,
  ]);
  const lines = [...mismatches, ...corrections];
  return lines.length > 0
    ? lines
    : [["ok", `the template agrees with ${plural(workers.length, "live worker")}`]];
}

function examineOrder({ order }: Pool): Line[] {
  if (!order || !stalls(order)) return [];
  return [
    [
      "FAIL",
      `is stalled, as its last order is ${order.state} (${order.pipeline?.url ?? order.change.url}). ${STALL_CURE}`,
    ],
  ];
}

function examineSize({ spec, count }: Pool): Line[] {
  if (count < spec.maxSize) return [];
  return [
    ["warn", `cannot grow, as its count is ${count} and its maximum ${spec.maxSize}. Raise the maximum.`],
  ];
}

function examineIndexes(pool: Pool): Line {
  const last = lastNodesOf(pool);
  if ("refusal" in last)
    return [
      "warn",
      `will not scale down: ${last.refusal}. Set nodeIndex so that each node has its own index.`,
    ];
  return ["ok", `scale-down would start with ${last.nodes.map(({ name }) => name).join(", ") || "no node"}`];
}
