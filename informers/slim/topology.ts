import type { AffinityTerm, Labels, Selector, SpreadConstraint } from "../../planner/index.js";
import { isEqual } from "./equality.js";
import { integer, list, NONE, object, objects, text, type Raw } from "./raw.js";
import { slimSelector } from "./selectors.js";

export function slimAffinity(raw: unknown, namespace: string, labels: Labels): readonly AffinityTerm[] {
  const terms = objects(object(raw).requiredDuringSchedulingIgnoredDuringExecution);
  if (terms.length === 0) return NONE;
  return terms.map((term) => {
    const namespaces = list(term.namespaces).map(text);
    const namespaceSelector = slimSelector(term.namespaceSelector);
    return {
      topologyKey: text(term.topologyKey),
      selector: podSelector(term, labels),
      namespaces: namespaces.length > 0 || namespaceSelector ? namespaces : [namespace],
      namespaceSelector,
    };
  });
}

export function slimSpread(raw: unknown, labels: Labels): readonly SpreadConstraint[] {
  const constraints = objects(raw).filter(({ whenUnsatisfiable }) => whenUnsatisfiable !== "ScheduleAnyway");
  if (constraints.length === 0) return NONE;
  return constraints.map((constraint) => ({
    topologyKey: text(constraint.topologyKey),
    selector: podSelector(constraint, labels),
    maxSkew: integer(constraint.maxSkew) ?? 1,
    minDomains: integer(constraint.minDomains) ?? 1,
    honorsNodeAffinity: constraint.nodeAffinityPolicy !== "Ignore",
    honorsTaints: constraint.nodeTaintsPolicy === "Honor",
  }));
}

/** Newer API servers merge the label keys in when they create a pod, so they may be there already. */
function podSelector(term: Raw, labels: Labels): Selector | undefined {
  const selector = slimSelector(term.labelSelector);
  if (!selector) return undefined;
  const fromKeys = (keys: unknown, operator: "In" | "NotIn"): Selector =>
    list(keys)
      .map(text)
      .filter((key) => Object.hasOwn(labels, key))
      .map((key) => ({ key, operator, values: [text(labels[key])] }));
  // A pod that was relabelled keeps matching the value that it was created with.
  const matches = fromKeys(term.matchLabelKeys, "In").filter(
    ({ key }) => !selector.some((known) => known.key === key && known.operator === "In"),
  );
  const mismatches = fromKeys(term.mismatchLabelKeys, "NotIn").filter(
    (mismatch) => !selector.some((known) => isEqual(known, mismatch)),
  );
  return [...selector, ...matches, ...mismatches];
}
