import {
  belongsTo,
  describeOutage,
  describeStall,
  findOutage,
  formatResource,
  isOpen,
  nodesAtCount,
  nodesIn,
  plural,
  resolvePools,
  stayingNodes,
  tailOf,
  withoutFixedNodes,
  type Inputs,
  type Order,
  type Pool,
} from "../../../planner/index.js";
import { SELECTOR_CURE, STALL_CURE } from "../../report/orders.js";
import { OUTAGE_CURE } from "../../report/outage.js";
import type { Finding, Findings } from "./finding.js";

type Line = readonly [Finding["status"], string];

export function examinePools(inputs: Inputs, findings: Findings): void {
  const pools = resolvePools(inputs);
  const outage = findOutage(pools, inputs);
  if (outage) findings.add("warn", "pools", `${describeOutage(outage)}. ${OUTAGE_CURE}`);
  for (const pool of pools) {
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

function examineNodes({ spec, count, switches, members, order, isSelectorSuspect }: Pool): Line {
  const expected = nodesAtCount(spec, count);
  const coming = order?.room ?? 0;
  const nodes = withoutFixedNodes(stayingNodes(members), { switches }).length;
  const facts = `the selector matches ${plural(nodes, "node")}${coming > 0 ? `, with ${coming} on order,` : ""} and the count stands for ${expected}`;
  if (isSelectorSuspect || (expected > 0 && nodes + coming === 0))
    return ["FAIL", `${facts}. ${SELECTOR_CURE}`];
  // A node that is still starting both matches the selector and is on order.
  if (nodes <= expected && expected <= nodes + coming) return ["ok", facts];
  const going = order && isOpen(order) && !order.isRaise ? order.outstanding : 0;
  if (nodes > expected && nodes <= expected + going)
    return ["ok", `${facts}, as a lower count has yet to remove ${nodes - expected}`];
  if (nodes > expected)
    return ["warn", `${facts}. Narrow the node selector to the workers that the count makes.`];
  return ["warn", `${facts}. Run the pipeline to replace lost nodes, or widen the node selector.`];
}

function examineTemplate({ members, newNode, facts }: Pool): Line[] {
  const { allocatable, corrections, doubts } = newNode;
  const warnings = [
    ...doubts,
    ...corrections.map((text) => `${text}. Plans use what was seen; declare that to silence this.`),
  ];
  if (warnings.length > 0) return warnings.map((text) => ["warn", text]);
  const size = ["cpu", "memory", "pods"]
    .map((name) => formatResource(name, allocatable[name] ?? 0))
    .join(", ");
  const workers = nodesIn(members, "live").length;
  if (workers > 0) return [["ok", `the template agrees with ${plural(workers, "live worker")}: ${size}`]];
  if (facts.worker) return [["ok", `the template agrees with the last known worker: ${size}`]];
  return [["ok", "the template is taken as declared, with no live worker to compare it to"]];
}

function examineOrder({ order }: Pool): Line[] {
  const stall = order && describeStall(order);
  return stall === undefined ? [] : [["FAIL", `is stalled, as ${stall}. ${STALL_CURE}`]];
}

function examineSize({ spec, count, switches, cap }: Pool): Line[] {
  if (switches && cap && count >= cap.maxSize) return [["warn", `is capped by ${cap.reason}.`]];
  if (count < spec.maxSize) return [];
  return [
    ["warn", `cannot grow, as its count is ${count} and its maximum ${spec.maxSize}. Raise the maximum.`],
  ];
}

function examineIndexes(pool: Pool): Line {
  const tail = tailOf(pool);
  if ("refusal" in tail) return explainRefusal(pool, tail.refusal);
  if (pool.switches) return examineEntries(pool, tail.units.length);
  if (pool.order && isOpen(pool.order)) return waitsFor(pool.order);
  const names = tail.units[0]?.nodes.map(({ name }) => name) ?? ["no node"];
  return ["ok", `scale-down would start with ${names.join(", ")}`];
}

function explainRefusal({ spec, count, switches, members, order }: Pool, refusal: string): Line {
  const problem = `will not scale down: ${refusal}.`;
  if (switches)
    return ["warn", `${problem} Give nodeIndex a nameTemplate or an addressField that fits the nodes.`];
  if (!spec.nodeIndex) return ["warn", `${problem} Set nodeIndex so that each node has its own index.`];
  if (stayingNodes(members).length === nodesAtCount(spec, count))
    return ["warn", `${problem} Correct nodeIndex so that each node has its own index.`];
  if (order && isOpen(order)) return waitsFor(order);
  return ["warn", `${problem} It goes on once the nodes and the count agree.`];
}

function examineEntries({ count, order }: Pool, matched: number): Line {
  const facts = `nodeIndex finds the node of ${matched} of the ${count} entries that are on`;
  return matched + (order?.room ?? 0) >= count
    ? ["ok", `${facts}, and scale-down can remove any of them`]
    : ["warn", `${facts}, and scale-down passes over the others. Correct nodeIndex, or switch them off.`];
}

function waitsFor({ change }: Order): Line {
  return ["ok", `scale-down waits until the change of the count to ${change.to} is delivered`];
}
