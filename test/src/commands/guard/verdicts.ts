// Commits to hold the plans against, and tables of what the guard makes of them.
import { expect, it } from "vitest";
import { judge, readPlan } from "../../../../src/commands/guard/verdict/index.js";
import { change, counted, planJson, resize } from "./plans.js";

const TARGET = "terraform.tfvars:workers";
export const GPUS = "terraform.tfvars:gpus";

/** `drained` gives each place's node. Without it, the order is as the releases wrote it. */
export function order(from, to, drained?, target = TARGET) {
  const places = drained && Object.entries(drained).map(([count, node]) => ({ count: Number(count), node }));
  return { target, from, to, drained: places };
}
export const ours = (...orders) => ({ sha: "ours", orders });
export const person = (...files) => ({ sha: "theirs", files });
export const LOWERING = ours(order(3, 2, { 3: "k8s-w2" }));
export const RAISE = ours(order(3, 4));

/** The verdict's kind, or the addresses that it refuses. */
export function outcome({ head, plan, earlier = [], newer = [], allow = [], counts = undefined }) {
  const verdict = judge(readPlan(planJson(plan, counts)), { head, earlier, newer }, allow);
  return verdict.kind === "refused" ? verdict.offences.map(({ change }) => change.address) : verdict.kind;
}
export const worker = (...indexes) => indexes.map(counted("vm.worker"));
export const keyed = (block, keys) => (index) => `${block}["${keys[index]}"]`;
export const gone = (address) => change(address, "delete", { action_reason: "delete_because_each_key" });

export const withValues = (each, values) => ({ ...each, change: { ...each.change, ...values } });
export const namedFrom = (first, changes) =>
  changes.map((each, index) => withValues(each, { before: { name: `k8s-w${first + index}` } }));
/** One `for_each` over several pools, each given as its name and its sizes before and after. */
export const flattened = (pools, staying?) =>
  pools.flatMap(([name, from, to]) => resize((index) => `vm.all["${name}-${index}"]`, from, to, staying));

export function table(rows) {
  it.each(rows)("%s", (_, input, expected) => expect(outcome(input)).toEqual(expected));
}

export const group = (before, after, after_unknown = {}) =>
  withValues(change("cloud.pool", "update"), { before, after, after_unknown });
