import type { AffinityTerm, Pod, Snapshot } from "../../model/cluster.js";
import { matchesSelector } from "../../model/selectors.js";
import type { PodMatcher } from "./domains.js";

/** The pods that all of the terms select. */
export function selectedBy(terms: readonly AffinityTerm[], { namespaceLabels }: Snapshot): PodMatcher {
  return {
    inNamespace: (name) =>
      terms.every(
        ({ namespaces, namespaceSelector }) =>
          namespaces.includes(name) ||
          (namespaceSelector !== undefined &&
            // The API server gives every namespace this label, so it is known even when they cannot be listed.
            matchesSelector(
              namespaceLabels?.get(name) ?? { "kubernetes.io/metadata.name": name },
              namespaceSelector,
            )),
      ),
    hasLabels: (labels) => terms.every(({ selector }) => matchesSelector(labels, selector)),
    countsTerminating: true,
  };
}

export function isMatched(pod: Pod, matcher: PodMatcher): boolean {
  return matcher.inNamespace(pod.shape.namespace) && matcher.hasLabels(pod.labels);
}
