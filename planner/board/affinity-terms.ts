import type { AffinityTerm, Pod, Snapshot } from "../cluster.js";
import { matchesSelector } from "../selectors.js";
import type { PodFilter } from "./tally.js";

/** The pods that all of the terms select. */
export function selectedBy(terms: readonly AffinityTerm[], { namespaceLabels }: Snapshot): PodFilter {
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

export function passes(pod: Pod, filter: PodFilter): boolean {
  return filter.inNamespace(pod.shape.namespace) && filter.hasLabels(pod.labels);
}
