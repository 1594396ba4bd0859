import type { Pod } from "../../model/cluster.js";
import { labelOf, matchesNodeTerms } from "../../model/selectors.js";
import type { Filter } from "./filter.js";

export function nodeAffinityFilter({ shape: { nodeSelector, nodeAffinity } }: Pod): Filter | undefined {
  const selected = Object.entries(nodeSelector).map(([key, wanted]) => ({ key, wanted }));
  if (selected.length === 0 && !nodeAffinity) return undefined;
  return (nodeInfo) => {
    for (const { key, wanted } of selected) {
      const found = labelOf(nodeInfo.labels, key);
      if (found !== wanted) return { kind: "node-selector", key, wanted, found };
    }
    if (nodeAffinity && !matchesNodeTerms(nodeInfo, nodeAffinity))
      return { kind: "node-affinity", terms: nodeAffinity };
    return undefined;
  };
}
