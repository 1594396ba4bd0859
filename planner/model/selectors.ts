import type { Labels, NodeTerm, Requirement, Selector } from "./cluster.js";

export const HOSTNAME_LABEL = "kubernetes.io/hostname";
export const ZONE_LABEL = "topology.kubernetes.io/zone";

/** A plain lookup would find `constructor`, which is a valid label key, on every object. */
export function labelOf(labels: Labels, key: string): string | undefined {
  const value: unknown = labels[key];
  return typeof value === "string" ? value : undefined;
}

export function hasLabels(labels: Labels, wanted: Labels): boolean {
  for (const key in wanted) if (labelOf(labels, key) !== wanted[key]) return false;
  return true;
}

/** False unless both are whole numbers. */
export function isGreater(a: string | undefined, b: string | undefined): boolean {
  const isInteger = /^[+-]?\d+$/;
  return isInteger.test(a ?? "") && isInteger.test(b ?? "") && Number(a) > Number(b);
}

export function meets(labels: Labels, { key, operator, values }: Requirement): boolean {
  const value = labelOf(labels, key);
  switch (operator) {
    case "In":
      return value !== undefined && values.includes(value);
    case "NotIn":
      return value === undefined || !values.includes(value);
    case "Exists":
      return value !== undefined;
    case "DoesNotExist":
      return value === undefined;
    case "Gt":
      return isGreater(value, values[0]);
    case "Lt":
      return isGreater(values[0], value);
  }
}

export function matchesSelector(labels: Labels, selector: Selector | undefined): boolean {
  return selector?.every((requirement) => meets(labels, requirement)) ?? false;
}

export function matchesNodeTerms(
  node: { name: string; labels: Labels },
  terms: readonly NodeTerm[],
): boolean {
  return terms.some(
    ({ labels, fields }) =>
      labels.length + fields.length > 0 &&
      matchesSelector(node.labels, labels) &&
      fields.every((field) => meets({ "metadata.name": node.name }, field)),
  );
}

export function describeNodeTerms(terms: readonly NodeTerm[]): string {
  return terms
    .map((term) => [...term.labels, ...term.fields].map(describeRequirement).join(" and "))
    .join(", or ");
}

function describeRequirement({ key, operator, values }: Requirement): string {
  return values.length === 0 ? `${key} ${operator}` : `${key} ${operator} (${values.join(", ")})`;
}
