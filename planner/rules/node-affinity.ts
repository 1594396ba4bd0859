import type { Pod } from "../cluster.js";
import { labelOf, matchesNodeTerms } from "../selectors.js";
import type { Check } from "./rule.js";

export function nodeAffinityRule({ shape: { nodeSelector, nodeAffinity } }: Pod): Check | undefined {
  const selected = Object.entries(nodeSelector);
  if (selected.length === 0 && !nodeAffinity) return undefined;
  return (host) => {
    for (const [key, wanted] of selected) {
      const found = labelOf(host.labels, key);
      if (found !== wanted) return { kind: "node-selector", key, wanted, found };
    }
    if (nodeAffinity && !matchesNodeTerms(host, nodeAffinity))
      return { kind: "node-affinity", terms: nodeAffinity };
    return undefined;
  };
}
