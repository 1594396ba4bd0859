import type { NodeTerm, Requirement, Selector } from "../../planner/index.js";
import { isObject, list, object, objects, text, type Raw } from "./raw.js";

const OPERATORS = ["In", "NotIn", "Exists", "DoesNotExist", "Gt", "Lt"] as const;

export function slimSelector(raw: unknown): Selector | undefined {
  if (!isObject(raw)) return undefined;
  const labels = object(raw.matchLabels);
  const equalities = Object.keys(labels)
    .sort()
    .map((key): Requirement => ({ key, operator: "In", values: [text(labels[key])] }));
  return [...equalities, ...objects(raw.matchExpressions).map(slimRequirement)];
}

export function slimNodeTerms(nodeSelector: unknown): NodeTerm[] | undefined {
  if (!isObject(nodeSelector)) return undefined;
  return objects(nodeSelector.nodeSelectorTerms).map((term) => ({
    labels: objects(term.matchExpressions).map(slimRequirement),
    fields: objects(term.matchFields).map(slimRequirement),
  }));
}

function slimRequirement(raw: Raw): Requirement {
  const key = text(raw.key);
  const operator = OPERATORS.find((known) => known === raw.operator);
  // To the scheduler, a requirement that it cannot read matches nothing.
  if (!operator) return { key, operator: "In", values: [] };
  return { key, operator, values: list(raw.values).map(text) };
}
