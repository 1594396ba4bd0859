// Workers as real clusters show them, and pools that have to learn from them.
import { afterCommitting, aNode, aPool, NOW, planFor } from "./builders.js";

const ago = (ageMs) => new Date(NOW - ageMs).toISOString();

/** Without an age, its taint shows no time. */
export function aCordonedNode(name, ageMs, { taints = [], ...options } = {}) {
  const timeAdded = ageMs === undefined ? undefined : ago(ageMs);
  const cordon = { key: "node.kubernetes.io/unschedulable", effect: "NoSchedule", timeAdded };
  return aNode(name, { cordoned: true, taints: [cordon, ...taints], ...options });
}

export function silentFor(ageMs) {
  const key = "node.kubernetes.io/unreachable";
  return {
    taints: ["NoSchedule", "NoExecute"].map((effect) => ({ key, effect, timeAdded: ago(ageMs) })),
    status: { conditions: [{ type: "Ready", status: "Unknown", lastTransitionTime: ago(ageMs) }] },
  };
}

export function silentNodes(count, ageMs, options = {}, prefix = "silent") {
  return Array.from({ length: count }, (_, index) =>
    aNode(`${prefix}-${index}`, { ...silentFor(ageMs), ...options }),
  );
}

/** Its template declares nothing but `resources`. */
export function anUndeclaredPool({ resources = {}, template = {}, ...pool } = {}) {
  return aPool({ ...pool, template: { resources, ...template } });
}

/** The pools as the next check finds them, with what this one stored in the status ConfigMap. */
export function afterChecking(situation, at = situation.now ?? NOW) {
  const plan = planFor(situation);
  return afterCommitting(plan, situation.pools, at).map((pool, index) => ({
    ...pool,
    facts: plan.pools[index].facts,
  }));
}
